"""Regions: a table with a row for each frame and shape.

A row has a box for people and, optionally, a `polygon` ("x y x y ...") that is its pixel mask.
Coordinates are video pixels from the top left; pixel (0, 0) has its centre at (0.5, 0.5).
A region may have several rows in a frame, as `hand` has.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw

from .files import StrPath
from .tables import read_table, to_numbers, write_csv

BOX = ["left", "top", "right", "bottom"]
COLUMNS = ["frame", "region", *BOX, "polygon"]


def read_regions(path: StrPath) -> pd.DataFrame:
    """Read a region table: `frame, region, left, top, right, bottom` and perhaps `polygon`."""
    table = read_table(
        path,
        {**{name: [] for name in COLUMNS}, "region": ["aoi", "face", "label"]},
        required=COLUMNS[:-1],
    )
    for name in ["frame", *BOX]:
        table[name] = to_numbers(table, name, path)
    table = table.reindex(columns=COLUMNS, fill_value="").astype({"frame": int})
    return table.sort_values("frame", kind="stable", ignore_index=True)


def write_regions(regions: pd.DataFrame, path: StrPath) -> Path:
    """Write a region table as CSV, to a tenth of a pixel."""
    return write_csv(regions.round(dict.fromkeys(BOX, 1)), path)


def by_frame(regions: pd.DataFrame, frames: int) -> Iterator[pd.DataFrame]:
    """The rows of frame 0, of frame 1, and so on; empty where a frame has none."""
    ordered = regions.sort_values("frame", kind="stable")
    starts = np.searchsorted(ordered["frame"].to_numpy(), np.arange(frames + 1))
    for frame in range(frames):
        yield ordered.iloc[starts[frame] : starts[frame + 1]]


def region_mask(rows: pd.DataFrame, region: str, shape: tuple[int, int]) -> np.ndarray:
    """The pixels (height, width) of `region` among one frame's rows."""
    canvas = Image.new("1", shape[::-1])
    draw = ImageDraw.Draw(canvas)
    for row in rows[rows["region"] == region].itertuples():
        box = [row.left, row.top, row.right, row.top, row.right, row.bottom, row.left, row.bottom]
        draw.polygon([float(n) - 0.5 for n in row.polygon.split() or box], fill=1)
    return np.asarray(canvas)
