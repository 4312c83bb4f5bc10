"""Set up slvc with its locked dependencies, then run a command in that environment.

    python bootstrap.py slvc demo
    python bootstrap.py pytest

It needs only Python and pip, and installs nothing outside this folder but uv's download cache.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
UV_HOME = ROOT / ".uv"
SCRIPTS = UV_HOME / ("Scripts" if os.name == "nt" else "bin")


def main(command: list[str]) -> int:
    if not command:
        sys.exit(__doc__)
    uv = SCRIPTS / ("uv.exe" if os.name == "nt" else "uv")
    if not uv.exists():
        print("Installing uv, then slvc's dependencies. This happens once.", flush=True)
        venv.create(UV_HOME, with_pip=True)
        subprocess.check_call([SCRIPTS / "python", "-m", "pip", "install", "--quiet", "uv>=0.10"])
    # Vendor code and the peers are installed only for the tests and benchmarks.
    extras = ["--no-dev"] if command[0] == "slvc" else ["--all-extras", "--all-groups"]
    if command[0] == "slvc" and Path.cwd() == ROOT:  # for the commands that slvc suggests
        os.environ["SLVC_STARTED_AS"] = "python bootstrap.py slvc"
    return subprocess.call([uv, "run", "--project", ROOT, "--frozen", *extras, *command])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
