"""The values that a cost can take, when the data are whole or decimal numbers."""

import math
from dataclasses import dataclass

import numpy as np

from rowlayout.problems.arrays import Floats

_MAX_DECIMALS = 9
# A chunk of this many values stays in the cache.
_CHUNK = 2**15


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
    decimals, divisor = 0, 0
    for array in arrays:
        for values in np.array_split(array.ravel(), 1 + array.size // _CHUNK):
            while (whole := _as_whole(abs(values) * 10.0**decimals)) is None:
                if decimals == _MAX_DECIMALS:
                    return None
                decimals, divisor = decimals + 1, 10 * divisor
            if divisor != 1:
                divisor = math.gcd(divisor, int(np.gcd.reduce(whole.astype(np.int64))))
    return divisor / 10.0**decimals or 1.0


def _as_whole(values: Floats) -> Floats | None:
    whole = np.rint(values)
    exact = (whole == values).all() or (abs(values - whole) <= 2**-51 * values).all()
    return whole if exact and values.max(initial=0) < 2**53 else None
