"""The single-row `search`, for docs/results/search.md.

usage: python benchmarks/search.py small|large [NAME ...]|sparse|scaling
"""

import statistics
import sys
import time
import tracemalloc

import networkx as nx
import numpy as np
from common import load, names_in, print_header, print_row, reference_cost, stop_at

import rowlayout as rl
from rowlayout.heuristics.single_row.insertion import descend, new_row

SEEDS = (0, 1, 2)
MEDIUM = ("AKV", "sko64", "sko72", "sko81", "sko100", "Amaral110")

# The lowest cost that any run of `search` has found.
LARGE = {
    "p200": 27482649.5,
    "sko200_1": 3230706,
    "sko300_2": 28991767,
    "p500": 465570835.5,
    "Anjos500_1": 12290667266,
    "p1000": 3426646843,
}


def medium_names() -> list[str]:
    """The 43 instances with 60 to 110 facilities."""
    return [name for name in names_in("single-row") if name.startswith(MEDIUM)]


def seconds_to(cost: float, result: rl.Result) -> float:
    reached = filter(stop_at(cost), result.history)
    return min((state.seconds for state in reached), default=np.inf)


def warm_cache() -> None:
    rl.solve(rl.generate(100, density=0.03), "search", iterations=3)


def small() -> None:
    """The time to the best known cost, within 2 s."""
    labels = "two threads", "one thread"
    times = []
    for name in medium_names():
        problem, cost = load(name), reference_cost(name)
        for seed in SEEDS:
            ours = [rl.solve(problem, "search", 2, seed, t, progress=stop_at(cost)) for t in (2, 1)]
            times.append([seconds_to(cost, result) for result in ours])
    print_header("", "runs that reach it", "median ms", "90% of runs, ms", "slowest ms")
    for label, column in zip(labels, 1000 * np.array(times).T, strict=True):
        spread = np.quantile(column, [0.5, 0.9, 1], method="higher")
        print_row(label, f"{np.isfinite(column).sum()} of {len(column)}", *spread.round(1))


def large(*names: str) -> None:
    """The seconds to two costs for each seed. A run ends at the lowest known, or after 30 s."""
    print_header("instance", "lowest known", "to within 0.01%", "to that cost", "worst cost")
    for name in names or LARGE:
        problem, lowest = load(name), LARGE[name]
        results = [rl.solve(problem, "search", 30, s, progress=stop_at(lowest)) for s in SEEDS]
        targets = 1.0001 * lowest, lowest
        times = (", ".join(f"{seconds_to(cost, r):.2f}" for r in results) for cost in targets)
        print_row(name, lowest, *times, max(result.cost for result in results))


def sparse() -> None:
    """Minimum linear arrangement of graphs with shuffled vertices, 5 s each."""
    graphs = {
        "path": nx.path_graph(1000),
        "binary tree": nx.balanced_tree(2, 9),
        "random tree": nx.random_labeled_tree(1000, seed=1),
        "33 x 33 grid": nx.grid_2d_graph(33, 33),
        "hypercube": nx.hypercube_graph(10),
        "random geometric": nx.random_geometric_graph(1000, 0.06, seed=1),
        "random": nx.gnm_random_graph(1000, 3000, seed=1),
    }
    print_header("graph", "vertices", "edges", "cost", "found after, s")
    for name, graph in graphs.items():
        shuffle = np.random.default_rng(0).permutation(len(graph))
        lengths, flows = np.ones(len(graph)), nx.to_numpy_array(graph)[np.ix_(shuffle, shuffle)]
        result = rl.solve(rl.SingleRow(lengths, flows), "search", 5)
        found = f"{seconds_to(result.cost, result):.2f}"
        print_row(name, len(graph), graph.size(), result.cost, found)


def scaling() -> None:
    """One pass over all insertions, and the memory that a search takes beside the instance."""
    print_header("n", "ms a pass", "ns an insertion", "peak MB", "bytes a pair")
    for n in (200, 500, 1000, 2000):
        problem = rl.generate(n)
        tracemalloc.start()
        result = rl.solve(problem, "search", iterations=50)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row, passes = new_row(problem, result.layout.permutation), []
        for _ in range(21):
            started = time.perf_counter()
            descend(row, n, 1)
            passes.append(time.perf_counter() - started)
        seconds = statistics.median(passes)
        figures = (1e3 * seconds, 1e9 * seconds / n**2, peak / 1e6, peak / n**2)
        print_row(n, *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small, large, sparse, scaling)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    warm_cache()
    parts[sys.argv[1]](*sys.argv[2:])
