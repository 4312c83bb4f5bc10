"""What an error and a bit cost in each macroblock: the two terms of J = D + λR."""

import numpy as np

from ...metrics import FACE_WEIGHT, HAND_WEIGHT
from ..plan import BACKGROUND, EncoderSettings, FramePlan

BACKGROUND_WEIGHT = 0.01
_CLASS_WEIGHTS = np.array([BACKGROUND_WEIGHT, HAND_WEIGHT, FACE_WEIGHT])


def lagrangian_for_qp(qp: np.ndarray) -> np.ndarray:
    """Wiegand's λ for plain squared error."""
    return 0.85 * 2 ** ((qp - 12) / 3)


def set_prices(cells: np.ndarray, plan: FramePlan, settings: EncoderSettings) -> None:
    """With a λ, errors count by their class. With none, all count alike and λ follows the QP."""
    if settings.lagrangian is None:
        cells["lagrangian"], cells["weights"] = lagrangian_for_qp(plan.qp.astype(int)), 1
    else:
        cells["lagrangian"] = settings.lagrangian
        cells["weights"] = _CLASS_WEIGHTS[plan.classes][..., None, None, None]
    cells["restricted"] = settings.restrict_modes and plan.classes == BACKGROUND
