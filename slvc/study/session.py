"""The tables of study.toml that say how to run a session: [display], [test] and [tracker]."""

from pydantic import Field

from .section import Section


class DisplaySettings(Section):
    width_cm: float = Field(53.1, gt=0)
    distance_cm: float = Field(70, gt=0)


class TestSettings(Section):
    method: str = "dscqs"


class TrackerSettings(Section):
    kind: str = "none"
