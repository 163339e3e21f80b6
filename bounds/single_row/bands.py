"""The weighted spectral bound with an eigenvalue for each band of the row.

Long, light facilities belong at the ends, and a layout pays for any other that it puts there. So a
cut near an end may be given extra flows among those others, which raise its eigenvalue, as long as
that payment covers them. docs/large-bounds.md has the proof, in the same letters.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rowlayout.bounds.eigenvalue import EPSILON
from rowlayout.problems.arrays import Floats

BANDS = 32
# The depth s, which is the weight outside a point, goes from 0 to W / 2 in so many cells.
_CELLS = 2**16
# What is used of a density that could be used whole. The rest is far more than any rounding.
_SAFE = 0.999
_WORTHWHILE = 1e-4

Eigenvalue = Callable[[Floats, float], float]
"""For ties u, a proved second eigenvalue with the flows u_i u_j / U added, or 0 if that is not
above the second argument."""


def banded_bounds(lengths: Floats, weights: Floats, eigenvalue: Eigenvalue) -> Iterator[float]:
    """A bound after each band, from the middle outwards."""
    if not (plain := eigenvalue(np.zeros_like(weights), 0.0)):
        return
    total, width = float(weights.sum()), _CELLS // BANDS
    rounding = 8 * (len(weights) + _CELLS) * EPSILON
    depths = np.arange(_CELLS) / (2 * _CELLS)  # as shares of the total
    product = total * depths * (1 - depths)
    # A point is within half a facility of the border whose cut it pays.
    lag = int(weights.max() / total * _CELLS) + 2
    lagging = np.concatenate([np.zeros(lag), product])

    order = np.argsort(lengths / weights)
    inner, densities = _take(lengths[order], weights[order], total * (1 - 2 * depths - rounding))
    longest = _take(lengths[order[::-1]], weights[order[::-1]], np.array(total / (2 * BANDS)))[0]
    curvature = plain * float(lengths @ weights**2) / (6 * total) * (1 + rounding)

    least_cuts = plain * product
    for start in reversed(range(0, _CELLS, width)):
        # The rise of the least cut over the next stretch inwards pays for this band's ties.
        band, paid_from = slice(start, start + width), start + width + lag
        if (paid_to := min(paid_from + width, _CELLS - 1)) <= paid_from:
            continue
        rise = least_cuts[paid_to] - least_cuts[paid_from]
        ties = rise / longest * np.maximum(_SAFE * densities[paid_to] * weights - lengths, 0)
        if ties.any() and (tied := eigenvalue(ties, plain * (1 + _WORTHWHILE))):
            least_cuts[band] += (tied * (1 - rounding) - plain) * lagging[band]
            least_cuts = np.minimum.accumulate(least_cuts[::-1])[::-1]
        yield float(np.diff(least_cuts, prepend=0) @ inner) * (1 - rounding) - curvature


def _take(lengths: Floats, weights: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """The length of the first ``amounts`` of weight, and the density of the last piece taken."""
    before = np.concatenate([[0], np.cumsum(weights)])
    last = np.searchsorted(before[1:-1], amounts)
    taken = np.interp(amounts, before, np.concatenate([[0], np.cumsum(lengths)]))
    return taken, lengths[last] / weights[last]
