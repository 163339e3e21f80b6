"""The methods for a hall, and how `auto` combines them."""

import math

from rowlayout.exact.hall.tree import TREE_LIMIT, Tree
from rowlayout.heuristics.hall.search import search
from rowlayout.hybrid.hall.conflicts import decide, explain, refute_by_length
from rowlayout.hybrid.hall.relaxations import (
    is_bare,
    moves_bound,
    quick_bound,
    recursion,
    single_row_bound,
)
from rowlayout.hybrid.method import Builder, Method
from rowlayout.problems.hall import Hall
from rowlayout.runs.run import Run

# The tree has a fair chance with so many facilities to place, and so many sets of those that move.
_MOST_PLACED, _MOST_SETS = 16, 1e9
# Up to these sizes a step is over too soon to wait for a search.
_INSTANT_RECURSION, _INSTANT_TREE, _INSTANT_MOVES, _INSTANT_BOUND = 14, 7, 3, 100


def begin(run: Run[Hall]) -> bool:
    """Start from today's layout if it is feasible, and say whether the hall plainly has none."""
    today = run.problem.present_layout
    if today is not None and not run.problem.violations(today):
        run.stage("today").offer(today)
    if run.layout is not None:
        return False
    if refute_by_length(run):
        return True
    if stuck := today is not None and run.problem.max_moves == 0:
        explain(run)
    return stuck


def warm_up(run: Run[Hall]) -> None:
    """A short search. If that finds no layout, there may be none."""
    patience = max(3, min(run.problem.n**2 // 10, 100))
    search(run.share("search", 1 / 4, repeatable=True), patience)
    if run.layout is None and not run.done:
        decide(run.share("conflicts", 1 / 3))


def auto(run: Run[Hall]) -> None:
    """Search, prove or bound, and search again for the time that is left."""
    hall = run.problem
    # The more there is to respect, the harder is the search, and the less the bound can say.
    _bound(run, share=0.7 if _suits_tree(hall) or hall.n <= 26 else 0.5 if is_bare(hall) else 0.35)
    if not run.done:
        search(run.stage("search"))


def auto_bound(run: Run[Hall]) -> None:
    """The strongest bound that fits."""
    _bound(run, share=1.0)


def _bound(run: Run[Hall], share: float) -> None:
    hall = run.problem
    run.stage("trivial").prove(hall.least_cost)
    moves_bound(run.stage("moves"))
    if hall.rows == 1 and is_bare(hall):
        return single_row_bound(run.stage("single-row"))
    tree = Tree(hall) if _suits_tree(hall) else None
    # Each step compiles code of its own, so the one that is likeliest to end the run comes first.
    instant = min(0.5, run.remaining / 4)
    if is_bare(hall) and hall.n <= _INSTANT_RECURSION:
        recursion(run.stage("dp", instant), hurry=True)
    elif hall.n <= _INSTANT_TREE or (hall.n <= _MOST_PLACED and _to_place(hall) <= _INSTANT_MOVES):
        _branch(run, tree, instant)
    if not run.done and (tree or hall.n <= _INSTANT_BOUND):
        quick_bound(run.stage("single-row", instant))
    if not run.settled and (tree or run.layout is None or share < 1):
        warm_up(run)
    run = run.share(run.name, share) if share < 1 else run
    if not is_bare(hall):
        _branch(run, tree, min(5, run.remaining / 2))
    if not run.done and not recursion(run.stage("dp"), hurry=True) and not run.done:
        single_row_bound(run.share("single-row", 1 / 5 if tree else 1))
    _branch(run, tree)


def _to_place(hall: Hall) -> int:
    """The most facilities that can need a new place."""
    return hall.n if hall.max_moves is None else hall.n - max(0, len(hall.today) - hall.max_moves)


def _suits_tree(hall: Hall) -> bool:
    if hall.move_costs.any() and hall.n <= 2 * _MOST_PLACED:
        return True
    placed = _to_place(hall)
    few = placed <= _MOST_PLACED and math.comb(len(hall.today), hall.n - placed) <= _MOST_SETS
    return few and hall.n <= TREE_LIMIT


def dp(run: Run[Hall]) -> None:
    """A recursion on the bare rows, and then the tree for whatever that leaves out."""
    hall = run.problem
    moves_bound(run)
    if hall.rows == 1 and not run.done:
        single_row_bound(run if is_bare(hall) else run.share(run.name, 1 / 10))
    if not run.done:
        recursion(run)
    _branch(run, Tree(hall))


def _branch(run: Run[Hall], tree: Tree | None, seconds: float = math.inf) -> None:
    if tree and not run.done and tree.explore(run.stage("dp", seconds)):
        explain(run)


def _model() -> Builder:
    from rowlayout.models.hall import cost_only_model

    return cost_only_model


DP = Method(
    "dp",
    "exact: a sweep for two rows, columns for equal lengths, and a tree for constraints",
    dp,
    refute=begin,
    warm_up=warm_up,
    limit=TREE_LIMIT,
)

SOLVE = (
    Method("auto", "search, then the best proof or bound that fits", auto, refute=begin),
    Method("search", "annealing with exact places, on all cores", search, refute=begin),
    DP,
    Method(
        "mip",
        "Pyomo model with rows, orders and places, on HiGHS",
        model=_model,
        refute=begin,
        warm_up=warm_up,
        limit=40,
    ),
)

BOUND = (
    Method("auto", "the best bound that fits", auto_bound, refute=begin),
    Method(
        "single-row",
        "the best single-row bound, less what overlaps can save, over the number of rows",
        single_row_bound,
    ),
    Method("moves", "today's cost, less the most that the moves allowed can save", moves_bound),
    DP,
)
