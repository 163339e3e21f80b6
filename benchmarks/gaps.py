"""The gap that auto leaves on instances that are too large or too tangled to prove.

rows: large rows with dense flows, in 10 s.
generated: a generated row of 2000, in 60 s.
block: sko300_2 in 10 minutes, which is enough for the block bound.
graphs: sparse flows, in 60 s.
loops: loops with flows in random directions, in 60 s.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

from common import DATA, load, peak_megabytes, print_header, print_row

import rowlayout as rl

# For each instance: how to get it, its seconds, and the gap in percent that it should stay under.
Case = tuple[Callable[[], Any], float, float]


def graph(name: str) -> rl.SingleRow:
    return rl.read(DATA / "graphs" / f"{name}.gra")


TABLES: dict[str, dict[str, Case]] = {
    "rows": {
        "p1000": (partial(load, "p1000"), 10, 2.7),
        "p500": (partial(load, "p500"), 10, 3.6),
        "Anjos500_1": (partial(load, "Anjos500_1"), 10, 4.3),
        "sko300_2": (partial(load, "sko300_2"), 10, 6.5),
        "p500-two-rows": (partial(load, "p500", rows=2), 10, 4.5),
    },
    "generated": {"generated-2000": (partial(rl.generate, 2000), 60, 3)},
    "block": {"sko300_2": (partial(load, "sko300_2"), 600, 2.5)},
    "graphs": {
        name: (partial(graph, name), 60, target)
        for name, target in [("c1y", 10), ("gd96a", 18), ("mesh33x33", 35)]
    },
    "loops": {
        name: (partial(load, name, directed="random"), 60, target)
        for name, target in [("AKV60_1", 1.5), ("AKV80_1", 3), ("sko100_2", 5)]
    },
}


def load_kernels(problem: Any) -> None:
    """The first call of each kernel loads it from disk."""
    small = rl.generate(40, problem.kind)
    rl.solve(small, time_limit=0.3)
    if problem.kind == "circular":
        rl.bound(small, "sdp", time_limit=0.5)
    else:
        rl.bound(rl.generate(40), "packing", time_limit=0.1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("names", nargs="*", help="all of the table by default")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--times", type=float, default=1, help="a factor on each time limit")
    args = parser.parse_args()
    cases = TABLES[args.table]
    if unknown := set(args.names) - set(cases):
        parser.error(f"{args.table} has no {min(unknown)}; it has {', '.join(cases)}")

    titles = "instance", "n", "cost", "bound", "gap", "target", "bound from", "seconds"
    print_header(*titles, "peak MB")
    for name in args.names or cases:
        get, seconds, target = cases[name]
        load_kernels(problem := get())
        result = rl.solve(problem, time_limit=seconds * args.times, threads=args.threads)
        print_row(
            name,
            problem.n,
            result.cost,
            result.lower_bound,
            f"{result.gap:.2%}",
            f"{target}%",
            result.bound_method,
            f"{result.seconds:.1f}",
            peak_megabytes(),
        )


if __name__ == "__main__":
    main()
