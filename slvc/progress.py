"""How long work tells its caller how far it is. The command line draws it as a bar."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the step's name, the units done and the units in all."""


def no_progress(step: str, done: int, total: int) -> None:
    """The default: say nothing."""
