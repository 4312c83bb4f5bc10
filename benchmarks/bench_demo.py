"""How long a new user waits: for the help, and for the demo."""

import subprocess
import sys
import tempfile
import time

from .common import DATA, Figure


def _seconds(*words: object) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "slvc", *map(str, words)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start


def run() -> list[Figure]:
    clip = DATA / "video" / "bsl_curtain_tan_trousers.mp4"
    return [
        Figure("slvc --help", _seconds("--help"), "s", at_most=0.5),
        Figure("slvc demo", _seconds("demo"), "s", at_most=90),
        Figure("slvc demo, with a clip of 5 s", _seconds("demo", clip), "s", at_most=90),
    ]
