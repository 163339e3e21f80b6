"""When to branch, and on what."""

import numpy as np

from rowlayout.bounds.sdp.state import Reals
from rowlayout.problems.arrays import Floats, Ints

_LEAST_ROUNDS = 90


def has_stalled(bounds: list[float], target: float, share: float) -> bool:
    """Whether the last third of the rounds closed less than ``share`` of the gap to ``target``.

    A gap that falls like 1 / rounds loses a third in that time, so slowness alone is no stall.
    """
    if len(bounds) < _LEAST_ROUNDS:
        return False
    earlier, latest = max(bounds[: len(bounds) * 2 // 3]), max(bounds)
    return latest - earlier < share * (target - earlier)


def choose_entry(entries: Reals, lengths: Floats, barred: Ints) -> tuple[int, int, int] | None:
    """The (middle, one, other) to branch on, or None if the branches decide every triple."""
    n = len(lengths)
    root = np.sqrt(lengths).astype(entries.dtype)
    # Long facilities move the cost most.
    scores = np.maximum(1 - entries**2, 1e-6) * root[:, None, None] * root[:, None] * root
    every = np.arange(n)
    scores[every, every, :] = scores[every, :, every] = scores[:, every, every] = -1
    for *triple, corners in barred.tolist():
        for place, middle in enumerate(triple):
            if corners >> place & 1 or corners.bit_count() > 1:
                one, other = (i for i in triple if i != middle)
                scores[middle, one, other] = scores[middle, other, one] = -1
    if scores.max() < 0:
        return None
    middle, one, other = map(int, np.unravel_index(scores.argmax(), scores.shape))
    return middle, min(one, other), max(one, other)
