"""The previous picture at every quarter-sample position (clause 8.4.2.2.1)."""

from typing import NamedTuple

import numpy as np

from slvc.video import Picture

# Further out than this a block sees only repeated edge samples, however long its vector is.
MARGIN_PX = 24


class Reference(NamedTuple):
    """Planes with a margin all round: of MARGIN_PX for luma, and half that for chroma."""

    luma: np.ndarray  # 16 planes: 4 × (a vector's y % 4) + its x % 4
    chroma: np.ndarray  # Cb and Cr


def interpolate(picture: Picture) -> Reference:
    wide = np.pad(picture.y, (MARGIN_PX + 2, MARGIN_PX + 4), "edge").astype(np.int16)
    across = _six_taps(wide.T).T
    height, width = (size + 2 * MARGIN_PX for size in picture.y.shape)
    halves = {  # by (y, x) in half samples; Figure 8-4 calls them G, b, h and j
        (0, 0): wide[2:, 2:],
        (0, 1): ((across[2:] + 16) >> 5).clip(0, 255),
        (1, 0): ((_six_taps(wide[:, 2:]) + 16) >> 5).clip(0, 255),
        (1, 1): ((_six_taps(across.astype(np.int32)) + 512) >> 10).clip(0, 255).astype(np.int16),
    }

    def half(y: int, x: int) -> np.ndarray:
        return halves[y % 2, x % 2][y // 2 : y // 2 + height, x // 2 : x // 2 + width]

    luma = np.empty((16, height, width), np.uint8)
    for y, x in np.ndindex(4, 4):
        if y % 2 and x % 2:  # on a diagonal: the nearest b and the nearest h
            first, second = half(y - 1, 1), half(1, x - 1)
        else:
            first, second = half(y // 2, x // 2), half((y + 1) // 2, (x + 1) // 2)
        luma[4 * y + x] = (first + second + 1) >> 1
    return Reference(luma, np.stack([np.pad(c, MARGIN_PX // 2, "edge") for c in picture[1:]]))


def _six_taps(rows: np.ndarray) -> np.ndarray:
    """The filter 1 -5 20 20 -5 1 down the columns."""
    return rows[:-5] + rows[5:] - 5 * (rows[1:-4] + rows[4:-1]) + 20 * (rows[2:-3] + rows[3:-2])
