import math
import os
import socket
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import pytest

from priorlab.messages import InputError, collect_notices, listen_to_progress
from priorlab.simtest import journal, workers
from priorlab.simtest.runner import run_replicates
from tests.simtest.runner_work import calls, expected_rows, make_tasks, threads, wait_until, work

ROOT = Path(__file__).resolve().parents[2]


def run(folder, tasks, work=work, settings=None, **where):
    where = where or {"workers": 1}
    return run_replicates(work, tasks, folder / "journal", settings=settings or {}, **where)


def rows(replicates):
    return [replicate.rows for replicate in replicates]


def times_called(folder):
    return Counter(seed for seed, _ in calls(folder))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
    ):
        yield cluster


@pytest.fixture(params=["processes", "cluster"])
def where(request):
    if request.param == "processes":
        return {"workers": 2}
    return {"scheduler": request.getfixturevalue("cluster").scheduler_address}


def test_results_are_the_same_and_in_the_same_order_anywhere(tmp_path, where):
    tasks = make_tasks(tmp_path, 12, r4="raise")
    elsewhere = run(tmp_path / "elsewhere", tasks, **where)
    processes = {process for _, process in calls(tmp_path)}
    assert len(processes) <= 2
    assert os.getpid() not in processes
    assert elsewhere == run(tmp_path / "here", tasks)
    assert [replicate.key for replicate in elsewhere] == list(tasks)


def test_a_killed_worker_costs_only_the_replicate_that_it_held(tmp_path, where):
    replicates = run(tmp_path, make_tasks(tmp_path, 8, r4="die once"), **where)
    assert rows(replicates) == expected_rows(8)
    assert times_called(tmp_path)[4] == 2
    assert len((tmp_path / "journal").read_text().splitlines()) == 1 + 8


def test_a_replicate_that_always_kills_its_worker_fails_alone(tmp_path, where):
    replicates = run(tmp_path, make_tasks(tmp_path, 1, r0="die"), **where)
    assert replicates[0].failure == workers.WORKER_DIED
    replicates = run(tmp_path, make_tasks(tmp_path, 3), **where)
    assert rows(replicates) == [[], *expected_rows(3)[1:]]


