"""Free viewing: clips with no vote, for studies of gaze alone."""

from .base import Screens, Shown, TestProtocol, Vote, each_alone


def _present(screens: Screens, shown: Shown) -> Vote:
    screens.show(shown[0])
    return Vote(shown[0].name)


PROTOCOL = TestProtocol(
    instructions="You will see short videos, one at a time.\nWatch them as you would at home.",
    trials_of=each_alone,
    present=_present,
)
