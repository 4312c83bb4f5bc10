"""Pictures in, H.261 out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from slvc.video import Picture

from .control import Controller, Row
from .layout import in_sent_order, macroblocks_of
from .replenish import Memory, replenish
from .syntax import MAX_MACROBLOCK_BITS, stuffing, write_picture

_MAX_PICTURE_BITS = {99: 64 * 1024, 396: 256 * 1024}  # clause 5.2, by the number of macroblocks
_RETRY_ROWS = 2


@dataclass(frozen=True)
class CodedPicture:
    """One picture's bytes, and for each macroblock in the order sent its mode and samples."""

    data: bytes
    row: Row
    modes: np.ndarray
    memory: Memory
    stuffing: bytes = b""  # goes after `data`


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
        longest_bits = _MAX_PICTURE_BITS[len(source)]
        most_bits = min(controller.allowance_bits(frame), longest_bits)
        while True:
            coded = code_picture(
                source, is_foreground, controller.row, controller.tick_of(frame), memory
            )
            if 8 * len(coded.data) <= most_bits or not controller.move(_RETRY_ROWS):
                break
        bits, memory = 8 * len(coded.data), coded.memory
        filler = stuffing(min(controller.idle_bits(frame, bits), longest_bits - bits))
        controller.sent(frame, bits, 8 * len(filler))
        yield replace(coded, stuffing=filler)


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
