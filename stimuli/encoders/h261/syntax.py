"""Clause 4.2's four layers: picture, group of blocks, macroblock and block."""

import numpy as np

from ..bits import Bits, put
from ..compiled import compiled, entry_point
from .layout import GROUP_MACROBLOCKS
from .tables import ADDRESS, BLOCK_PATTERN, COEFFICIENT, MACROBLOCK_TYPE, ZIGZAG

NOT_SENT, INTER, INTRA = 0, 1, 2  # a macroblock's mode
MAX_MACROBLOCK_BITS = 6 * 64 * 20 + 100  # every coefficient an escape

_QCIF_GROUPS = 3


@entry_point
def write_picture(
    out: np.ndarray, tick: int, modes: np.ndarray, quantisers: np.ndarray, levels: np.ndarray
) -> int:
    """Write one picture, a bit to an element of `out`, and return its length: whole bytes."""
    groups = len(modes) // GROUP_MACROBLOCKS
    is_cif = groups > _QCIF_GROUPS
    at = put(out, 0, 0b10000, 20)  # PSC
    at = put(out, at, tick % 32, 5)  # TR
    at = put(out, at, 0b000111 if is_cif else 0b000011, 6)  # PTYPE: still-image mode is off
    at = put(out, at, 0, 1)  # PEI
    for group in range(groups):
        own = slice(group * GROUP_MACROBLOCKS, (group + 1) * GROUP_MACROBLOCKS)
        number = group + 1 if is_cif else 2 * group + 1
        at = _write_group(out, at, number, modes[own], quantisers[own], levels[own])
    while at % 8:  # decoders of files want whole bytes, and stuffing is the lawful way to them
        at = _put_code(out, at, ADDRESS[0])
    return at


def stuffing(bits: float) -> bytes:
    """Up to `bits` of codes that say nothing, to follow a picture. Eight make whole bytes."""
    value, length = ADDRESS[0].tolist()
    eight = int(f"{value:0{length}b}" * 8, 2).to_bytes(length)
    return eight * int(bits // (8 * length))


@compiled
def _write_group(
    out: Bits, at: int, number: int, modes: np.ndarray, quantisers: np.ndarray, levels: np.ndarray
) -> int:
    first = 0
    while modes[first] == NOT_SENT and first < GROUP_MACROBLOCKS - 1:
        first += 1
    in_force, last_sent = quantisers[first], -1
    at = put(out, at, 1, 16)  # GBSC
    at = put(out, at, number, 4)  # GN
    at = put(out, at, in_force, 5)  # GQUANT
    at = put(out, at, 0, 1)  # GEI
    for address in range(GROUP_MACROBLOCKS):
        if modes[address] != NOT_SENT:
            at = _put_code(out, at, ADDRESS[address - last_sent])
            new_quantiser = 0 if quantisers[address] == in_force else quantisers[address]
            at = write_macroblock(out, at, modes[address] == INTRA, new_quantiser, levels[address])
            in_force, last_sent = quantisers[address], address
    return at


@compiled
def write_macroblock(
    out: Bits, at: int, intra: bool, new_quantiser: int, levels: np.ndarray
) -> int:
    """All but the address. A `new_quantiser` of 0 keeps the one in force."""
    at = _put_code(out, at, MACROBLOCK_TYPE[int(intra), int(new_quantiser > 0)])
    if new_quantiser:
        at = put(out, at, new_quantiser, 5)  # MQUANT
    pattern = block_pattern(levels)
    if not intra:
        at = _put_code(out, at, BLOCK_PATTERN[pattern])
    for block in range(6):
        if pattern >> (5 - block) & 1:  # an intra block always has its DC
            at = _write_block(out, at, intra, levels[block])
    return at


@compiled
def block_pattern(levels: np.ndarray) -> int:
    """CBP: a bit for each block that has a level."""
    pattern = 0
    for block in range(6):
        for place in range(64):
            if levels[block, place]:
                pattern |= 32 >> block
                break
    return pattern


@compiled
def _write_block(out: Bits, at: int, intra: bool, levels: np.ndarray) -> int:
    if intra:
        at = put(out, at, 255 if levels[0] == 128 else levels[0], 8)  # Table 6
    run = 0
    for sent in range(1 if intra else 0, 64):
        level = levels[ZIGZAG[sent]]
        if level == 0:
            run += 1
            continue
        if COEFFICIENT[run, abs(level), 1] == 0:
            at = put(out, at, 0b000001, 6)  # escape
            at = put(out, put(out, at, run, 6), level & 255, 8)
        else:
            if sent == 0 and abs(level) == 1:  # no block ends here, so the code can be shorter
                at = put(out, at, 1, 1)
            else:
                at = _put_code(out, at, COEFFICIENT[run, abs(level)])
            at = put(out, at, int(level < 0), 1)
        run = 0
    return put(out, at, 0b10, 2)  # EOB


@compiled
def _put_code(out: Bits, at: int, code: np.ndarray) -> int:
    return put(out, at, code[0], code[1])
