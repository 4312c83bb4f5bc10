"""Reading study.toml."""

import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field, PrivateAttr

from ..errors import SlvcError
from ..files import StrPath, check_format, read_text
from .analysis import AnalysisSettings
from .gaze import GazeSettings
from .material import Condition, Source, VideoSettings
from .section import Section, validate
from .session import DisplaySettings, TestSettings, TrackerSettings

FORMAT = 1
FILE_NAME = "study.toml"

Paper = Literal["foveation", "roi", "open-signed", "audio-visual", "intelligibility"]


class Study(Section):
    """A study's settings. Paths in them are relative to `folder`."""

    format: int = FORMAT
    title: str = "Untitled study"
    seed: int = Field(0, ge=0)
    paper: Paper | None = None
    video: VideoSettings = VideoSettings()
    sources: list[Source] = Field(alias="source", min_length=1)
    conditions: list[Condition] = Field([], alias="condition")
    display: DisplaySettings = DisplaySettings()
    test: TestSettings = TestSettings()
    tracker: TrackerSettings = TrackerSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    gaze: GazeSettings = GazeSettings()

    _folder: Path = PrivateAttr()

    @property
    def folder(self) -> Path:
        return self._folder

    @property
    def file(self) -> Path:
        return self._folder / FILE_NAME


def load_study(path: StrPath) -> Study:
    """Read and check a study, given its folder or its study.toml."""
    folder = Path(path).parent if Path(path).name == FILE_NAME else Path(path)
    file = folder / FILE_NAME
    if not file.is_file():
        raise SlvcError(f'{folder}: no {FILE_NAME} here. Make a study: slvc init "{folder}" CLIP')
    try:
        values = tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise SlvcError(f"{file}: not valid TOML: {error}.") from None
    check_format(values.get("format", FORMAT), FORMAT, file)
    study = validate(Study, values, str(file))
    study._folder = folder
    return study
