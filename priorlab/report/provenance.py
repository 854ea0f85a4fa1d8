"""The last section of a page: what it would take to get the same result again."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from priorlab.assessment.results.assessment import Assessment, fishery_data
from priorlab.priors.joint import JointPrior
from priorlab.report.sections import Block, Listing, Section, Table
from priorlab.storage import library_versions
from priorlab.tables.origin import toml_key, toml_value


def provenance_section(result: Assessment | JointPrior) -> Section:
    stock = result.stock
    # A loaded run names the versions that fitted it, which need not be those now installed.
    saved = result.tree.attrs.get("library_versions") if isinstance(result, Assessment) else None
    blocks: list[Block] = [
        f"From {Path(stock.source).name}, with seed {stock.prior.seed}, by "
        f"{saved or ', '.join(library_versions())}."
    ]
    listed = "The input, with defaults and overrides filled in"
    blocks.append(Listing("\n".join(_toml_lines(stock.to_dict())).strip(), listed))
    if isinstance(result, Assessment):
        blocks.insert(1, Table(_data_table(result), "The data, as read."))
        if result.prior is not None and result.prior.stock.biology is not None:
            own, ours = result.prior.stock.to_dict(), stock.to_dict()
            own = {key: own[key] for key in own if key not in ("data", "assessment")}
            if any(ours.get(key) != value for key, value in own.items()):
                listed = "The input of the joint prior, which was built separately"
                blocks.append(Listing("\n".join(_toml_lines(own)).strip(), listed))
    return Section("Provenance", blocks)


def _data_table(run: Assessment) -> pd.DataFrame:
    rows = [
        (
            one.kind,
            one.name,
            f"{one.time[0]:.6g} to {one.time[-1]:.6g}",
            one.time.size,
            one.value.mean(),
        )
        for one in fishery_data(run).series
    ]
    return pd.DataFrame(rows, columns=["kind", "series", "span", "values", "mean"])


def _toml_lines(table: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[str]:
    """`table` as TOML, with a heading for each table that is not a distribution or a schedule."""
    headed = {
        key: value
        for key, value in table.items()
        if isinstance(value, dict) and value and not {"dist", "form", "values"} & value.keys()
    }
    if path and len(headed) < len(table):
        yield f"\n[{'.'.join(map(toml_key, path))}]"
    for key, value in table.items():
        if key not in headed:
            yield f"{toml_key(key)} = {toml_value(value)}"
    for key, value in headed.items():
        yield from _toml_lines(value, (*path, key))
