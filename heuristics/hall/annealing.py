"""Simulated annealing on drafts. The promising ones get their exact places on the way."""

from typing import NamedTuple

import numpy as np

from rowlayout.heuristics.hall.drafts import (
    COST,
    CROSSING,
    EXCESS,
    Draft,
    Manner,
    Scratch,
    copy_draft,
    evaluate,
    new_draft,
    new_scratch,
)
from rowlayout.heuristics.hall.moves import DRAWS, change
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.runs.compiled import helper, kernel
from rowlayout.runs.spacing.choices import (
    Choices,
    least_transport,
    network_for,
    open_choices,
    read_choices,
)
from rowlayout.runs.spacing.network import Network
from rowlayout.runs.spacing.plan import Plan

BEST, BEST_DRAFT, CREDIT, FEASIBLE, _DUE = range(5)
_EXACT_SHARE = 0.2  # of the work
_SEEN = 1021
_MOST_FLOWS = 100_000


class Annealer(NamedTuple):
    current: Draft
    trial: Draft
    scratch: Scratch
    choices: Choices
    net: Network
    best_row: Ints
    best_x: Floats
    seen: Floats  # a hash table of the costs of drafts that have had their exact places
    # The least exact cost; the least of a draft; work to spend on exact places; feasible steps;
    # and whether the current draft is to get its exact places next.
    tally: Floats
    exact: bool  # whether exact places are quick enough to work out


class Climate(NamedTuple):
    temperature: float
    cooling: float  # the factor of each step
    penalty: float  # for a unit of length by which a limit is broken


_STILL = Climate(0.0, 1.0, 1.0)


def new_annealer(plan: Plan) -> Annealer:
    n, rows = plan.allowed.shape
    drafts = new_draft(n), new_draft(n), new_scratch(n, rows)
    best = np.zeros(n, dtype=np.int64), np.zeros(n)
    exact = suits_exact_places(plan)
    program = open_choices(plan), network_for(plan, arcs_per_flow=int(exact))
    return Annealer(*drafts, *program, *best, np.zeros(_SEEN), np.zeros(5), exact)


def suits_exact_places(plan: Plan) -> bool:
    """Their linear program cannot be interrupted, and takes a third of a second at this size."""
    return bool(np.count_nonzero(plan.flows) <= 2 * _MOST_FLOWS)


def begin(plan: Plan, annealer: Annealer) -> int:
    """Start from the order, rows, pins and centres of the current draft. Returns the work done."""
    draft, tally = annealer.current, annealer.tally
    # Short integers keep the matrices of differences small.
    rank, row = np.argsort(draft.order).astype(np.int16), draft.row.astype(np.int16)
    draft.balance[:] = np.einsum("ij,ij->i", plan.flows, np.sign(rank[:, None] - rank))
    draft.totals[CROSSING] = 0
    if plan.aisle:
        draft.totals[CROSSING] = np.einsum("ij,ij", plan.flows, abs(row[:, None] - row)) / 2
    draft.totals[COST] = draft.totals[EXCESS] = tally[BEST] = tally[BEST_DRAFT] = np.inf
    annealer.scratch.sequence[:], annealer.seen[:] = draft.order, -1.0
    # The centres that came with the draft may be better than those that it is about to get.
    tally[CREDIT], tally[_DUE] = -np.inf, True
    work = anneal(plan, annealer, _STILL, np.zeros((1, DRAWS)))
    tally[CREDIT] = 0.0
    return work + 3 * len(rank) ** 2


def finish(plan: Plan, annealer: Annealer) -> int:
    """Give the current draft its exact places, and return the work done."""
    annealer.tally[_DUE] = True
    return anneal(plan, annealer, _STILL, np.zeros((0, DRAWS)))


@helper
def _keep(annealer: Annealer, cost: float, x: Floats) -> None:
    """Keep the current rows with these centres, if that is the best so far."""
    if cost < annealer.tally[BEST] * (1 - 1e-13):
        annealer.tally[BEST] = cost
        for i in range(len(annealer.best_x)):
            annealer.best_row[i], annealer.best_x[i] = annealer.current.row[i], x[i]


@helper
def _settle(plan: Plan, annealer: Annealer) -> int:
    """Give the current draft its exact places, keep it if it is the best, and return the work."""
    draft, net, today = annealer.current, annealer.net, plan.today
    moves, paid, net.work[0] = 0, 0.0, 0
    for i in range(len(draft.x)):
        net.x[i] = draft.x[i]
        if not plan.allowed[i, draft.row[i]]:
            return 0
        at_home = draft.row[i] == today.row[i] and abs(draft.x[i] - today.x[i]) <= plan.tolerance
        if today.row[i] >= 0 and not at_home:
            moves, paid = moves + 1, paid + today.cost[i]
    if moves > today.max_moves or not annealer.exact:
        return 0
    read_choices(plan, draft.order, draft.row, draft.x, annealer.choices)
    cutoff = annealer.tally[BEST] * (1 - 1e-13) - paid
    value = least_transport(plan, annealer.choices, plan.apart, net, cutoff)
    if value < cutoff:
        _keep(annealer, value + paid, net.x)
    return net.work[0]


@kernel(_nrt=False)
def anneal(plan: Plan, annealer: Annealer, climate: Climate, draws: Floats) -> int:
    """Take a step for each row of uniform ``draws``, and return the work done.

    The first step after `begin` only places the draft. This is the one way in from Python, because
    each further one would compile most of the search again.
    """
    current, trial, scratch, _, _, _, _, seen, tally, _ = annealer
    temperature, cooling, penalty = climate
    value, work, tally[FEASIBLE] = current.totals[COST] + penalty * current.totals[EXCESS], 0, 0
    for step in range(len(draws) + 1):
        if tally[_DUE]:
            spent = _settle(plan, annealer)
            work, tally[CREDIT], tally[_DUE] = work + spent, tally[CREDIT] - spent, False
        if step == len(draws):
            break
        copy_draft(current, trial)
        manner = Manner(0, -1, 0.0, False)
        if value < np.inf:
            manner = change(plan, trial, scratch.sequence, draws[step])
        allowed = -temperature * np.log(1 - draws[step, 0])
        most = current.totals[EXCESS] + 2 * (allowed + temperature) / penalty
        spent = 100 + evaluate(plan, trial, scratch, manner, most)
        work, temperature = work + spent, temperature * cooling
        tally[CREDIT] = min(tally[CREDIT] + _EXACT_SHARE * spent, 2000.0 * spent)
        found = trial.totals[COST] + penalty * trial.totals[EXCESS]
        if found <= value + allowed:
            copy_draft(trial, current)
            value = found
            if trial.totals[EXCESS] == 0:
                tally[BEST_DRAFT] = min(tally[BEST_DRAFT], found)
                _keep(annealer, found, trial.x)
            if tally[CREDIT] > 0 and found <= tally[BEST_DRAFT] + 3 * temperature:
                slot = int((np.log(abs(found) + 1e-300) * 1e11) % _SEEN)
                tally[_DUE], seen[slot] = seen[slot] != found, found
        tally[FEASIBLE] += current.totals[EXCESS] == 0
    return work
