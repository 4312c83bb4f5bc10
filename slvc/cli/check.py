"""slvc check"""

import shutil
import textwrap
from pathlib import Path

from ..errors import SlvcError
from .console import command_line, finish, show_progress


def check(study: Path, /) -> None:
    """Is this machine ready for a participant?

    Checks the stimuli, the fonts and signed videos, the refresh rate, pixels per degree, playback
    of the heaviest clip, sound, the tracker, the session's length and disk space. It opens the
    full screen and plays for up to a minute.

    Parameters
    ----------
    study
        The study's folder.
    """
    from slvc.experiments import check_study

    with show_progress() as progress:
        verdicts = check_study(study, progress=progress)
    width = shutil.get_terminal_size((200, 24)).columns - 1
    for name, status, detail in verdicts.itertuples(index=False):
        lead = f"{status:9}{name:16}"
        lines = textwrap.wrap(
            detail, max(width - len(lead), 30), break_long_words=False, break_on_hyphens=False
        )
        print(lead + f"\n{' ' * len(lead)}".join(lines))
    if problems := list(verdicts.loc[verdicts["status"] == "problem", "check"]):
        raise SlvcError(
            f"{study}: not ready. Mend what is listed above for: {', '.join(problems)}."
        )
    print("Ready, but read the warnings." if "warning" in set(verdicts["status"]) else "Ready.")
    finish(next_step=command_line("run", study, "--participant", "P01"))
