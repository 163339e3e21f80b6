"""Proving that no layout is feasible, and naming a few constraints that are to blame."""

from collections.abc import Callable, Sequence

import numpy as np

from rowlayout.hybrid.blame import accusation, explaining, narrowed
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.generalized.conflicts import contradiction
from rowlayout.problems.generalized.orders import order_is_impossible
from rowlayout.problems.generalized.rules import Rule, as_lists
from rowlayout.problems.generalized.tables import MAX_FLOOR_LENGTH
from rowlayout.runs.run import Run

Solver = Callable[[Run[Generalized]], None]
Test = Callable[[Run[Generalized], list[Rule]], Run[Generalized]]
"""Gives a finished side run that has only these rules."""

_SECONDS_FOR_A_GROUP = 1
_LARGEST_GROUP = 12


def refute_quickly(run: Run[Generalized]) -> bool:
    """Look for the conflicts that need no search, and say whether there is one."""
    problem = run.problem
    if reason := contradiction(problem):
        run.refute(reason)
    elif order_is_impossible(problem.n, problem.rules):
        _blame(run, list(problem.rules), _test_order)
    else:
        return False
    return True


def refute_a_group(run: Run[Generalized], solve: Solver) -> None:
    """Try each small group of facilities that rules join, alone on the floor.

    The others become empty floor, so a group that finds no layout has none among them either.
    """
    import networkx as nx

    problem = run.problem
    if (problem.lengths % 1).any() or problem.floor_length > MAX_FLOOR_LENGTH:
        return
    rules = [rule for rule in _all_rules(problem) if rule.kind != "position"]
    for group in nx.connected_components(nx.Graph(rule[1:3] for rule in rules)):
        if 1 < len(group) <= min(_LARGEST_GROUP, problem.n - 1) and not run.done:
            own = [rule for rule in rules if rule.a in group]
            stage = run.stage(run.name, _SECONDS_FOR_A_GROUP)
            if (side := _attempt(stage, own, solve, sorted(group))).refuted:
                _blame(run, own, _test(solve, sorted(group)), side.word_of)


def decide(run: Run[Generalized], solve: Solver, explain: Solver) -> None:
    """Find any layout with ``solve``, or prove that there is none and say why with ``explain``."""
    rules = _all_rules(run.problem)
    side = _attempt(run, rules, solve, range(run.problem.n))
    if side.word_of and explain is not solve:
        second = _attempt(run.share(run.name, 1 / 2), rules, explain, range(run.problem.n))
        side = second if second.settled else side
    if side.layout:
        run.offer(run.problem.layout(side.layout))
    elif side.refuted:
        _blame(run, rules, _test(explain, range(run.problem.n)), side.word_of)


def _all_rules(problem: Generalized) -> list[Rule]:
    """The rules, and one more for each facility that has forbidden spots."""
    fitting = problem.floor_length - problem.lengths + 1
    limited = np.count_nonzero(problem.spot_costs < np.inf, axis=1) < fitting
    limited &= problem.construction_costs is not None
    return [*(Rule("forbidden", i, i) for i in np.flatnonzero(limited).tolist()), *problem.rules]


def _attempt(
    run: Run[Generalized], rules: list[Rule], solve: Solver, members: Sequence[int]
) -> Run[Generalized]:
    """A finished side run on some facilities and rules, in which every layout costs nothing."""
    problem, members = run.problem, list(members)
    lists = as_lists((rule for rule in rules if rule.kind != "forbidden"), problem.names)
    limited = np.isin(members, [rule.a for rule in rules if rule.kind == "forbidden"])
    if problem.construction_costs is not None and limited.any():
        forbidden = (problem.construction_costs[members] == np.inf) & limited[:, None]
        lists["construction_costs"] = np.where(forbidden, np.inf, 0)
    side = run.side_run(
        Generalized(
            problem.lengths[members],
            np.zeros((len(members), len(members))),
            [problem.names[i] for i in members],
            floor_length=problem.floor_length,
            **lists,
        )
    )
    solve(side)
    return side


def _test(solve: Solver, members: Sequence[int]) -> Test:
    return lambda run, rules: _attempt(run, rules, solve, members)


def _test_order(run: Run[Generalized], rules: list[Rule]) -> Run[Generalized]:
    side = run.side_run(run.problem)
    if order_is_impossible(run.problem.n, rules):
        side.refute("no order meets the constraints")
    return side


def _blame(
    run: Run[Generalized], rules: list[Rule], test: Test, word_of: str | None = None
) -> None:
    """Refute the run with what is left of ``rules`` once those not needed for the proof are gone.

    A solver's word never takes the place of a proof.
    """
    problem, stage = run.problem, explaining(run)

    def conflict(rest: list[Rule]) -> bool:
        nonlocal word_of
        if proved := (side := test(stage, rest)).refuted and bool(word_of or not side.word_of):
            word_of = side.word_of
        return proved

    rules = narrowed(stage, rules, conflict)
    where = f"with {problem.n} facilities"
    if any(rule.kind in ("min_gap", "max_gap", "forbidden") for rule in rules):
        where += f" on a floor of length {problem.floor_length:.12g}"
    run.refute(f"{where}, {accusation([rule.sentence(problem.names) for rule in rules])}", word_of)
