"""The methods for the generalized problem, and how `auto` combines them."""

from collections.abc import Callable
from functools import partial

from rowlayout.bounds.generalized import construction_bound
from rowlayout.bounds.single_row.quick import quick_bounds
from rowlayout.exact.generalized.dp import dp
from rowlayout.exact.sdp.search import branch_and_bound, needs_memory
from rowlayout.heuristics.cuckoo import cuckoo
from rowlayout.heuristics.generalized.search import search
from rowlayout.hybrid.following import followed
from rowlayout.hybrid.generalized.conflicts import Solver, decide, refute_a_group, refute_quickly
from rowlayout.hybrid.generalized.sdp import view_of
from rowlayout.hybrid.method import Builder, Method
from rowlayout.hybrid.single_row import methods as single_row
from rowlayout.problems.generalized import Generalized
from rowlayout.problems.layout import Layout
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.memory import shortage
from rowlayout.runs.run import Run
from rowlayout.runs.supervision import surviving

_MOST_SPOT_VARIABLES = 200_000
# A table of up to so many values is filled before a bound or a longer search would pay.
_SMALL_TABLE = 10_000_000
# A table that is left unfinished gives nothing. One of so many values is safely full in a minute.
_TABLE_PER_MINUTE = 250_000_000
# Beyond this size HiGHS hardly moves the bound, and auto has better uses for the time.
_MIP_IN_AUTO = 12
_SDP_LIMIT = 120


