"""The [gaze] table of study.toml: how samples become events and looks at regions."""

from pydantic import Field

from .section import Section


class GazeSettings(Section):
    margin_deg: float = Field(0.5, ge=0)
