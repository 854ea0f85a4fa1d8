"""Recipes kept on disk, so that a run after the first need not import PyMC."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict

import platformdirs

import priorlab
from priorlab.assessment.accelerator.recipe import Recipe
from priorlab.assessment.definition.layout import Signature
from priorlab.assessment.libraries import load_arviz
from priorlab.messages import InputError, progress
from priorlab.storage import replacing

_LIBRARIES = ("pymc", "pytensor")


class Recipes(TypedDict):
    """Both take the unknowns and then the data. `names` are those of the outputs."""

    log_density: Recipe
    outputs: Recipe
    names: list[str]
    own_priors: list[str]


def _sources(path: Path, seen: set[Path]) -> Iterator[bytes]:
    """The text of a module and of every module of priorlab that it imports, however deeply."""
    if path in seen or not path.is_file():
        return
    seen.add(path)
    text = path.read_bytes()
    yield text
    package = Path(priorlab.__file__).parent
    for module, names in re.findall(rb"from priorlab([\w.]*) import (\([^)]*|.*)", text):
        base = package.joinpath(*module.decode().split("."))
        yield from _sources(base.with_suffix(".py"), seen)
        for name in re.findall(r"\w+", names.decode()) if base.is_dir() else ():
            yield from _sources(base / f"{name}.py", seen)


@cache
def _code_digest(module: str) -> str:
    seen: set[Path] = set()
    digest = hashlib.sha256(repr(priorlab.__version__).encode())
    digest.update(repr([version(library) for library in _LIBRARIES]).encode())
    for path in (sys.modules[module].__file__, __file__):
        for text in _sources(Path(str(path)), seen):
            digest.update(text)
    return digest.hexdigest()


def _key(signature: Signature) -> str:
    """Changes with the signature, with any code that the graph can call, and with the libraries."""
    graph = signature.graph
    parts = vars(signature) | {"graph": (graph.__qualname__, _code_digest(graph.__module__))}
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def build_recipes(signature: Signature) -> Recipes:
    task = "Building the model in PyMC (first use only)"
    progress(task, 0, None)
    load_arviz()
    from priorlab.assessment.accelerator.symbolic import symbolic_functions
    from priorlab.assessment.accelerator.translation import translate

    inputs, log_density, outputs, own_priors = symbolic_functions(signature)
    progress(task, 1, 1)
    return {
        "log_density": translate(inputs, [log_density]),
        "outputs": translate(inputs, list(outputs.values())),
        "names": list(outputs),
        "own_priors": own_priors,
    }


def _checksum(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest().encode()


@cache
def recipes_for(signature: Signature) -> Recipes:
    """From memory or disk, or else built now. If the cache cannot be read, build again."""
    folder = os.environ.get("PRIORLAB_CACHE") or platformdirs.user_cache_dir("priorlab")
    path = Path(folder, f"model-{_key(signature)}.txt")
    with suppress(OSError):
        checksum, _, text = path.read_bytes().partition(b"\n")
        if checksum == _checksum(text):
            return json.loads(text)
    text = json.dumps(build_recipes(signature)).encode()
    with suppress(InputError, OSError), replacing(path) as temporary:
        temporary.write_bytes(_checksum(text) + b"\n" + text)
    return json.loads(text)
