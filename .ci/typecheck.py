"""Run mypy on the source as it installs; mypy cannot follow pyproject's package-dir mapping."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as tree:
    only_source = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "slvc", Path(tree, "slvc"), ignore=only_source)
    for part in ("stimuli", "experiments", "analysis"):
        shutil.copytree(ROOT / part, Path(tree, "slvc", part), ignore=only_source)
    options = [f"--config-file={ROOT / 'pyproject.toml'}", f"--cache-dir={ROOT / '.mypy_cache'}"]
    sys.exit(subprocess.call([sys.executable, "-m", "mypy", *options, "slvc"], cwd=tree))
