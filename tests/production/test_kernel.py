"""A kernel gives the right answer whatever has happened to its cache."""

import errno
import importlib.util
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from priorlab.production.kernel import c_function, kernel


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives a function from a file, anew, as another process would have it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    path = tmp_path / "sums.py"

    def load(term=None):
        if term is not None:
            path.write_text(f"def add(x):\n    return x + {term}\n")
        spec = importlib.util.spec_from_file_location("sums", path)
        monkeypatch.setitem(sys.modules, "sums", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["sums"])
        return sys.modules["sums"].add

    return load


def flip_a_bit(content):
    at = content.index(b"ELF") + 100 if b"ELF" in content else len(content) // 2
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda _: b""),
        ("*.nbi", lambda _: b"garbage"),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", flip_a_bit),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(load, tmp_path, files, damage):
    assert kernel(load(1))(2) == 3
    (path,) = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        add = kernel(load())
        assert (add(2), sum(add.stats.cache_hits.values())) == (3, hits)


def test_a_c_function_is_cached_and_mended_too(load, tmp_path):
    c_function("float64(float64)", load(1))
    next(tmp_path.rglob("*.nbc")).write_bytes(b"")
    for hits in (0, 1):
        add = c_function("float64(float64)", load())
        assert (add.ctypes(2), add.cache_hits) == (3, hits)


def test_a_write_that_fails_never_leaves_older_code_in_use(load, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    assert kernel(load(1))(2) == 3
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full)
        assert kernel(load(100))(2) == 102
    assert kernel(load())(2) == 102
