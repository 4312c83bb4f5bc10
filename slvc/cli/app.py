"""The list of commands, and the one place where errors and warnings reach the terminal."""

import sys
import warnings
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Group, Parameter

from .. import __version__
from ..errors import SlvcError, SlvcWarning

_STUDY = Group("A study, from clips to report", sort_key=1)
_FILES = Group("Anyone's files, with no study", sort_key=2)

# A command's module loads only when that command runs, which keeps --help quick.
_COMMANDS = [
    ("demo", "demo:demo", _STUDY, "Run the whole loop with simulated viewers."),
    ("init", "init:init", _STUDY, "Make a study folder with a commented study.toml."),
    ("build", "build:build", _STUDY, "Prepare, code and measure the stimuli."),
    ("check", "check:check", _STUDY, "Is this machine ready for a participant?"),
    ("run", "run:run", _STUDY, "Run or resume one participant's session."),
    ("fetch", "fetch:fetch", _STUDY, "Fetch EDF files left on the EyeLink host."),
    ("simulate", "simulate:simulate", _STUDY, "Try the study on simulated viewers."),
    ("analyse", "analyse:analyse", _STUDY, "Compute the results and write the report."),
    ("regions", "regions:regions", _FILES, "Find face, mouth and hands in a clip."),
    ("encode", "encode:encode", _FILES, "Code one clip by one method, and measure it."),
    ("ratings", "ratings:ratings", _FILES, "Score and screen a table of votes."),
    ("gaze", "gaze:gaze", _FILES, "Read a gaze recording and find its events."),
    ("rri", "rri:rri", _FILES, "Count who looked at each region in each frame."),
]

app = App(
    name="slvc",
    help="A lab platform for perceptual video coding, sign language first.",
    help_format="plaintext",
    version=__version__,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
for _order, (_name, _target, _group, _help) in enumerate(_COMMANDS):
    app.command(
        f"{__package__}.{_target}",
        name=_name,
        alias="analyze" if _name == "analyse" else None,
        group=_group,
        help=_help,
        sort_key=_order,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 2 for a mistake that the user can mend."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", SlvcWarning)
        warnings.showwarning = _show_warning
        try:
            return app(argv, exit_on_error=False, print_error=False) or 0
        except (SlvcError, CycloptsError) as error:
            message = str(error)
        except OSError as error:  # a full disk, a file open in Excel, a read-only folder
            where = error.filename2 or error.filename
            message = f"{where}: {error.strerror}." if where else str(error)
        except KeyboardInterrupt:
            return 130
    print(f"slvc: error: {message}", file=sys.stderr)
    return 2


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"slvc: warning: {message}", file=sys.stderr)