def test_a_killed_driver_resumes_without_losing_or_repeating(tmp_path, where):
    def journalled():
        path = tmp_path / "journal"
        return path.read_text().count("\n") - 1 if path.exists() else 0

    command = [sys.executable, "-m", "tests.simtest.runner_work"]
    driver = subprocess.Popen([*command, tmp_path, where.get("scheduler", "")], cwd=ROOT)
    try:
        wait_until(lambda: journalled() >= 3 and 5 in times_called(tmp_path))
        with pytest.raises(InputError, match="another run is writing"):
            run(tmp_path, make_tasks(tmp_path, 8))
        children = psutil.Process(driver.pid).children()
    finally:
        driver.kill()
        driver.wait()
        (tmp_path / "go").touch()
    with journal.open_journal(tmp_path / "journal", {}) as book:
        finished = [int(key[1:]) for key in book.finished]
    assert len(finished) >= 3
    assert 5 not in finished
    assert rows(run(tmp_path, make_tasks(tmp_path, 8), **where)) == expected_rows(8)
    assert [times_called(tmp_path)[seed] for seed in finished] == [1] * len(finished)
    assert journalled() == 8
    wait_until(lambda: not any(map(is_alive, children)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_journal_cut_at_any_byte_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    replicates = [journal.Replicate(f"r{n}", [{"name": "thon rouge é\n"}]) for n in range(2)]
    path = tmp_path / "journal"

    def complete():
        with journal.open_journal(path, {"seed": 1}) as book:
            kept = len(book.finished)
            for replicate in replicates[kept:]:
                book.append(replicate)
        return kept

    complete()
    whole = path.read_bytes()
    for cut in range(len(whole) + 1):
        path.write_bytes(whole[:cut])
        assert complete() == max(whole[:cut].count(b"\n") - 1, 0)
        assert path.read_bytes() == whole


def test_a_run_can_be_extended_and_reports_progress_from_where_it_was(tmp_path):
    run(tmp_path, make_tasks(tmp_path, 2))
    seen = []
    with listen_to_progress(lambda *report: seen.append(report)):
        assert rows(run(tmp_path, make_tasks(tmp_path, 4))) == expected_rows(4)
    assert seen == [("Replicates", done, 4) for done in (2, 3, 4)]
    assert set(times_called(tmp_path).values()) == {1}


def test_failures_are_kept_with_their_reason_and_counted(tmp_path):
    tasks = make_tasks(tmp_path, 4, r1="raise", r2="raise")
    for _ in range(2):
        with collect_notices() as notices:
            replicates = run(tmp_path, tasks)
        assert replicates[1] == journal.Replicate(
            "r1", [], "ArithmeticError: no fish", ["about to fail"]
        )
        assert "2 of 4 replicates failed" in notices[-1]
        assert "about to fail" not in notices
    assert times_called(tmp_path)[1] == 1


def test_rows_are_the_same_fresh_and_resumed(tmp_path):
    def numpy_work(task):
        return [{"count": np.int64(3), "pair": (np.float32(0.5), 1), "missing": np.nan}]

    for _ in range(2):
        ((row,),) = rows(run(tmp_path, {"a": 0}, numpy_work, settings={"level": math.nan}))
        assert math.isnan(row.pop("missing"))
        assert row == {"count": 3, "pair": [0.5, 1]}
        assert type(row["count"]) is int


def test_rows_that_cannot_be_saved_are_a_failure(tmp_path):
    (replicate,) = run(tmp_path, {"a": 0}, lambda task: [{"value": {1, 2}}])
    assert "a set cannot be written as JSON" in replicate.failure


def test_other_settings_or_another_version_are_refused_untouched(tmp_path, monkeypatch):
    tasks = make_tasks(tmp_path, 2)
    run(tmp_path, tasks, settings={"years": 40, "noise": {"index": 0.1, "catch": 0}})
    before = (tmp_path / "journal").read_bytes()
    run(tmp_path, tasks, settings={"noise": {"catch": 0, "index": 0.1}, "years": 40})
    with pytest.raises(InputError, match=r"other settings \(noise.index\)"):
        run(tmp_path, tasks, settings={"years": 40, "noise": {"index": 0.2, "catch": 0}})
    monkeypatch.setattr(journal, "__version__", "99")
    with pytest.raises(InputError, match="this is 99"):
        run(tmp_path, tasks)
    assert (tmp_path / "journal").read_bytes() == before


@pytest.mark.parametrize("text", ["year,catch\n1950,3\n", "my notes", "[1]\n", '{"a": 1}\n'])
def test_another_kind_of_file_is_refused_untouched(tmp_path, text):
    (tmp_path / "journal").write_text(text)
    with pytest.raises(InputError, match="not a journal"):
        run(tmp_path, make_tasks(tmp_path, 1))
    assert (tmp_path / "journal").read_text() == text


def test_a_damaged_line_is_named(tmp_path):
    run(tmp_path, make_tasks(tmp_path, 3))
    path = tmp_path / "journal"
    path.write_text(path.read_text().replace('{"key": "r1"', "###"))
    with pytest.raises(InputError, match="line 3"):
        run(tmp_path, make_tasks(tmp_path, 3))


def test_local_workers_get_one_thread_and_the_driver_keeps_its_own(tmp_path):
    before = dict(os.environ)
    assert rows(run(tmp_path, {"a": 0}, threads, workers=2)) == [[{"threads": "1"}]]
    assert dict(os.environ) == before


def test_work_that_workers_cannot_import_is_an_error_and_not_a_failed_replicate(
    tmp_path, monkeypatch
):
    def only_here(task):
        return []

    with pytest.raises(InputError, match="top level of a module"):
        run(tmp_path, {"a": 0}, only_here, workers=2)
    only_here.__module__, only_here.__qualname__ = work.__module__, "only_here"
    monkeypatch.setattr(sys.modules[work.__module__], "only_here", only_here, raising=False)
    with pytest.raises(InputError, match="top level of a module"):
        run(tmp_path, {"a": 0}, only_here, workers=2)
    assert run(tmp_path, {"a": 0}, only_here)[0].failure is None


def test_an_unreachable_scheduler_is_explained(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            run(tmp_path, {"a": 0}, scheduler=address)


def test_a_missing_dask_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"):
        run(tmp_path, {"a": 0}, scheduler="unused")


@pytest.mark.parametrize(
    ("tasks", "where", "message"),
    [
        ({1: 0}, {}, "must be text"),
        ({"a": 0}, {"workers": 0}, "1 or more"),
        ({"a": 0}, {"workers": 2, "scheduler": "unused"}, "not both"),
    ],
)
def test_bad_arguments(tmp_path, tasks, where, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, tasks, **where)
