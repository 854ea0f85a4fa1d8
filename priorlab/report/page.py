"""The self-contained HTML page. Sections become plain data first, so that a folder can keep it."""

import base64
import struct
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib import resources
from typing import Any

from priorlab.messages import is_warning
from priorlab.report.numbers import readable
from priorlab.report.sections import Alert, Block, Cover, Plot, Section, Table

_MOST_ROWS = 400
#: Columns that hold dates, which are not rounded or grouped in thousands.
_TIMES = ("year", "time")


def plain_cover(cover: Cover) -> dict[str, Any]:
    blocks = [*cover.blocks, *(Alert(text) for text in cover.notes if is_warning(text))]
    notes = [text for text in cover.notes if not is_warning(text)]
    return {**vars(cover), "blocks": list(map(_plain_block, blocks)), "notes": notes}


def plain_section(section: Section) -> dict[str, Any]:
    blocks, opening = (list(map(_plain_block, one)) for one in (section.blocks, section.opening))
    return {**vars(section), "blocks": blocks, "opening": opening}


def _plain_block(block: Block) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "paragraph", "text": block}
    if isinstance(block, Table):
        return _plain_table(block)
    if isinstance(block, Plot):
        return {"kind": "plot", "name": block.name, "caption": block.caption, "half": block.half}
    return {"kind": type(block).__name__.lower(), **asdict(block)}


def _plain_table(table: Table) -> dict[str, Any]:
    frame, caption = table.frame.head(_MOST_ROWS), table.caption
    if len(frame) < len(table.frame):
        caption += f" The first {_MOST_ROWS} of {len(table.frame):,} rows."
    header, columns = [], []
    for name, column in frame.items():
        numeric = column.dtype.kind in "fiu"
        show = "{:.7g}".format if numeric and str(name).lower() in _TIMES else readable
        tones = [""] * len(frame)
        if table.tones is not None and name in table.tones:
            tones = table.tones[name].tolist()
        kind = "number" if numeric else ""
        header.append((str(name), kind))
        cells = zip(column.tolist(), tones, strict=False)
        columns.append([(show(value), f"{kind} {tone}".strip()) for value, tone in cells])
    rows = list(zip(*columns, strict=True))
    return {
        "kind": "table",
        "caption": caption,
        "header": header,
        "rows": rows,
        "folded": table.folded,
    }


def page(
    cover: Mapping[str, Any], sections: Sequence[Mapping[str, Any]], images: Mapping[str, bytes]
) -> str:
    """The page of a plain cover and sections, with the PNG `images` of their plots inside it."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    alerts = {
        block["text"]: (number, section["title"])
        for number, section in enumerate(sections, 1)
        for block in section["blocks"]
        if block["kind"] == "alert"
    }
    embedded = {name: _embedded(image) for name, image in images.items()}
    template = environment.from_string(source)
    return template.render(cover=cover, sections=sections, alerts=alerts, images=embedded)


def _embedded(image: bytes) -> dict[str, Any]:
    width, height = struct.unpack(">II", image[16:24])
    return {"width": width, "height": height, "data": base64.b64encode(image).decode()}
