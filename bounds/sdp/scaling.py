"""The scale of each row of each block, which acts as a penalty of its own for that row.

ADMM is fastest when the scaled primal and dual points move about equally far. After each round
the scale goes a little towards that, as a whole and row by row.
"""

import math
from typing import NamedTuple

import numpy as np

from rowlayout.bounds.sdp.state import SMALL, Reals
from rowlayout.problems.arrays import Floats

SCALE_RANGE = (1e-4, 1e4)
"""The eighth power of a scale must fit single precision."""

_SHORTEST = 0.02


class Band(NamedTuple):
    """The penalty's range, as shares of the first one. The floor is at most ``fall`` sqrt(gap).

    A row's scale stays within the factor ``drift`` of the others'. Once the iteration has
    converged, the moves are noise, and rows would drift apart without end.
    """

    floor: float
    ceiling: float
    fall: float
    drift: float = 1.6
    balance: float = 0.7  # a lower one favours a lower penalty


_AT_THE_ROOT = Band(0.1, 0.6, 10, drift=2.2, balance=0.9)
_AT_A_SMALL_ROOT = Band(0.04, 0.6, 10)
# A child's moves suggest a penalty that swings up and down, and each swing jolts its dual point.
_IN_A_CHILD = Band(0.14, 0.2, 100)
# A small instance that branches is all but a linear program, whose multipliers have far to go.
_IN_A_SMALL_CHILD = Band(3, 4, 10)


def first_scale(lengths: Floats, flows: Floats) -> Floats:
    """A scale that makes the cost about half as large as a primal point."""
    sizes = np.maximum(lengths, _SHORTEST * lengths.max())
    weights = np.outer(sizes, sizes) ** 0.75
    cost = np.sqrt((lengths[:, None] ** 2 * ((1 / weights) @ flows**2) / weights).sum()) / 4
    penalty = 2 * cost / np.linalg.norm(weights.sum(axis=1))
    return np.clip(weights**-0.5 * penalty**-0.25, *SCALE_RANGE)


def mean_penalty(scale: Reals) -> float:
    """The one ADMM penalty that the scale amounts to."""
    return float(np.exp(-4 * np.log(scale).mean()))


def scale_growth(scale: Reals, moves: Floats, first: Floats, gap: float, child: bool) -> Reals:
    """What to multiply the scale by, given the squared primal and dual moves of each row."""
    primal, dual = moves + 1e-60
    floor, ceiling, fall, drift, balance = _band(len(scale), child)
    wanted = (balance * np.sqrt(dual.mean() / primal.mean())) ** 0.15
    # Late on, new cuts move both points in a fixed ratio whatever the penalty is. Balance alone
    # would then let it fall until the multipliers, whose steps it scales, stand still.
    level = mean_penalty(scale) / mean_penalty(first)
    wanted = np.clip(wanted, min(fall * math.sqrt(gap), floor) / level, ceiling / level)
    penalty_growth = np.clip(wanted, 0.7, 1.2)
    # The constant keeps rows that hardly move from being judged by their noise.
    rows = np.log((dual / dual.mean() + 0.1) / (primal / primal.mean() + 0.1))
    return _growth(scale, first, 0.04 * (rows.mean() - rows), penalty_growth, drift)


def growth_for_a_branch(scale: Reals, first: Floats) -> Reals:
    """A branch moves the primal point far, and under a high penalty that wrecks the dual point."""
    band = _band(len(scale), child=True)
    fall = min(1, band.floor * mean_penalty(first) / mean_penalty(scale))
    return _growth(scale, first, 0, fall, band.drift)


def _band(n: int, child: bool) -> Band:
    if n < SMALL:
        return _IN_A_SMALL_CHILD if child else _AT_A_SMALL_ROOT
    return _IN_A_CHILD if child else _AT_THE_ROOT


def _growth(
    scale: Reals, first: Floats, rows: Floats | float, penalty_growth: float, most_drift: float
) -> Reals:
    drift = np.log(scale / first) + rows
    drift = np.clip(drift, drift.mean() - math.log(most_drift), drift.mean() + math.log(most_drift))
    wanted = np.clip(first * np.exp(drift) * penalty_growth**-0.25, *SCALE_RANGE)
    return (wanted / scale).astype(scale.dtype)
