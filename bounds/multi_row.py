"""How a single-row bound carries over to m rows. docs/multi-row.md has the proof.

Draw a random point inside each facility of a layout, and sort the points. In that single row the
expected distance of a pair is at most m times its distance in the layout, plus an excess if the two
overlap. Few pairs can overlap at once, so

    m * cost >= least single-row cost - greatest total excess.
"""

from collections.abc import Callable

import numpy as np

from rowlayout.problems.arrays import Floats

_SWEEPS = 12
_SAFETY = 1 + 1e-12


def greatest_excess(a: Floats | float, b: Floats, rows: int) -> Floats:
    """The excess of two facilities of these lengths when their centres face each other."""
    longer, shorter = np.maximum(a, b), np.minimum(a, b)
    return (rows + 1) * (longer / 4 + shorter * (shorter / longer) / 12)


def overlap_allowances(
    lengths: Floats, flows: Floats, rows: int, stop: Callable[[], bool] = lambda: False
) -> Floats | None:
    """For each facility an amount, such that the total excess within any set is at most their sum.

    A pair's excess is at most the greatest times the share of the shorter one that is overlapped,
    and a facility is overlapped at most ``rows - 1`` times over. That is a linear program, and any
    prices for its lengths bound it. Returns None if ``stop`` cuts the work short.
    """
    n = len(lengths)
    room, prices, allowances = (rows - 1) * lengths, np.zeros(n), np.zeros(n)
    if rows == 1:
        return allowances

    def offers(i: int) -> tuple[Floats, Floats]:
        """How far each partner can overlap i, and the gain per length after the partner's price."""
        overlap = np.minimum(lengths[i], lengths)
        return overlap, flows[i] * greatest_excess(lengths[i], lengths, rows) / overlap - prices

    sweeps = _SWEEPS if n <= 1000 else 2
    for sweep in range(sweeps):
        for i in range(n):
            if stop():
                return None
            overlap, gain = offers(i)
            order = np.argsort(-gain)
            filled = np.cumsum(overlap[order])
            # Any price between the last partner that fits and the first that does not is best.
            edge = [np.searchsorted(filled, room[i], side) for side in ("left", "right")]
            best = np.append(gain[order], 0).clip(0)[edge].mean()
            # Half steps keep the first facilities from taking all the price on themselves.
            prices[i] = best if sweep == sweeps - 1 else (prices[i] + best) / 2
    for i in range(n):
        overlap, gain = offers(i)
        unpaid = overlap @ (gain - prices[i]).clip(0)
        allowances[i] = room[i] * prices[i] + unpaid / 2
    return allowances * _SAFETY


def from_single_row(bound: float, allowances: Floats, rows: int) -> float:
    """The multi-row bound that follows from a single-row bound."""
    return max(0.0, (bound - float(allowances.sum())) / rows)
