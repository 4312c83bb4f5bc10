"""Reading prepared video: 8-bit 4:2:0 pictures at a constant frame rate, and their sound."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import av
import numpy as np

from .files import StrPath, existing_file

Matrix = Literal["bt601", "bt709"]


class Picture(NamedTuple):
    """One frame's uint8 planes; `u` and `v` have half the height and width of `y`."""

    y: np.ndarray
    u: np.ndarray
    v: np.ndarray


@dataclass(frozen=True)
class VideoInfo:
    """What a clip is, without its pictures."""

    width: int
    height: int
    fps: Fraction
    frames: int
    matrix: Matrix = "bt601"
    full_range: bool = False
    has_sound: bool = False

    @property
    def duration_s(self) -> float:
        return float(self.frames / self.fps)


def probe(path: StrPath) -> VideoInfo:
    with av.open(str(existing_file(path))) as container:
        stream = container.streams.video[0]
        tag = stream.codec_context.colorspace
        return VideoInfo(
            stream.width,
            stream.height,
            Fraction(stream.average_rate or 25),
            stream.frames,
            "bt709" if tag == 1 or (tag == 2 and stream.height > 576) else "bt601",
            stream.codec_context.color_range == 2,
            bool(container.streams.audio),
        )


def picture_of(frame: av.VideoFrame) -> Picture:
    """A view of a 4:2:0 frame's planes, without the padding at the end of each row."""
    return Picture(
        *(
            np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]
            for plane in frame.planes
        )
    )


def read_pictures(path: StrPath) -> Iterator[Picture]:
    """Decode a prepared clip one picture at a time."""
    with av.open(str(existing_file(path))) as container:
        for frame in container.decode(video=0):
            yield picture_of(frame)


def to_rgb(picture: Picture, info: VideoInfo) -> np.ndarray:
    """The picture as (height, width, 3) uint8, by the clip's own matrix and range."""
    stacked = np.concatenate([plane.ravel() for plane in picture]).reshape(-1, info.width)
    return av.VideoFrame.from_ndarray(stacked, "yuv420p").to_ndarray(
        format="rgb24",
        src_colorspace="ITU709" if info.matrix == "bt709" else "ITU601",
        src_color_range="JPEG" if info.full_range else "MPEG",
    )


def read_sound(path: StrPath, *, rate_hz: int, channels: Literal[1, 2]) -> np.ndarray:
    """A prepared clip's sound as float32 (samples, channels); sample 0 goes with frame 0."""
    resampler = av.AudioResampler("flt", "mono" if channels == 1 else "stereo", rate_hz)
    blocks = [np.zeros((0, channels), np.float32)]
    with av.open(str(existing_file(path))) as container:
        if container.streams.audio:
            for frame in [*container.decode(audio=0), None]:
                blocks += [b.to_ndarray().reshape(-1, channels) for b in resampler.resample(frame)]
    return np.concatenate(blocks)
