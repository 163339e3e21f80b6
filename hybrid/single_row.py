"""The methods for one row, and how `auto` combines them."""

from rowlayout.hybrid.method import Method
from rowlayout.problems.run import Run
from rowlayout.problems.single_row import SingleRow


def warm_up(run: Run[SingleRow]) -> None:
    """A short search, for a method that wants a good layout to start from."""
    from rowlayout.heuristics.single_row.search import search

    search(run.stage("search", run.remaining / 4), patience=max(2, run.problem.n**2 // 100))


SOLVE = (
    Method("search", "the fastest search, on all cores", "heuristics.single_row.search:search"),
    Method("els", "enhanced local search", "heuristics.single_row.els:els"),
    Method("mslsa", "multi-start local search", "heuristics.single_row.mslsa:mslsa"),
    Method("cuckoo", "cuckoo search", "heuristics.single_row.cuckoo:cuckoo"),
    Method("window", "re-optimises windows of a layout exactly", "hybrid.window:window"),
    Method(
        "sdp",
        "branch-and-bound on the block semidefinite bound",
        "hybrid.sdp:solve",
        warm_up=warm_up,
        certifies=True,
    ),
)

BOUND = (
    Method(
        "sdp", "the block semidefinite bound", "hybrid.sdp:bound", warm_up=warm_up, certifies=True
    ),
)
