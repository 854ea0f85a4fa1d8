"""Imports follow the order of the layers, and start-up pays only for what a command uses."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import priorlab
from priorlab.assessment.registry import model_names

PACKAGE = Path(priorlab.__file__).parent
LAYERS = [
    *(
        "__version__",
        "limits",
        "messages",
        "storage",
        "stock",
        "tables",
        "production",
        "population",
        "priors",
    ),
    *("assessment", "analysis", "simtest", "multistock", "report", "cli", "__main__"),
]


def imported_modules(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_point_only_up_the_layers():
    faults = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        allowed = LAYERS[: LAYERS.index(path.relative_to(PACKAGE).parts[0].removesuffix(".py")) + 1]
        for module in imported_modules(path):
            package, _, rest = module.partition(".")
            layer = rest.partition(".")[0]
            if package == "priorlab" and layer and layer not in allowed and "cli" not in allowed:
                faults.append(f"{path.relative_to(PACKAGE)} imports {module}")
    assert not faults


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numpy", "pydantic", "rich"]),
        (["check", "{stock}"], ["pandas", "scipy", "xarray", "numba", "matplotlib", "pymc"]),
        (["prior", "{stock}", "--out", "{out}", "--draws", "200"], ["pymc", "pytensor", "nutpie"]),
    ],
)
def test_a_command_loads_no_more_than_it_needs(bigeye_stock, tmp_path, arguments, unwanted):
    script = (
        "import sys\nfrom priorlab.cli import main\n"
        "try:\n    main()\nexcept SystemExit as stop:\n    assert not stop.code\n"
        f"sys.exit(' '.join(name for name in {unwanted} if sys.modules.get(name)) or 0)"
    )
    arguments = [one.format(stock=bigeye_stock.source, out=tmp_path) for one in arguments]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_only_inference_knows_of_the_accelerator():
    users = {
        path.parent.name
        for path in PACKAGE.rglob("*.py")
        if any(".accelerator" in module for module in imported_modules(path))
    }
    assert users == {"accelerator", "inference"}


def test_no_code_outside_a_model_tests_its_name():
    def is_a_models_name(node):
        return isinstance(node, ast.Constant) and node.value in model_names()

    faults = [
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare) and any(map(is_a_models_name, ast.walk(node)))
    ]
    assert not faults


def test_every_public_name_loads_and_is_documented():
    manual = (PACKAGE.parent / "docs" / "python.md").read_text(encoding="utf-8")
    for name in priorlab.__all__:
        assert getattr(priorlab, name).__doc__
        assert f"`{name}" in manual
