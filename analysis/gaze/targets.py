"""Which regions a gaze point counts for: the margin, the rule for overlap, and groups."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from slvc.errors import SlvcError, suggest
from slvc.region_shapes import RegionShapes
from slvc.study.gaze import Overlap

SIGNER = "signer"
ELSEWHERE = "elsewhere"

_SIGNER_PARTS = ("face", "mouth", "hand")


class Targets:
    """A clip's regions and groups of them. `names` lists the regions first."""

    def __init__(
        self, regions: pd.DataFrame, *, overlap: Overlap, groups: Mapping[str, Sequence[str]]
    ) -> None:
        self.table = regions
        self.shapes = RegionShapes(regions)
        self.regions = [str(name) for name in self.shapes.names]
        self.groups = _groups_among(self.regions, groups)
        self.names = [*self.regions, *self.groups]
        self._overlap = overlap
        areas = (regions["right"] - regions["left"]) * (regions["bottom"] - regions["top"])
        typical = areas.groupby(regions["region"]).median().reindex(self.shapes.names)
        self._smallest_first = np.argsort(typical.to_numpy(), kind="stable")

    def hits(
        self, frame: np.ndarray, x: np.ndarray, y: np.ndarray, margin_px: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Flags (names, points); and each point's one nearest region, `len(regions)` for none.

        Of regions that are equally near, as two that both hold the point are, the smaller wins.
        """
        if not self.regions:
            return np.zeros((0, len(x)), bool), np.zeros(len(x), int)
        distances_px = np.array(
            list(self.shapes.distances_px(frame, x, y, within_px=margin_px).values())
        )
        near = distances_px <= margin_px
        nearest = self._smallest_first[distances_px[self._smallest_first].argmin(axis=0)]
        nearest[~near.any(axis=0)] = len(self.regions)
        if self._overlap == "nearest":
            near = nearest == np.arange(len(self.regions))[:, None]
        grouped = [near[np.isin(self.regions, parts)].any(axis=0) for parts in self.groups.values()]
        return np.vstack([near, *grouped]), nearest


def check_groups(groups: Mapping[str, Sequence[str]], regions: set[str], where: str) -> None:
    """Refuse a group that names no known region, or that takes a region's name."""
    for name, parts in groups.items():
        if name in regions:
            raise SlvcError(f"{where}: '{name}' is a region already. Give the group another name.")
        for part in parts:
            if part not in regions:
                raise SlvcError(f"{where}: there is no region '{part}'. {suggest(part, regions)}")


def _groups_among(
    regions: list[str], asked: Mapping[str, Sequence[str]]
) -> dict[str, Sequence[str]]:
    usual = {SIGNER: _SIGNER_PARTS} if "face" in regions and SIGNER not in regions else {}
    return {name: parts for name, parts in {**usual, **asked}.items() if set(parts) & set(regions)}
