"""Builds in other processes: from a plain script, after a kill, and on Dask."""

import shutil
import subprocess
import sys
import time

import psutil
import pytest

from slvc import SlvcError, SlvcWarning
from slvc.stimuli import build_study
from tests.stimuli.builder.tables import FOVEATED, UNIFORM, condition, contents

SCRIPT = "import slvc.stimuli\nprint('once')\nslvc.stimuli.build_study('.', jobs=2)\n"
WAITING_METHOD = """
import os, pathlib, time, numpy
from slvc.errors import warn

class Waits:
    def qp_maps(self, clip):
        here = pathlib.Path(__file__).parent
        warn("said in a worker")
        (here / f"{os.getpid()}.pid").touch()
        while (here / "hold").exists():
            time.sleep(0.05)
        return [numpy.full(clip.macroblocks, 36)] * clip.info.frames
"""


@pytest.fixture
def study(study_with):
    folder = study_with(UNIFORM + FOVEATED + condition("own", "waiting:Waits"))
    (folder / "waiting.py").write_text(WAITING_METHOD, encoding="utf-8")
    (folder / "script.py").write_text(SCRIPT, encoding="utf-8")
    return folder


@pytest.fixture
def expected(study, tmp_path):
    """The files of a build in one process and another folder."""
    copy = shutil.copytree(study, tmp_path / "copy")
    with pytest.warns(SlvcWarning, match="said in a worker"):
        build_study(copy, jobs=1)
    return contents(copy / "stimuli")


def wait_until(happened):
    deadline = time.monotonic() + 300
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_script_leaves_no_workers_and_goes_on_to_the_same_bytes(study, expected):
    (study / "hold").touch()
    with subprocess.Popen(
        [sys.executable, "script.py"], cwd=study, stderr=subprocess.PIPE
    ) as build:
        try:
            wait_until(
                lambda: any(study.glob("*.pid")) and any(study.glob("stimuli/.work/*/fov.json"))
            )
            wait_until(lambda: not any(study.glob("stimuli/.work/part-*/fov.json")))
            workers = psutil.Process(build.pid).children()
        finally:
            build.kill()
        wait_until(lambda: all(map(has_ended, workers)))
    assert len(workers) >= 2
    assert not (study / "stimuli" / "manifest.csv").exists()
    finished_ns = next(study.glob("stimuli/.work/*/fov.mp4")).stat().st_mtime_ns

    (study / "hold").unlink()
    again = subprocess.run(
        [sys.executable, "script.py"], cwd=study, capture_output=True, check=True
    )
    assert again.stdout.split() == [b"once"]
    assert contents(study / "stimuli") == expected
    assert (study / "stimuli" / "story" / "fov.mp4").stat().st_mtime_ns == finished_ns


def test_a_workers_mistake_stops_the_others(study, study_with):
    (study / "hold").touch()
    study_with(condition("own", "waiting:Waits") + condition("thin", "uniform", kbps=0.01))
    with pytest.raises(SlvcError, match=r"Source 'story', condition 'thin': 0\.01 kbit/s cannot"):
        build_study(study, jobs=2)
    assert not any(study.glob("stimuli/.work/part-*"))


def test_two_dask_workers_build_the_same_bytes(study, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        monkeypatch.chdir(study)
        with pytest.warns(SlvcWarning, match="said in a worker"):
            build_study(".", scheduler=cluster.scheduler_address)
        worker_pids = {str(worker.pid) for worker in cluster.workers.values()}
    assert next(study.glob("*.pid")).stem in worker_pids
    assert contents(study / "stimuli") == expected
