"""The CPU time and peak memory of some work, in a process that has done nothing else."""

import subprocess
import sys
from typing import NamedTuple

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
