"""The modes of a macroblock, and the records that the stages hand to each other.

A block is 4×4 samples. Planes are numbered Y, Cb, Cr; chroma uses the top left quarter of arrays
that are shaped for luma. Vectors are (x, y) in quarter samples.
"""

from typing import Any

import numpy as np

Macroblock = Any  # one record of MACROBLOCK
Cell = Any  # one record of CELL

SKIP, INTER_16X16, INTER_16X8, INTER_8X16, INTER_8X8, INTER_8X4, INTER_4X8, INTER_4X4 = range(8)
INTRA_16X16, INTRA_4X4 = 8, 9
MODE_NAMES = [
    "skip",
    *(f"inter {size}" for size in ["16x16", "16x8", "8x16", "8x8", "8x4", "4x8", "4x4"]),
    "intra 16x16",
    "intra 4x4",
]
# The height and width, in blocks, of the partitions of each inter mode.
PARTITION = np.array([(4, 4), (4, 4), (2, 4), (4, 2), (2, 2), (1, 2), (2, 1), (1, 1)])
# The (row, column) of the blocks in coding order: four for each 8×8 quadrant (Figure 6-10).
BLOCK_ORDER = np.array([(n // 8 * 2 + n // 2 % 2, n // 4 % 2 * 2 + n % 2) for n in range(16)])

ABSENT, INTRA, INTER = 0, 1, 2  # what a block is to its neighbours; ABSENT: not yet, or elsewhere
DC_PREDICTION = 2  # of the Intra 4×4 directions

# What a picture keeps for each macroblock.
CELL = np.dtype(
    [
        # Asked for
        ("wanted_qp", np.int64),
        ("group", np.int64),
        ("restricted", np.bool_),
        ("lagrangian", np.float64),
        ("weights", np.float32, (3, 4, 4)),  # of each block's squared error
        # Decided
        ("mode", np.int64),
        ("qp", np.int64),  # as a decoder sees it: the last one sent
        ("bits", np.int64),
        ("counts", np.int8, (3, 4, 4)),  # of levels that are not zero
        ("vectors", np.int16, (4, 4, 2)),
        ("directions", np.int8, (4, 4)),
    ],
    align=True,
)

# One way to code a macroblock, with all that it needs to know of its surroundings.
# Arrays marked "bordered" have a spare last row and column, so that index -1 is the neighbour
# above or to the left, as in the standard. Where they are wider still, they reach above right.
MACROBLOCK = np.dtype(
    [
        # Given
        ("top", np.int64),
        ("left", np.int64),
        ("in_p_slice", np.bool_),
        ("qp", np.int64),
        ("previous_qp", np.int64),
        ("lagrangian", np.float64),
        ("weights", np.float32, (3, 4, 4)),
        ("rough_lagrangian", np.float64),  # these two: for absolute, not squared, differences
        ("rough_weights", np.float32, (3, 4, 4)),
        ("source", np.int16, (3, 16, 16)),
        ("hint", np.int64, (2,)),  # a vector worth trying
        # Prediction
        ("mode", np.int64),
        ("kinds", np.int8, (5, 6)),  # bordered
        ("shapes", np.int8, (4,)),  # the inter mode of each quadrant
        ("vectors", np.int64, (5, 6, 2)),  # bordered
        ("vector_differences", np.int64, (4, 4, 2)),
        ("directions", np.int8, (5, 5)),  # bordered; of Intra 4×4, and -1 where absent
        ("luma_direction", np.int64),  # of Intra 16×16
        ("chroma_direction", np.int64),
        ("prediction", np.int16, (3, 16, 16)),
        # Residual
        ("pattern", np.int64),  # coded_block_pattern
        ("counts", np.int8, (3, 5, 5)),  # bordered, and -1 where absent
        ("levels", np.int16, (3, 4, 4, 16)),  # in zigzag order
        ("dc_levels", np.int16, (3, 16)),
        # Outcome
        ("samples", np.int16, (3, 17, 21)),  # bordered; the reconstruction before deblocking
        ("cost", np.float64),
        # Scratch space
        ("block", np.int32, (4, 4)),
        ("dc", np.int32, (4, 4)),
        ("unrounded", np.float64, (16,)),
        ("edge", np.int16, (13,)),
        ("rough_costs", np.float64, (9,)),
    ],
    align=True,
)
