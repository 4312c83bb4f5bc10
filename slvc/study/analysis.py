"""The [analysis] table of study.toml: how votes become conclusions."""

from pydantic import Field

from .section import Section


class AnalysisSettings(Section):
    margin: float | None = Field(None, gt=0)
