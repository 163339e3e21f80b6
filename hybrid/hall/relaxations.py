"""Bounds from simpler problems: one packed row, and bare rows. Their layouts may fit the hall."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rowlayout.bounds.hall.moves import few_moves_bound
from rowlayout.bounds.hall.overlaps import total_excess
from rowlayout.bounds.single_row.quick import quick_bounds
from rowlayout.exact.hall.columns import column_bytes, columns
from rowlayout.exact.hall.sweep import steps_within, sweep, sweep_bytes
from rowlayout.hybrid.following import followed
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.hall import Hall
from rowlayout.problems.layout import Layout
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.memory import shortage, spare_memory
from rowlayout.runs.run import Run
from rowlayout.runs.spacing.choices import settled

RECURSION_LIMIT = 28
# The overlaps cost far more than this, so a closer single-row bound is not worth its time.
_SINGLE_ROW_GAP = 1e-3
# The most states of a sweep that is only a bound, and of any.
_STATES_FOR_A_BOUND, _MOST_STATES = 3e7, 1e9


def is_bare(hall: Hall) -> bool:
    """Whether the padded lengths and the flows are all that matters, but for the floor."""
    plain = not (hall.constraints or hall.move_costs.any() or (hall.aisle and hall.rows > 1))
    free = hall.max_moves is None or hall.max_moves >= len(hall.today)
    return plain and free and hall.clearances is None


def moves_bound(run: Run[Hall]) -> None:
    run.prove(few_moves_bound(run.problem))


def single_row_bound(run: Run[Hall]) -> None:
    """Bound the same facilities in one packed row, and carry that over."""
    # Importing these takes a good part of the second in which a first layout is due.
    from rowlayout.hybrid.single_row import methods as single_row

    whole = min(run.problem.rows, run.problem.n) == 1 and is_bare(run.problem)
    _carry_over(run, single_row.auto if whole else single_row.auto_bound, whole)


def quick_bound(run: Run[Hall]) -> None:
    """The same from the closed-form bounds, which have nothing to compile."""
    _carry_over(run, quick_bounds, whole=False)


def _carry_over(run: Run[Hall], method: Callable[[Run[SingleRow]], None], whole: bool) -> None:
    """If the single row is the ``whole`` problem, its layouts count too."""
    hall = run.problem
    rows = min(hall.rows, hall.n)
    # Rings need an optimiser, whose import alone would use up a shorter time.
    excess = total_excess(hall, rows, lambda: rows > 1 and run.done, rings=run.remaining > 1)
    if excess is None:
        return

    def take(line: Layout) -> None:
        if whole and not hall.violations(layout := hall.arrange(line.permutation)):
            run.offer(layout)

    relaxed = SingleRow(hall.padded_lengths, hall.flows)
    side = followed(run, relaxed, lambda bound: (bound - excess) / rows, take)
    side.budget = replace(side.budget, gap=run.budget.gap if whole else _SINGLE_ROW_GAP)
    method(side)


def recursion(run: Run[Hall], hurry: bool = False) -> bool:
    """Run the column recursion or the sweep on the bare rows, and say whether one came to its end.

    In a ``hurry`` none is begun that could not end in the time that is left.
    """
    hall, found = run.problem, None
    if hall.n > RECURSION_LIMIT or hall.rows == 1:
        return False
    most = min(
        _MOST_STATES if is_bare(hall) else _STATES_FOR_A_BOUND,
        run.remaining * 2e7 if hurry else np.inf,
    )
    if np.ptp(hall.padded_lengths) == 0 and not (hall.aisle and hall.rows == 2 and hall.n <= 18):
        if 1 << hall.n > most or shortage(column_bytes(hall)):
            return False
        found = columns(run)
    elif hall.rows == 2 and (steps := steps_within(hall, most)):
        if not steps.exact or shortage(sweep_bytes(hall, steps)):
            steps = steps_within(hall, min(most, _STATES_FOR_A_BOUND, spare_memory() / 10))
        found = sweep(run, steps) if steps else None
    if found:
        run.prove(found[0])
        _offer_if_it_fits(run, *found[1:])
    return found is not None


def _offer_if_it_fits(run: Run[Hall], row: Ints, x: Floats) -> None:
    if (layout := settled(run.problem, row, x)) and not run.problem.violations(layout):
        run.offer(layout)
