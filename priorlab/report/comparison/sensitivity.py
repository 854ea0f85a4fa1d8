"""The section and the table that show how the answer differs under other priors."""

import json

from priorlab.analysis.comparison.other_priors import VAGUE_M, VAGUE_R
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
}
#: From the gravest.
_SUMMARIES = {
    "status": "The stock's status changes with the prior on productivity",
    "estimates": "The estimates change with the prior on productivity, though not the quadrant",
    "uncertainty": "Another prior on productivity changes only the width of the intervals",
    "none": "The answer hardly changes under the other priors on productivity",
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
            f"Each refit has the same model, data and other priors. {meanings}",
            *status_tables(status),
            trajectory_plot("sensitivity", found, BASE),
        ]
    summary = ""
    for change, text in _SUMMARIES.items():
        if not summary and len(names := status.index[status["change"] == change]):
            summary = f"{text} ({', '.join(names)})."
    section = Section("Under other priors", blocks, summary)
    return Part([section], {"sensitivity.csv": status.reset_index()})
