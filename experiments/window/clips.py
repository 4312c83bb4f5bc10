"""Getting a clip ready to play: its first pictures decoded, and its sound device running."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path

from slvc.errors import SlvcError, warn
from slvc.footage import Footage
from slvc.prepare import prepared_info, prepared_pictures
from slvc.study.material import VideoSettings
from slvc.video import Picture, probe, read_pictures, read_sound

from ..stage import Stimulus
from .clock import Clock
from .decoder import Decoder
from .layout import Box
from .sound import RATE_HZ, Speaker


def decode_stimulus(stimulus: Stimulus) -> Decoder:
    return Decoder(_every_picture(stimulus), probe(stimulus.path))


def _every_picture(stimulus: Stimulus) -> Iterator[Picture]:
    decoded = 0
    for picture in islice(read_pictures(stimulus.path, threads=0), stimulus.frames):
        decoded += 1
        yield picture
    if decoded < stimulus.frames:
        raise SlvcError(
            f"{stimulus.path}: {decoded} frames were decoded, and the manifest lists "
            f"{stimulus.frames}. The file is damaged: copy or build it again."
        )


def decode_signed(footage: Footage, box: Box) -> Decoder:
    """A signed video comes as the camera saved it, so it is prepared while it plays."""
    info = prepared_info(footage, VideoSettings(size=f"{box.width:.0f}x{box.height:.0f}"))
    return Decoder(prepared_pictures(footage, info), info)


@contextmanager
def open_speaker(path: Path | None, clock: Clock) -> Iterator[Speaker | None]:
    """A speaker for the sound of `path`; None if it has no sound or this machine plays none."""
    with ExitStack() as stack:
        speaker = None
        if path and len(samples := read_sound(path, rate_hz=RATE_HZ, channels=2)):
            try:
                speaker = stack.enter_context(Speaker(samples, clock))
            except SlvcError as error:
                warn(f"Clips play in silence: {error} Or set sound = false under [display].")
        yield speaker


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A full collection takes longer than a refresh."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
