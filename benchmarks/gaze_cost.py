"""A study to measure on, and the CPU time and peak memory of work in a process of its own."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.experiments.studies import make_study

from .common import ROOT

# Unlike getrusage's figure, VmHWM is not inherited from the parent. Linux only.
_SCRIPT = """
import pathlib, re, sys, time
path = sys.argv[1]
{imports}
start = time.process_time()
{work}
seconds = time.process_time() - start
print(seconds, re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def cost_of(imports: str, work: str, path: object) -> Cost:
    """The time is that of `work` alone; the memory is the whole process's. Both may use `path`."""
    script = _SCRIPT.format(imports=imports, work=work)
    said = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", script, str(path)], cwd=ROOT
    )
    seconds, kilobytes = said.split()[-2:]
    return Cost(float(seconds), int(kilobytes) * 1024 / 1e6)


def study_with_gaze(folder: Path, *, sources: int, frames: int) -> Path:
    """Four stimuli a source, and no pictures of gaze, whose cost is the same for any panel."""
    more = "[gaze]\npictures = []"
    test = 'method = "ssncs"'
    return make_study(folder, test, sources=sources, frames=frames, tracker="mock", more=more)
