import os
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab import Stock, save_results
from priorlab.report.folder import save_page
from priorlab.report.numbers import percent, readable
from priorlab.report.provenance import provenance_section
from priorlab.report.sections import Alert, Bullets, Cards, Listing, Part, Section, Table
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import run_for, schaefer_data
from tests.report.pages import Page, rows

SCRIPT = "</title><script>document.title = 'ran'</script>"
FORMULA = "=SUM(A1)"
IMAGE = '"><img src=x onerror="document.title=1"> $\\x{$'
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"""
# Looks at the page from outside, so that the page itself is the file that users get. An image
# has decoded if its last row is opaque.
INSPECTOR = """<iframe src="report.html" onload="
const page = this.contentDocument;
const decoded = [...page.images].filter(image => {
  const pen = new OffscreenCanvas(1, image.naturalHeight || 1).getContext('2d');
  if (image.naturalWidth) pen.drawImage(image, 0, 0);
  return pen.getImageData(0, image.naturalHeight - 1, 1, 1).data[3] == 255;
});
const heading = page.querySelector('h1').textContent;
const requests = this.contentWindow.performance.getEntriesByType('resource').length;
document.body.textContent = `decoded ${decoded.length} of ${page.images.length}; `
  + `scripts ${page.scripts.length}; requests ${requests}; `
  + `title kept ${page.title == heading}; heading ${encodeURIComponent(heading)};`;
"></iframe>"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """The folder of a run whose names would be markup, a formula and mathtext."""
    catch, early, late = schaefer_data()[0].series
    data = FisheryData((catch, replace(early, name=FORMULA), replace(late, name=IMAGE)))
    run = run_for(data)
    run = replace(run, stock=run.stock.model_copy(update={"name": SCRIPT}))
    return save_results(run, tmp_path_factory.mktemp("awkward")).parent


def test_names_stay_text_in_the_page_and_the_tables(awkward):
    page = Page(awkward / "report.html")
    assert all(name in page.text for name in (SCRIPT, FORMULA, IMAGE))
    assert "script" not in page.tags
    assert page.tags.count("img") == len(page.images)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    cells = {cell for path in awkward.glob("*.csv") for row in rows(path) for cell in row}
    assert {f"'{FORMULA}", IMAGE} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_a_browser_decodes_every_image_and_runs_no_script(awkward, tmp_path):
    shutil.copy(awkward / "report.html", tmp_path)
    (tmp_path / "inspector.html").write_text(INSPECTOR)
    flags = FLAGS.split()
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    flags += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "inspector.html").as_uri()]
    shown = subprocess.run(["chromium", *flags], capture_output=True, text=True, timeout=180).stdout
    count = len(list(awkward.glob("plots/*.png")))
    assert count >= 6
    assert f"decoded {count} of {count}; scripts 0; requests 0; title kept true" in shown
    assert unquote(re.search(r"heading (\S+);", shown)[1]) == SCRIPT


def test_every_kind_of_block_is_escaped_and_warnings_come_first(tmp_path):
    frame = pd.DataFrame({SCRIPT: [SCRIPT], "year": [1990.25], "x": [np.nan]})
    blocks = [
        SCRIPT,
        Bullets([SCRIPT]),
        Cards([(SCRIPT, SCRIPT, SCRIPT, IMAGE)]),
        Listing(SCRIPT, SCRIPT),
        Table(frame, SCRIPT, pd.DataFrame({"x": [IMAGE]}), folded=True),
    ]
    sections = [Section(SCRIPT, blocks, "In short."), Section("Later", [Alert("Beware.")])]
    page = Page(save_page(tmp_path, SCRIPT, Part(sections), "page.html"))
    assert not {"script", "img"} & set(page.tags)
    assert page.text.startswith(f"{SCRIPT} Warnings Beware. Later In brief In short.")
    assert page.text.endswith(f"{SCRIPT} 1990.25 2. Later Beware.")


def test_the_listed_input_is_a_stock_file_of_the_same_stock(bigeye_run):
    (listing, *_) = (
        one for one in provenance_section(bigeye_run).blocks if isinstance(one, Listing)
    )
    assert Stock.from_dict(tomllib.loads(listing.text)) == bigeye_run.stock


@given(st.floats(-1e15, 1e15))
def test_a_readable_number_is_within_half_a_percent(number):
    assert float(readable(number).replace(",", "")) == pytest.approx(
        number, rel=0.00501, abs=1e-320
    )


@given(st.floats(0, 1, exclude_min=True, exclude_max=True) | st.sampled_from([0.005, 0.995]))
def test_rounding_never_makes_a_certainty(share):
    assert percent(share) not in ("0%", "100%")
