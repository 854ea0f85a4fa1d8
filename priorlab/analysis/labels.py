"""The names of quantities as a reader knows them. Files and Python keep the plain names."""

_LABELS = {
    # Reference points and status.
    "K": "K",
    "r": "r",
    "m": "Shape m",
    "fmsy": "FMSY",
    "fmsy and m": "FMSY and m",
    "bmsy": "BMSY",
    "msy": "MSY",
    "bmsy_k": "BMSY/K",
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
    "depletion": "B/K",
    "biomass": "Biomass",
    "f": "F",
    "r_procean": "r / (m - 1)",
    "r_fox": "Fox r",
    "total_biomass": "Total biomass",
    "spawning_biomass": "SSB",
    "spawning_bmsy": "SSBMSY",
    "spawning_b_bmsy": "SSB/SSBMSY",
    "spawning_depletion": "SSB/SSB0",
    "yearly_msy": "MSY of the year's fleet mix",
    "effort_msy": "Effort at MSY",
    "cpue_msy": "CPUE at MSY",
    "f01": "F0.1",
    "b01": "Biomass at F0.1",
    "yield01": "Yield at F0.1",
    "effort01": "Effort at F0.1",
    "cpue01": "CPUE at F0.1",
    # Parameters and states.
    "initial_depletion": "Initial B/K",
    "process_variance": "Process variance",
    "process_autocorrelation": "Process autocorrelation",
    "process_deviation": "Process deviation",
    "catch_effect": "Catch effect",
    "catch_deviation": "Catch deviation",
    "catch_sd": "Catch SD",
    "effort_sd": "Effort SD",
    "residual_sd": "Residual SD",
    "fishing_pressure": "Fishing pressure",
    "f_step_sd": "SD of steps in log F",
    "f_autocorrelation": "Autocorrelation of log F",
    "index_autocorrelation": "Index autocorrelation",
    "biology_error": "Error in the biology",
    "index_power": "Index power",
    "index_variance": "Index variance",
    "q": "Catchability",
    "relative_q": "Relative catchability",
    "q_ratio": "Catchability after over before",
    "q_creep": "Yearly creep in catchability",
    "q_change": "Catchability change, % a year",
    "q_power": "Catchability power",
    "q_walk_sd": "Catchability walk SD",
    "k_walk_sd": "K walk SD",
    "carrying_capacity": "Carrying capacity",
    "recruitment_sd": "Recruitment SD",
    "recruitment_autocorrelation": "Recruitment autocorrelation",
    "recruitment_deviation": "Recruitment deviation",
    # Columns of tables.
    "q05": "5%",
    "q95": "95%",
    "ess": "ESS",
    "rhat": "R-hat",
    "rmse": "RMSE",
    "coverage90": "90% coverage",
    "width90": "90% width",
}


def label(name: str) -> str:
    """The label of a quantity: B/BMSY for `b_bmsy`, and Catchability (survey) for `q[survey]`.

    A name that is not listed, such as a key of the stock file, is returned as it is.
    """
    base, bracket, inside = name.partition("[")
    if base not in _LABELS:
        return name
    return f"{_LABELS[base]} ({inside.removesuffix(']')})" if bracket else _LABELS[base]
