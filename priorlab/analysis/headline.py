"""Which biomass a run's headline status is in."""

from priorlab.assessment.results.assessment import Assessment


def headline_status(run: Assessment) -> str:
    """`b_bmsy`; or `spawning_b_bmsy`, if `status_biomass` asks for that and the run has it."""
    wanted = run.stock.assessment.get("status_biomass") == "spawning"
    return "spawning_b_bmsy" if wanted and "spawning_b_bmsy" in run.tree["posterior"] else "b_bmsy"
