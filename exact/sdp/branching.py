"""When to branch, and on what."""

from typing import NamedTuple

import numpy as np

from rowlayout.bounds.sdp.state import SMALL, Reals
from rowlayout.exact.sdp.tree import Node
from rowlayout.exact.sdp.view import Triple, View
from rowlayout.problems.arrays import Ints

ROUNDS_PER_ESTIMATE = 4


class Patience(NamedTuple):
    """When a leaf is better split than worked on.

    Attributes
    ----------
    rounds
        None is split sooner.
    shortfall
        The share of its gap that the solved relaxation must be expected to leave, or else ...
    stall_rounds, progress
        ... the rounds after which it is split if it closes less than that share of its gap.
    """

    rounds: int
    shortfall: float
    stall_rounds: int
    progress: float


# The root starts cold, and most often closes by itself.
_ROOT, _SMALL_ROOT = Patience(40, 0.3, 72, 0.12), Patience(24, 0.3, 72, 0.12)
_CHILD = Patience(12, 0.15, 24, 0.12)
# A leaf that will only just close takes several times the rounds of both its children. So for its
# first few estimates, it must be expected to pass the target.
_YOUNG_CHILD, _EARLY_ESTIMATES = _CHILD._replace(shortfall=-0.15), 6
_HORIZON = 16
# A facility whose distance from the middle, squared, is this share of an end's can be an anchor.
_NEAR_AN_END = 0.8
_IN_DOUBT = 0.8


def should_split(node: Node, target: float, n: int) -> bool:
    """Whether branching is the quicker way to ``target``.

    The cost of the primal point tells where the bound will end, long before the bound does. It
    rises as cuts are added, and is granted its latest pace for some more rounds.
    """
    bounds, estimates = node.history, node.estimates
    patience = _patience_with(node, n)
    if len(bounds) < patience.rounds or len(estimates) < 2:
        return False
    pace = max(0, estimates[-1] - estimates[-2]) / ROUNDS_PER_ESTIMATE
    # New cuts jolt the root's estimate for a while, so it gets the benefit of the doubt.
    level = estimates[-1] if node.branches else max(estimates[-3:])
    expected = level + pace * (_HORIZON if node.branches else len(bounds))
    if target - expected > patience.shortfall * (target - max(bounds)):
        return True
    return has_stalled(bounds, target, patience.progress, patience.stall_rounds)


def _patience_with(node: Node, n: int) -> Patience:
    if not node.branches:
        return _SMALL_ROOT if n < SMALL else _ROOT
    return _YOUNG_CHILD if n >= SMALL and len(node.estimates) <= _EARLY_ESTIMATES else _CHILD


def has_stalled(bounds: list[float], target: float, share: float, least_rounds: int) -> bool:
    """Whether the last third of the rounds closed less than ``share`` of the gap to ``target``.

    A gap that falls like 1 / rounds loses a third in that time, so slowness alone is no stall.
    """
    if len(bounds) < least_rounds:
        return False
    earlier, latest = max(bounds[: len(bounds) * 2 // 3]), max(bounds)
    return latest - earlier < share * (target - earlier)


def choose_entry(entries: Reals, view: View, barred: Ints) -> Triple | None:
    """Ask on which side of a settled facility the most unsettled one stands.

    The relaxation is a mixture of layouts that differ as a whole, and this tells them apart.
    Returns (middle, one, other), or None if ``barred`` decides every triple.
    """
    lengths, flows, n = view.row.lengths, view.row.flows, view.row.n
    shares = (lengths / lengths.sum()).astype(entries.dtype)
    # Twice each facility's distance from the middle of the row, squared.
    outwards = entries @ shares @ shares
    undecided = _undecided(n, barred)
    for entry in view.preferred:
        if undecided[entry] and abs(entries[entry]) < _IN_DOUBT:
            return entry
    if view.wall is None and outwards.max() < _NEAR_AN_END and undecided.any():
        return _entry_without_anchor(entries, outwards, undecided)
    anchors = np.argsort(-outwards, kind="stable").tolist()
    for anchor in anchors if view.wall is None else [view.wall, *anchors]:
        if not (allowed := undecided[:, anchor]).any():
            continue
        # With the anchor at an end, these say on which side of each facility the others are.
        sides = entries[:, anchor].astype(float)
        spread = np.sqrt(np.maximum(outwards - (sides @ shares) ** 2, 1e-12)) / 2
        weight = spread * np.sqrt((flows.sum(axis=1) / flows.sum() + 1e-12) * shares)
        scores = _doubt(sides) * weight / (spread[:, None] + 0.1)
        middle, other = divmod(int(np.where(allowed, np.nan_to_num(scores), -1).argmax()), n)
        return middle, min(anchor, other), max(anchor, other)
    return None


def _entry_without_anchor(entries: Reals, outwards: Reals, allowed: np.ndarray) -> Triple:
    """Ask whether an inner facility parts two outer ones. Symmetric flows settle none at an end."""
    reach = np.sqrt(np.maximum(outwards, 1e-9))
    scores = _doubt(entries) * np.outer(reach, reach)
    scores = np.where(allowed, np.nan_to_num(scores / (reach[:, None, None] + 0.1)), -1)
    middle, *others = map(int, np.unravel_index(scores.argmax(), scores.shape))
    return middle, min(others), max(others)


def _doubt(entries: Reals) -> Reals:
    """1 for an entry of 0, and soon all but 0 on the way to a layout's 1 or -1."""
    return np.maximum(1 - entries.astype(float) ** 2, 1e-6) ** 4


def _undecided(n: int, barred: Ints) -> np.ndarray:
    """By (k, i, j): whether ``barred`` leaves it open if k is between i and j."""
    undecided, every = np.ones((n, n, n), bool), np.arange(n)
    undecided[every, every, :] = undecided[every, :, every] = undecided[:, every, every] = False
    for place in range(3):
        rows = barred[(barred[:, 3] >> place & 1 == 1) | (np.bitwise_count(barred[:, 3]) > 1)]
        k, i, j = np.roll(rows[:, :3], -place, axis=1).T
        undecided[k, i, j] = undecided[k, j, i] = False
    return undecided
