import io
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
from matplotlib.image import imread

from priorlab.messages import collect_notices
from priorlab.report import drawing as module
from priorlab.report.drawing import drawing
from priorlab.report.sections import Plot
from priorlab.report.theme import new_figure

forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux draws in a second process")


def tiny(width=1.5):
    return new_figure(panel=(width, 0.5))[0]


def draw_all(jobs):
    with drawing(jobs) as images:
        pass
    return images


def wait_for(path):
    while not path.exists():
        time.sleep(0.01)


@forks
def test_a_second_process_gives_the_same_images_and_draws_each_once(monkeypatch, tmp_path):
    def plot(width):
        def draw():
            with (tmp_path / "log").open("a") as log:
                print(os.getpid(), file=log)
            return tiny(width)

        return Plot(f"wide_{width}", draw, ""), ""

    jobs = [plot(width) for width in (1, 2, 3)]
    monkeypatch.setattr(module, "_may_fork", lambda: True)
    with drawing(jobs) as shared:
        wait_for(tmp_path / "log")
    drawers = (tmp_path / "log").read_text().split()
    assert len(drawers) == 3
    assert drawers[0] != str(os.getpid())
    monkeypatch.setattr(module, "_may_fork", lambda: False)
    assert shared == draw_all(jobs)


@forks
def test_nothing_is_lost_when_the_second_process_dies(monkeypatch, tmp_path):
    parent = os.getpid()

    def draw():
        if os.getpid() != parent:
            (tmp_path / "taken").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return tiny()

    monkeypatch.setattr(module, "_may_fork", lambda: True)
    with drawing([(Plot("one", draw, ""), "")]) as images:
        wait_for(tmp_path / "taken")
    assert images["one"].startswith(b"\x89PNG")


def test_only_a_failed_fit_may_lose_a_figure():
    broken = Plot("broken", lambda: tiny().axes[0].set_xlim(0, np.nan), "")
    with pytest.raises(ValueError, match="NaN"):
        draw_all([(broken, "")])
    with collect_notices() as notices:
        images = draw_all([(broken, "NOT CONVERGED"), (Plot("sound", tiny, ""), "NOT CONVERGED")])
    assert list(images) == ["sound"]
    assert "'broken' could not be drawn" in notices[0]


def test_the_stamp_is_on_the_picture():
    images = draw_all([(Plot("plain", tiny, ""), ""), (Plot("stamped", tiny, ""), "NOT CONVERGED")])
    redness = {
        name: (np.ptp(imread(io.BytesIO(image))[..., :3], axis=-1) > 0.5).sum()
        for name, image in images.items()
    }
    assert redness["plain"] == 0
    assert redness["stamped"] > 200


def test_a_library_call_never_forks(monkeypatch):
    monkeypatch.setattr(os, "fork", pytest.fail, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    assert list(draw_all([(Plot("one", tiny, ""), "")])) == ["one"]
