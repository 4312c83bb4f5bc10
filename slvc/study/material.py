"""The tables of study.toml that say what to build: [video], [[source]] and [[condition]]."""

from pydantic import ConfigDict, Field

from .section import Section


class VideoSettings(Section):
    size: str | None = Field(None, pattern=r"^\d+x\d+$")
    fps: float | None = Field(None, gt=0)


class Source(Section):
    path: str
    name: str | None = None
    regions: str | None = None


class Condition(Section):
    """Keys beyond these are the method's options, which the builder checks."""

    model_config = ConfigDict(extra="allow")

    name: str
    method: str
    baseline: str | None = None
