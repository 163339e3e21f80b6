"""The methods for a one-way loop, and how `auto` combines them."""

from rowlayout.hybrid.method import Method
from rowlayout.problems.circular import Circular
from rowlayout.problems.run import Run

DP_LIMIT = 29
LP_LIMIT = 2000
# Up to this size the recursion takes milliseconds.
_DP_FIRST = 20
# Below this size the singular values never say more than the relaxation.
_SPECTRAL_FROM = 300
_BRANCH_LIMIT = 500


def warm_up(run: Run[Circular]) -> None:
    """A short search, for a method that wants a good layout to start from."""
    _search(run, share=1 / 4, patience=min(100, 1 + run.problem.n**2 // 400))


def _search(run: Run[Circular], share: float, patience: int | None) -> None:
    # With a number of iterations the clock must not decide the layout.
    SEARCH(run.stage("search", run.remaining * (1 if run.iterations else share)), patience=patience)


def auto(run: Run[Circular]) -> None:
    """Search and bound quickly, which often is a proof. Otherwise search longer, and branch."""
    n = run.problem.n
    run.stage("trivial").prove(run.problem.least_cost)
    warm_up(run)
    if n <= _DP_FIRST:
        DP(run, warm_start=False)
    if n >= _SPECTRAL_FROM and not run.done:
        SPECTRAL(run.stage("spectral", run.remaining * 3 / 4))
    if n <= LP_LIMIT and not run.done:
        _relax_and_branch(run)
    if n > _BRANCH_LIMIT and not run.done:
        _search(run, share=1, patience=None)


def _relax_and_branch(run: Run[Circular]) -> None:
    from rowlayout.bounds.circular import Relaxation, converge
    from rowlayout.exact.circular_tree import branch_and_bound

    n, relaxation = run.problem.n, Relaxation(run.problem, run.layout)
    converge(run.stage("lp", run.remaining * 3 / 4), relaxation, accuracy=1e-2)
    if n <= _BRANCH_LIMIT and not run.done:
        _search(run, share=1 / 2, patience=1 + n**3 // 2000)
        branch_and_bound(run.stage("branch-and-bound"), relaxation)


SEARCH = Method("search", "the strongest search, on all cores", "heuristics.circular.search:search")
DP = Method(
    "dp",
    f"exact recursion over subsets, up to {DP_LIMIT} facilities",
    "exact.circular:dp",
    warm_up=warm_up,
    limit=DP_LIMIT,
)
SPECTRAL = Method(
    "spectral", "from singular values, for large loops", "bounds.circular_spectral:spectral"
)

SOLVE = (
    Method("auto", "search, then branch-and-bound on the 3-cycle bound", "hybrid.circular:auto"),
    SEARCH,
    Method(
        "grasp-gvns",
        "GRASP, then general variable neighbourhood search",
        "heuristics.circular.grasp_gvns:grasp_gvns",
    ),
    DP,
    Method(
        "lop",
        "Pyomo linear ordering model, on HiGHS",
        "hybrid.circular_lop:lop",
        model="models.ordering:ordering_model",
        warm_up=warm_up,
        limit=120,
    ),
)

BOUND = (
    Method("auto", "the best bound that fits", "hybrid.circular:auto"),
    Method(
        "lp", "the 3-cycle relaxation", "bounds.circular:lp_bound", warm_up=warm_up, limit=LP_LIMIT
    ),
    SPECTRAL,
)
