"""slvc fetch"""

from pathlib import Path

from .console import command_line, finish, show_progress


def fetch(study: Path, /) -> None:
    """Fetch and verify the EDF files that sessions left on the EyeLink's host PC.

    A session fetches its own file as it ends. This is for after a crash or a failed transfer.

    Parameters
    ----------
    study
        The study's folder.
    """
    from slvc.experiments import fetch_edf_files

    with show_progress() as progress:
        fetched = fetch_edf_files(study, progress=progress)
    if not fetched:
        print("No session lacks an EDF file.")
    finish(*fetched, next_step=command_line("analyse", study))
