"""The scale of each row of each block, which acts as a penalty of its own for that row.

ADMM is fastest when the scaled primal and dual points move about equally far. After each round
the scale goes a little towards that, as a whole and row by row.
"""

import numpy as np

from rowlayout.bounds.sdp.state import Reals
from rowlayout.problems.arrays import Floats

Q = dict(kap=1.0, gam=0.15, lo=0.7, hi=1.2, ad=0.3, blend=0.1, rho=2.0)  # noqa: C408

SCALE_RANGE = (1e-4, 1e4)
"""The eighth power of a scale must fit single precision."""


def first_scale(lengths: Floats, flows: Floats) -> Floats:
    """A scale that makes the cost about half as large as a primal point."""
    weights = np.maximum(np.outer(lengths, lengths), 1e-8) ** 0.75
    cost = np.sqrt((lengths[:, None] ** 2 * ((1 / weights) @ flows**2) / weights).sum()) / 4
    penalty = Q["rho"] * cost / np.linalg.norm(weights.sum(axis=1))
    return np.clip(weights**-0.5 * penalty**-0.25, *SCALE_RANGE)


def scale_growth(scale: Reals, moves: Floats) -> Reals:
    """What to multiply the scale by, given the squared primal and dual moves of each row."""
    primal, dual = moves + 1e-60
    balance = Q["kap"] * np.sqrt(dual.mean() / primal.mean())
    penalty_growth = np.clip(balance ** Q["gam"], Q["lo"], Q["hi"])
    # The constant keeps rows that hardly move from being judged by their noise.
    rows = np.log((dual / dual.mean() + Q["blend"]) / (primal / primal.mean() + Q["blend"]))
    growth = np.exp((rows.mean() - rows) * Q["ad"] / 8) * penalty_growth**-0.25
    return (np.clip(scale * growth, *SCALE_RANGE) / scale).astype(scale.dtype)
