"""The scale of each row of each block, which acts as a penalty of its own for that row.

ADMM is fastest when the scaled primal and dual points move about equally far. After each round
the scale goes a little towards that, as a whole and row by row.
"""

import math

import numpy as np

from rowlayout.bounds.sdp.state import Reals
from rowlayout.problems.arrays import Floats

SCALE_RANGE = (1e-4, 1e4)
"""The eighth power of a scale must fit single precision."""


def first_scale(lengths: Floats, flows: Floats) -> Floats:
    """A scale that makes the cost about half as large as a primal point."""
    weights = np.maximum(np.outer(lengths, lengths), 1e-8) ** 0.75
    cost = np.sqrt((lengths[:, None] ** 2 * ((1 / weights) @ flows**2) / weights).sum()) / 4
    penalty = 2 * cost / np.linalg.norm(weights.sum(axis=1))
    return np.clip(weights**-0.5 * penalty**-0.25, *SCALE_RANGE)


def mean_penalty(scale: Reals) -> float:
    """The one ADMM penalty that the scale amounts to."""
    return float(np.exp(-4 * np.log(scale).mean()))


def scale_growth(scale: Reals, moves: Floats, first_penalty: float, gap: float) -> Reals:
    """What to multiply the scale by, given the squared primal and dual moves of each row."""
    primal, dual = moves + 1e-60
    wanted = (0.9 * np.sqrt(dual.mean() / primal.mean())) ** 0.15
    # Late on, new cuts move both points in a fixed ratio whatever the penalty is. Balance alone
    # would then let it fall until the multipliers, whose steps it scales, stand still.
    floor = first_penalty * min(10 * math.sqrt(gap), 0.1)
    penalty_growth = np.clip(max(wanted, floor / mean_penalty(scale)), 0.7, 1.2)
    # The constant keeps rows that hardly move from being judged by their noise.
    rows = np.log((dual / dual.mean() + 0.1) / (primal / primal.mean() + 0.1))
    growth = np.exp(0.04 * (rows.mean() - rows)) * penalty_growth**-0.25
    return (np.clip(scale * growth, *SCALE_RANGE) / scale).astype(scale.dtype)
