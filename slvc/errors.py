"""What slvc raises when the mistake is in its input, not in its code."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class SlvcError(Exception):
    """A mistake that the user can mend. The message gives the file, place, cause and mend."""


class SlvcWarning(UserWarning):
    """The work went on, but the user should know something about its input or result."""


def warn(message: str) -> None:
    """Issue a `SlvcWarning`; the command line prints it as one plain line."""
    warnings.warn(message, SlvcWarning, stacklevel=3)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = sorted(known)
    near = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."


def how_to_install(extra: str) -> str:
    """From the source folder: a package of this name on PyPI would not be ours."""
    return f'In slvc\'s source folder, run: pip install ".[{extra}]"'
