"""A prepared source: what every method starts from."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from slvc.video import Picture, VideoInfo, read_pictures


@dataclass(frozen=True)
class Clip:
    """A losslessly stored clip and its regions (see `slvc.read_regions`)."""

    name: str
    path: Path
    info: VideoInfo
    regions: pd.DataFrame

    def pictures(self) -> Iterator[Picture]:
        """Decode the clip from its start, one picture at a time."""
        return read_pictures(self.path)