def warm_up(run: Run[Generalized]) -> None:
    """A short search, for a method that wants a good layout to start from."""
    search(run.share("search", 1 / 4, repeatable=True), patience=max(2, run.problem.n**2 // 20))


def _before_dp(run: Run[Generalized]) -> None:
    """A small table without gap limits gives the optimum sooner than a search would load."""
    if _table_size(run.problem) <= _SMALL_TABLE and not (
        run.problem.gap_limits or DP.refusal(run.problem)
    ):
        # A side run, so that a proof of infeasibility leaves this one open to find the reason.
        _run_dp(side := run.side_run(run.problem))
        if side.layout:
            run.stage("dp").offer(side.layout)
            return run.stage("dp").prove(side.lower_bound)
    return warm_up(run)


def auto(run: Run[Generalized]) -> None:
    """Search, make sure of a layout, and then use the strongest proof or bound that fits."""
    auto_bound(run)
    if not run.done and not run.iterations:
        search(run.stage("search"))


def auto_bound(run: Run[Generalized]) -> None:
    """The strongest bound that fits."""
    problem = run.problem
    run.stage("trivial").prove(problem.least_cost)
    if not problem.rules and problem.construction_costs is None:
        return single_row_bound(run)
    _before_dp(run)
    if run.layout is None and not run.done:
        _find_any_layout(run)
    if _table_size(problem) > _SMALL_TABLE and not run.done:
        quick_bound(run.share("quick", 1 / 4))
    _try_dp(run, 3 / 4)
    # What follows depends on the clock, so a search that must repeat comes first.
    if not run.done and run.iterations:
        search(run.stage("search"))
    ordered = not SDP.refusal(problem) and any(
        rule.kind != "min_gap" or not problem.slack for rule in problem.rules
    )
    if not run.done and ordered:
        sdp_bound(run.share("sdp", 1 / 2))
    elif not run.done:
        single_row_bound(run.share("single-row", 1 / 2))
    if problem.n <= _MIP_IN_AUTO and not MIP.refusal(problem) and not run.done:
        explained_mip(run.stage("mip"))


def explained_dp(run: Run[Generalized]) -> None:
    _exactly(run, _run_dp)


def explained_mip(run: Run[Generalized]) -> None:
    _exactly(run, _run_mip)


def quick_bound(run: Run[Generalized]) -> None:
    _bound_by_parts(run, quick_bounds)


def single_row_bound(run: Run[Generalized]) -> None:
    _bound_by_parts(run, single_row.auto)


def sdp_bound(run: Run[Generalized]) -> None:
    if run.layout is None:
        single_row_bound(run)
    else:
        _branch(run)


def explained_sdp(run: Run[Generalized]) -> None:
    if run.layout is None:
        _find_any_layout(run)
    if run.layout:
        _branch(run)


def _branch(run: Run[Generalized]) -> None:
    construction = _construction(run)
    if run.problem.flows.any() and run.problem.n > 1 and not run.done:
        branch_and_bound(run, view_of(run.problem, construction))


def _construction(run: Run[Generalized]) -> float:
    bound = construction_bound(run.share(run.name, 1 / 2))
    run.prove(run.problem.least_transport + bound)
    return bound


def _bound_by_parts(run: Run[Generalized], bound_row: Callable[[Run[SingleRow]], None]) -> None:
    """Bound transport and construction apart. Gaps and constraints only add to either."""
    problem, construction = run.problem, _construction(run)
    same = not problem.rules and problem.construction_costs is None
    if run.done and not same:
        return

    def take(line: Layout) -> None:
        if same:
            run.offer(problem.arrange(line.permutation))

    side = followed(run, problem.relaxed(), lambda bound: bound + construction, take)
    if run.layout:
        side.offer(side.problem.arrange(run.layout.permutation))
    bound_row(side)


def _exactly(run: Run[Generalized], solve: Solver) -> None:
    """Settle feasibility first, since only a run that is still open can look for the reason."""
    run.prove(run.problem.least_cost)
    if run.layout is None and not run.done:
        decide(run, solve, _settle)
    if run.layout and not run.done:
        solve(run)


def _find_any_layout(run: Run[Generalized]) -> None:
    refute_a_group(run.share("conflicts", 1 / 4), _settle)
    if not run.done:
        decide(run.share("feasibility", 3 / 4), _settle, _settle)


def _settle(run: Run[Generalized]) -> None:
    """Find a layout or prove that there is none, by the quickest means."""
    problem = run.problem
    if refute_quickly(run):
        return
    search(run.share("search", 1 / 2, repeatable=True), patience=max(2, problem.n**2 // 20))
    _try_dp(run, 1 / 2)
    if not MIP.refusal(problem) and not run.done:
        _run_mip(run)


def _table_size(problem: Generalized) -> int:
    return 2**problem.n * (1 if problem.construction_costs is None else problem.slack + 1)


def _needs_a_smaller_table(problem: Generalized) -> str | None:
    reason = shortage(8 * _table_size(problem))
    if reason and problem.construction_costs is not None:
        reason += f"; its table has a column for each of {problem.slack} units of spare floor"
    return reason


def _try_dp(run: Run[Generalized], part: float) -> None:
    """The recursion as one step of a strategy, where its table fits the memory and the time."""
    if DP.refusal(run.problem) or run.done:
        return
    if _table_size(run.problem) <= _TABLE_PER_MINUTE * max(1, run.remaining / 60):
        with surviving(stage := run.share("dp", part)):
            dp(stage)


def _needs_fewer_spots(problem: Generalized) -> str | None:
    if (spots := problem.spot_costs.size) <= _MOST_SPOT_VARIABLES:
        return None
    return f"takes at most {_MOST_SPOT_VARIABLES:,} construction costs, and there are {spots:,}"


def _model() -> Builder:
    from rowlayout.models import generalized_model

    return generalized_model


def _run_dp(run: Run[Generalized]) -> None:
    dp(run.stage("dp"))


def _run_mip(run: Run[Generalized]) -> None:
    Method[Generalized]("mip", "", model=_model)(run)


_Checked = partial(Method[Generalized], refute=refute_quickly)

DP = _Checked(
    "dp",
    "exact recursion over the set placed and the floor used",
    explained_dp,
    warm_up=_before_dp,
    limit=27,
    objection=_needs_a_smaller_table,
)
MIP = _Checked(
    "mip",
    "Pyomo model with positions or betweenness, on HiGHS",
    explained_mip,
    model=_model,
    warm_up=warm_up,
    limit=150,
    objection=_needs_fewer_spots,
)
SDP = _Checked(
    "sdp",
    "branch-and-bound on the block semidefinite bound, plus a bound on construction",
    explained_sdp,
    warm_up=warm_up,
    limit=_SDP_LIMIT,
    objection=needs_memory,
    spreads=True,
)

SOLVE = (
    _Checked("auto", "search, then the best proof or bound that fits", auto),
    _Checked("search", "annealing over the order and the gaps", search),
    _Checked("cuckoo", "cuckoo search", cuckoo),
    DP,
    SDP,
    MIP,
)

BOUND = (
    _Checked("auto", "the best bound that fits", auto_bound),
    _Checked(
        "quick",
        "the quick single-row bounds, plus one on construction",
        quick_bound,
    ),
    _Checked(
        "single-row",
        "the best single-row bound, plus one on construction",
        single_row_bound,
    ),
    _Checked(
        "sdp",
        SDP.summary,
        sdp_bound,
        warm_up=warm_up,
        limit=_SDP_LIMIT,
        objection=needs_memory,
    ),
)
