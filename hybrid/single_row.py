"""The methods for one row, and how `auto` combines them."""

import numpy as np

from rowlayout.bounds.quick import quick_bounds
from rowlayout.exact.components import components, solve_by_parts
from rowlayout.hybrid.method import Method
from rowlayout.problems.run import Run
from rowlayout.problems.single_row import SingleRow

DP_LIMIT = 28
# Up to this size the recursion is over before the semidefinite bound has started.
_DP_FIRST = 22


def warm_up(run: Run[SingleRow]) -> None:
    """A short search, for a method that wants a good layout to start from."""
    SEARCH(run.stage("search", run.remaining / 4), patience=max(2, run.problem.n**2 // 100))


def auto(run: Run[SingleRow]) -> None:
    """Search, then spend the time on the strongest proof or bound that fits."""
    run.stage("trivial").prove(run.problem.least_cost)
    solve_by_parts(run, _auto_connected)


def _auto_connected(run: Run[SingleRow]) -> None:
    n = run.problem.n
    warm_up(run)
    if n > _DP_FIRST:
        quick_bounds(run)
    if n <= DP_LIMIT and not run.done:
        DP(run, warm_start=False)
    elif not run.done:
        SEARCH(run)


def _needs_equal_lengths(problem: SingleRow) -> str | None:
    equal = np.ptp(problem.lengths) == 0
    return None if equal else "needs equal lengths; laplacian is its counterpart for any lengths"


def _needs_small_parts(problem: SingleRow) -> str | None:
    if problem.n > DP_LIMIT and (size := len(components(problem.flows)[-1])) > DP_LIMIT:
        return f"takes at most {DP_LIMIT} connected facilities, and this instance has {size}"
    return None


SEARCH = Method("search", "the fastest search, on all cores", "heuristics.single_row.search:search")
DP = Method(
    "dp",
    f"exact recursion over subsets, up to {DP_LIMIT} connected facilities",
    "exact.single_row:dp",
    warm_up=warm_up,
    objection=_needs_small_parts,
)

SOLVE = (
    Method("auto", "search, then the best proof or bound that fits", "hybrid.single_row:auto"),
    SEARCH,
    DP,
    Method(
        "sdp",
        "branch-and-bound on the block semidefinite bound",
        "hybrid.sdp:solve",
        warm_up=warm_up,
        certifies=True,
    ),
    Method(
        "love-wong",
        "Pyomo model with positions, on HiGHS",
        model="models.love_wong:love_wong_model",
        warm_up=warm_up,
        limit=150,
    ),
    Method(
        "betweenness",
        "Pyomo model of Amaral, on HiGHS",
        model="models.betweenness:betweenness_model",
        warm_up=warm_up,
        limit=25,
    ),
    Method("els", "enhanced local search", "heuristics.single_row.els:els"),
    Method("mslsa", "multi-start local search", "heuristics.single_row.mslsa:mslsa"),
    Method("cuckoo", "cuckoo search", "heuristics.single_row.cuckoo:cuckoo"),
    Method("window", "re-optimises windows of a layout exactly", "hybrid.window:window"),
)

BOUND = (
    Method("auto", "the best bound that fits", "hybrid.single_row:auto"),
    Method(
        "eigenvalue",
        "the trace bound, for equal lengths",
        "bounds.quick:eigenvalue",
        objection=_needs_equal_lengths,
    ),
    Method(
        "projected-eigenvalue",
        "a much stronger trace bound, for equal lengths",
        "bounds.quick:projected_eigenvalue",
        objection=_needs_equal_lengths,
    ),
    Method("laplacian", "from the connectivity of the flows", "bounds.quick:laplacian"),
    Method("star", "each facility with its best neighbourhood", "bounds.quick:star"),
    Method("gomory-hu", "from the minimum cuts of the flows", "bounds.quick:gomory_hu", limit=200),
    Method("lp", "the betweenness relaxation with cuts", "bounds.betweenness:lp_bound", limit=60),
    Method(
        "sdp", "the block semidefinite bound", "hybrid.sdp:bound", warm_up=warm_up, certifies=True
    ),
)
