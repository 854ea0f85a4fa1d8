"""The files of `priorlab compare`. All their names begin with "compare", and none of a run's do."""

from dataclasses import replace
from pathlib import Path

from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import collect_notices
from priorlab.report.comparison.sections import comparison_part
from priorlab.report.folder import save_page
from priorlab.report.outline import NOT_CONVERGED
from priorlab.report.sections import Alert, Block, Part, Plot

PAGE = "compare.html"


def one_run_part(run: Assessment) -> Part:
    """Prior against posterior, marked if the run did not converge."""
    with collect_notices(mute=True):  # The command prints the section itself.
        part = comparison_part(run)
    (section,), (table,) = part.sections, part.files.values()
    if not run.converged:
        alert = Alert(f"{NOT_CONVERGED}. Do not use these results. {run.problems[0]}")
        section = replace(section, blocks=[alert, *section.blocks])
        table = table.assign(warning=NOT_CONVERGED)
    return Part([section], {"prior.csv": table})


def _renamed(block: Block) -> Block:
    return replace(block, name=f"compare_{block.name}") if isinstance(block, Plot) else block


def save_comparison(folder: Path, title: str, part: Part) -> Path:
    """Write `part` in place of any earlier comparison, and return the path of its page."""
    sections = [replace(one, blocks=list(map(_renamed, one.blocks))) for one in part.sections]
    files = {f"compare_{name}": table for name, table in part.files.items()}
    return save_page(folder, title, Part(sections, files), PAGE)
