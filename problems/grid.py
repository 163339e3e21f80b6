"""The values that a cost can take, when the data are whole or decimal numbers."""

import math
from dataclasses import dataclass

import numpy as np

from rowlayout.problems.arrays import Floats

_MAX_DECIMALS = 9


@dataclass(frozen=True)
class Grid:
    """Every layout costs ``offset`` plus a whole number of ``step``."""

    offset: float
    step: float

    def round_up(self, value: float) -> float:
        """The least value on the grid that is not below ``value``."""
        return self.offset + math.ceil((value - self.offset) / self.step) * self.step


def common_unit(*arrays: Floats) -> float | None:
    """The largest decimal number that divides every value, or None if there is none.

    Values count as decimals when they are within a few rounding errors of one. All zeros give 1.
    """
    values = np.abs(np.concatenate([array[array != 0] for array in arrays]))
    if not values.size:
        return 1.0
    for decimals in range(_MAX_DECIMALS + 1):
        scale = 10.0**decimals
        if _are_whole(values[:100] * scale) and _are_whole(scaled := values * scale):
            return int(np.gcd.reduce(np.rint(scaled).astype(np.int64))) / scale
    return None


def _are_whole(values: Floats) -> bool:
    return bool(values.max() < 2**53 and (abs(values - np.rint(values)) <= 2**-51 * values).all())
