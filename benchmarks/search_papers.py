"""`els` and `mslsa` on the instances of their papers, and `window` from several starts.

usage: python benchmarks/search_papers.py els | mslsa | window
"""

import statistics
import sys
import time
from collections import defaultdict

import numpy as np
from common import load, print_header, print_row, reference_cost
from search import medium_names

import rowlayout as rl

# The runs of ten in which Amaral's tables 1 and 3 reach the optimum.
ELS_HITS = dict.fromkeys(["LW5", "S8H", "S10", "S11", "LW11", "H20"], 10) | {"H30": 9}
ELS_HITS |= {f"N25-{k}": hits for k, hits in enumerate([10, 10, 9, 10, 9], 1)}
ELS_HITS |= {f"N30-{k}": hits for k, hits in enumerate([10, 9, 4, 8, 9], 1)}


def els() -> None:
    """Ten runs on each instance."""
    titles = ("optimum", "best", "runs that reach it", "in the paper", "mean s", "slowest s")
    print_header("instance", *titles)
    for name, published_hits in ELS_HITS.items():
        problem, optimum = load(name), reference_cost(name)
        results = [rl.solve(problem, "els", seed=seed) for seed in range(10)]
        costs, times = [r.cost for r in results], [r.seconds for r in results]
        seconds = (f"{statistics.mean(times):.3f}", f"{max(times):.3f}")
        print_row(name, optimum, min(costs), costs.count(optimum), published_hits, *seconds)


def mslsa() -> None:
    """Up to 50 runs on each instance, until one reaches the paper's best value."""
    runs, seconds, missed = defaultdict(list), defaultdict(list), []
    for name in medium_names():
        problem, best, costs = load(name), reference_cost(name), []
        while len(costs) < 50 and all(cost > best for cost in costs):
            # It has one thread, so processor time is what an idle machine would take.
            started = time.process_time()
            costs.append(rl.solve(problem, "mslsa", seed=len(costs)).cost)
            seconds[problem.n].append(time.process_time() - started)
        runs[problem.n].append(str(len(costs)))
        missed += [name] if costs[-1] > best else []
    print_header("n", "runs until the paper's best, by instance", "mean s", "slowest s")
    for n, times in sorted(seconds.items()):
        print_row(n, ", ".join(runs[n]), f"{statistics.mean(times):.2f}", f"{max(times):.2f}")
    print("\nMissed:", ", ".join(missed) or "none")


def window() -> None:
    """The excess over the reference cost before and after windows of 16."""
    print_header("instance", "start", "before", "after", "seconds")
    for name in ("H30", "sko100_2", "p500"):
        problem, best = load(name), reference_cost(name)
        starts = {
            "random": problem.arrange(np.random.default_rng(0).permutation(problem.n)),
            "one iteration of search": rl.solve(problem, "search", threads=2, iterations=1).layout,
            "200 iterations": rl.solve(problem, "search", threads=2, iterations=200).layout,
        }
        for label, start in starts.items():
            result = rl.solve(problem, "window", start=start)
            excess = (f"{cost / best - 1:.4%}" for cost in (problem.cost(start), result.cost))
            print_row(name, label, *excess, f"{result.seconds:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (els, mslsa, window)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    rl.solve(load("H20"), sys.argv[1], iterations=2)
    parts[sys.argv[1]]()
