"""The section and the table that show how the answer differs under other priors."""

import json

from priorlab.analysis.comparison.other_priors import ROUGH_STEP_SD, VAGUE_M, VAGUE_R
from priorlab.analysis.comparison.run_tables import as_frame
from priorlab.analysis.comparison.sensitivity import BASE, prior_sensitivity
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import notice, warn
from priorlab.report.comparison.runs import status_tables, trajectory_plot
from priorlab.report.sections import Alert, Block, Bullets, Part, Section

_MEANINGS = {
    "maunder": "'maunder' is the same life history put through Maunder's method.",
    "maury": "'maury' is the same life history put through Maury's method.",
    "independent": "'independent' keeps the marginal priors of r and of m and drops the link "
    "between them, as JABBA and SPiCT must.",
    "vague": "'vague' has lognormal priors on r (median {:g}, log sd {:g}) and, unless it is "
    "fixed, on m (median {:g}, log sd {:g}).".format(*VAGUE_R, *VAGUE_M),
    "no_biology_error": "'no_biology_error' makes no allowance for error in the biology.",
    "no_fishing_pressure": "'no_fishing_pressure' has no prior on fishing pressure, so that the "
    "prior on K sets the scale.",
    "rough_f": f"'rough_f' fixes the SD of the yearly steps in log F at {ROUGH_STEP_SD:g}.",
    "high_start": "'high_start' has JABBA's prior on the first B/K, with a median of 0.9.",
}
#: From the gravest.
_SUMMARIES = {
    "status": "The stock's status changes under other priors",
    "estimates": "The estimates change under other priors, though not the quadrant",
    "uncertainty": "Other priors change only the width of the intervals",
    "none": "The answer hardly changes under the other priors",
}


def sensitivity_part(run: Assessment) -> Part:
    """Refit, tell the user the outcome, and give the section and sensitivity.csv."""
    found = prior_sensitivity(run)
    status = as_frame(found["status"])
    notes, warnings = (json.loads(found.attrs[name]) for name in ("notes", "warnings"))
    sentences = [text for text in status["sentence"] if text]
    for text in (*sentences, *notes):
        notice(text)
    for text in warnings:
        warn(text)
    blocks: list[Block] = [*map(Alert, warnings), Bullets([*sentences, *notes])]
    if sentences:
        meanings = " ".join(_MEANINGS[name] for name in status.index[1:])
        blocks += [
            f"Each refit changes one prior. {meanings}",
            *status_tables(status),
            trajectory_plot("sensitivity", found, BASE),
        ]
    summary = ""
    for change, text in _SUMMARIES.items():
        if not summary and len(names := status.index[status["change"] == change]):
            summary = f"{text} ({', '.join(names)})."
    section = Section("Under other priors", blocks, summary)
    return Part([section], {"sensitivity.csv": status.reset_index()})
