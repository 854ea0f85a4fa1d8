"""What the page of a prior or an assessment holds, and in what order."""

from collections.abc import Mapping, Sequence

from priorlab.assessment.results.assessment import Assessment
from priorlab.priors.joint import JointPrior
from priorlab.report.prior.sections import prior_cover, prior_part
from priorlab.report.provenance import provenance_section
from priorlab.report.sections import Cover, Part

NOT_CONVERGED = "NOT CONVERGED"
#: By part of the page: its pieces, each with the warning to stamp on its files, or "".
Pieces = Mapping[str, Sequence[tuple[Part, str]]]


def stamp_of(run: Assessment) -> str:
    return "" if run.converged else NOT_CONVERGED


def outline(result: Assessment | JointPrior, *, sensitivity: bool = False) -> tuple[Cover, Pieces]:
    closing = (Part([provenance_section(result)]), "")
    if isinstance(result, JointPrior):
        return prior_cover(result), {"results": [(prior_part(result), "")], "appendix": [closing]}
    from priorlab.report.comparison.sections import comparison_part
    from priorlab.report.fit.catchability_section import catchability_section
    from priorlab.report.fit.cover import assessment_cover
    from priorlab.report.fit.sampling_sections import sampling_part
    from priorlab.report.fit.sections import fit_part, model_part

    trend = catchability_section(result)
    parts = [fit_part(result), Part([trend] if trend else []), comparison_part(result)]
    if sensitivity:
        from priorlab.report.comparison.sensitivity import sensitivity_part

        parts.append(sensitivity_part(result))
    results = [(part, stamp_of(result)) for part in parts]
    if result.prior is not None:
        results.append((prior_part(result.prior), ""))
    appendix = [(make(result), stamp_of(result)) for make in (sampling_part, model_part)]
    return assessment_cover(result), {"results": results, "appendix": [*appendix, closing]}
