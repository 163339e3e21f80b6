"""The methods for several rows, and how `auto` combines them."""

from dataclasses import replace

from rowlayout.bounds.multi_row import from_single_row, overlap_allowances
from rowlayout.exact.multi_row.sweep import dp, table_bytes
from rowlayout.heuristics.multi_row.search import search
from rowlayout.heuristics.multi_row.vns import vns
from rowlayout.hybrid.following import followed
from rowlayout.hybrid.method import Builder, Method
from rowlayout.hybrid.single_row import methods as single_row
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.memory import shortage
from rowlayout.runs.run import Run

DP_LIMIT = 30
_AUTO_DP_LIMIT = 26
# Up to this size the sweep has the single-row bound itself within a moment.
_DP_FIRST = 22
# The allowances cost far more than this, so a closer single-row bound is not worth its time.
_SINGLE_ROW_GAP = 1e-3


def warm_up(run: Run[MultiRow]) -> None:
    """A short search, for a method that wants a good layout to start from."""
    SEARCH(run.share("search", 1 / 4, repeatable=True), patience=max(3, run.problem.n**2 // 25))


def auto(run: Run[MultiRow]) -> None:
    """Search, prove or bound, and search again for the time that is left."""
    _bound(run, share=0.8 if _suits_dp(run.problem) else 0.4)
    if not run.done:
        SEARCH(run)


def auto_bound(run: Run[MultiRow]) -> None:
    """The strongest bound that fits."""
    _bound(run, share=1.0)


def _suits_dp(problem: MultiRow) -> bool:
    """Whether the sweep's tables fit, with half as much again for its states."""
    return problem.n <= _AUTO_DP_LIMIT and not shortage(1.5 * table_bytes(problem))


def _bound(run: Run[MultiRow], share: float) -> None:
    sweep = _suits_dp(run.problem)
    run.stage("trivial").prove(run.problem.least_cost)
    if run.problem.rows == 1:
        single_row_bound(run.stage("single-row"))
        return
    warm_up(run)
    run = run.share(run.name, share) if share < 1 else run
    if run.problem.n > _DP_FIRST or not sweep:
        single_row_bound(run.share("single-row", 1 / 4 if sweep else 1))
    if sweep and not run.done:
        DP(run, warm_start=False)


def single_row_bound(run: Run[MultiRow]) -> None:
    """Bound the same facilities in one row, and carry that over."""
    problem, m = run.problem, run.problem.usable_rows
    allowances = overlap_allowances(problem.lengths, problem.flows, m, lambda: m > 1 and run.done)
    if allowances is None:
        return

    def take(line: Layout) -> None:
        if m == 1:
            run.offer(problem.arrange(line.permutation))

    relaxed = SingleRow(problem.lengths, problem.flows)
    side = followed(run, relaxed, lambda bound: from_single_row(bound, allowances, m), take)
    side.budget = replace(side.budget, gap=run.budget.gap if m == 1 else _SINGLE_ROW_GAP)
    (single_row.auto if m == 1 else single_row.auto_bound)(side)


def _model() -> Builder:
    from rowlayout.models.multi_row import cost_only_model

    return cost_only_model


SEARCH = Method("search", "beam search on a pool, on all cores", search)
DP = Method(
    "dp",
    "exact sweep from left to right, for up to about 25 facilities",
    dp,
    warm_up=warm_up,
    limit=DP_LIMIT,
)

SOLVE = (
    Method("auto", "search, then the best proof or bound that fits", auto),
    SEARCH,
    Method("vns", "basic variable neighbourhood search", vns),
    DP,
    Method(
        "mip",
        "Pyomo model with rows and orders, on HiGHS",
        model=_model,
        warm_up=warm_up,
        limit=40,
    ),
)

BOUND = (
    Method("auto", "the best bound that fits", auto_bound),
    Method(
        "single-row",
        "the best single-row bound, less what overlaps can save, over the number of rows",
        single_row_bound,
    ),
    DP,
)
