"""Every example in the README and the manual runs, and every link leads somewhere.

Each page runs in a folder of its own that holds the bigeye example and a finished run of it.
"""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import priorlab
from priorlab.assessment.registry import read_options

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("studies/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture(scope="module")
def finished(bigeye_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    priorlab.copy_example("bigeye", folder)
    priorlab.save_results(bigeye_run, folder / "run")
    return folder


@pytest.fixture
def brief_pymc(no_compiler, monkeypatch):
    """`pm.sample` takes a few short steps in Python, because compiling a model takes minutes."""
    import pymc as pm

    def sample(*, var_names, random_seed, sample=pm.sample, **settings):
        brief = {"tune": 2, "chains": 2, "cores": 1, "progressbar": False}
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        return sample(4, step=step, var_names=var_names, random_seed=random_seed, **brief)

    monkeypatch.setattr(pm, "sample", sample)


@each_page
def test_examples_run(page, finished, cli, tmp_path, monkeypatch, request):
    if "= pm.sample(" in page.read_text("utf-8"):
        request.getfixturevalue("brief_pymc")
    shutil.copytree(finished, tmp_path / "bigeye")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        assert language in ("python", "console", "toml", "sh", "text", "r", "stan", "math")
        if language == "python":
            exec(code, namespace)
        elif language == "console":
            for command in re.findall(r"^\$ priorlab (.*)", code, re.M):
                status, _, errors = cli(*shlex.split(command.partition(" > ")[0], comments=True))
                assert status == 0, f"priorlab {command}\n{errors}"
        elif language == "toml":
            table = tomllib.loads(code)
            if code.startswith("name =") or table.keys() == {"assessment"}:
                read_options(priorlab.Stock.from_dict(table))


@each_page
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.S)
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings
            ]
