"""Clause 3.1's two picture formats, and a picture as macroblocks in the order they are sent."""

import numpy as np

from slvc.video import Picture

SIZES = {"qcif": (176, 144), "cif": (352, 288)}
GROUP_ROWS, GROUP_COLUMNS = 3, 11  # of macroblocks in a group of blocks
GROUP_MACROBLOCKS = GROUP_ROWS * GROUP_COLUMNS


def in_sent_order(by_place: np.ndarray) -> np.ndarray:
    """(rows, columns, ...) of macroblocks as (macroblocks, ...). CIF has two groups abreast."""
    rows, columns, *rest = by_place.shape
    groups = by_place.reshape(rows // GROUP_ROWS, GROUP_ROWS, -1, GROUP_COLUMNS, *rest)
    return groups.swapaxes(1, 2).reshape(rows * columns, *rest)


def macroblocks_of(picture: Picture) -> np.ndarray:
    """(macroblocks, 6, 64) samples: four blocks of luma, then Cb and Cr."""
    rows, columns = picture.y.shape[0] // 16, picture.y.shape[1] // 16
    blocks = [
        plane.reshape(rows, abreast, 8, columns, abreast, 8)
        .transpose(0, 3, 1, 4, 2, 5)
        .reshape(rows, columns, -1, 64)
        for plane, abreast in zip(picture, (2, 1, 1), strict=True)
    ]
    return np.ascontiguousarray(in_sent_order(np.concatenate(blocks, axis=2)), np.int32)
