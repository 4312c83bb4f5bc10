"""EyeLink EDF, by way of ASC so that both are read by one parser."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from slvc.errors import SlvcError, warn

from ..recording import Recording
from .asc import read_asc
from .chunks import line_chunks, unpacked

_LONGEST_S = 3600


def read_edf(path: Path) -> Recording:
    """The vendor's library prints, crashes on damage and fails on names that are not ASCII.

    So it runs in a process of its own, on a copy.
    """
    if find_spec("eyelinkio") is None:
        raise SlvcError(
            f"{path}: reading EDF needs slvc's extra 'eyelink'. Install it, or convert the file "
            "to ASC with SR Research's edf2asc."
        )
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "in.edf").open("wb") as copy:
            copy.writelines(unpacked(path))
        script = Path(__file__).with_name("edf_to_asc.py")
        command = [sys.executable, "-P", str(script), "in.edf", "out.asc"]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=_LONGEST_S)
            failed = done.returncode != 0
        except subprocess.TimeoutExpired:
            failed = True
        converted = Path(folder, "out.asc")
        if not converted.exists() or not converted.stat().st_size:
            raise SlvcError(
                f"{path}: nothing could be read from this EDF file. Copy it from the host again, "
                "or convert it with edf2asc -failsafe."
            )
        if failed:
            warn(f"{path}: this EDF file is cut off or damaged. What came before that was read.")
        return read_asc(line_chunks(converted), path)
