"""Pictures in, H.261 out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from slvc.video import Picture

from .control import Controller, Row
from .layout import in_sent_order, macroblocks_of
from .quantise import MAX_QUANTISER
from .replenish import Memory, replenish
from .syntax import MAX_MACROBLOCK_BITS, stuffing, write_picture

_MAX_PICTURE_BITS = {99: 64 * 1024, 396: 256 * 1024}  # clause 5.2, by the number of macroblocks


@dataclass(frozen=True)
class CodedPicture:
    """One picture's bytes, and for each macroblock in the order sent its mode and samples."""

    data: bytes
    row: Row
    modes: np.ndarray
    memory: Memory
    stuffing: bytes = b""  # goes after `data`

    @property
    def bits(self) -> int:
        return 8 * len(self.data)


def encode(
    frames: Iterable[tuple[Picture, np.ndarray]], controller: Controller
) -> Iterator[CodedPicture | None]:
    """Code QCIF or CIF pictures, each given with its map of foreground macroblocks.

    Yields None for a frame that is skipped.
    """
    memory = None
    for frame, (picture, foreground) in enumerate(frames):
        if not controller.wants(frame):
            yield None
            continue
        source, is_foreground = macroblocks_of(picture), in_sent_order(foreground)
        memory = memory or Memory.empty(len(source))
        code = partial(
            code_picture, source, is_foreground, tick=controller.tick_of(frame), memory=memory
        )
        coded = _code_for_channel(code, controller, frame, _MAX_PICTURE_BITS[len(source)])
        memory = coded.memory
        yield coded


def _code_for_channel(
    code: Callable[[Row], CodedPicture], controller: Controller, frame: int, longest_bits: int
) -> CodedPicture:
    """Code by the row in force; then by others, if the channel would idle or be held up."""
    coded = code(controller.row)
    while controller.idle_bits(frame, coded.bits) and controller.move(-1):
        coded = code(controller.row)
    allowance_bits = min(controller.allowance_bits(frame), longest_bits)
    while coded.bits > allowance_bits and controller.row.foreground_quantiser < MAX_QUANTISER:
        controller.move(1 if coded.bits < 2 * allowance_bits else 3)
        coded = code(controller.row)
    filler = stuffing(min(controller.idle_bits(frame, coded.bits), longest_bits - coded.bits))
    controller.sent(frame, coded.bits, 8 * len(filler))
    return replace(coded, stuffing=filler)


def code_picture(
    source: np.ndarray, is_foreground: np.ndarray, row: Row, tick: int, memory: Memory
) -> CodedPicture:
    """Code one picture by one row of the table. `memory` is left as it was."""
    quantisers = np.where(is_foreground, row.foreground_quantiser, row.background_quantiser)
    thresholds = np.where(is_foreground, row.foreground_threshold, row.background_threshold)
    modes, levels = np.empty(len(source), np.uint8), np.empty(source.shape, np.int64)
    memory, work = memory.copy(), np.empty((3, 6, 64), np.int64)
    replenish(source, thresholds.astype(float), memory, modes, quantisers, levels, work)
    bits = np.empty(len(source) * MAX_MACROBLOCK_BITS, np.uint8)
    length = write_picture(bits, tick, modes, quantisers, levels)
    return CodedPicture(np.packbits(bits[:length]).tobytes(), row, modes, memory)
