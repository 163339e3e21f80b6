"""Proofs and bounds from the block semidefinite method, for docs/results/proofs.md.

prove       Solve each instance with the default settings, and check its certificate.
cluster     The same on two Dask workers of one thread each.
workers     The same here, and from the recorded tree an estimate of the time on more workers.
circulants  Every circulant graph up to n = 16, with equal flows and with flows of 100 to 102.

An instance is a file, a name, or a pattern such as 'AKV*'.
"""

import argparse
import fnmatch
import heapq
import itertools
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from common import load, names_in, peak_megabytes, print_header, print_row, references

import rowlayout as rl
from rowlayout.exact.sdp.leaf import LeafSolver

Problems = dict[str, rl.SingleRow]
Sides = tuple[bool, ...]


def prove(problems: Problems, args: argparse.Namespace, **options: Any) -> None:
    titles = "instance", "n", "cost", "verified bound", "gap %", "seconds", "leaves"
    print_header(*titles, "certificate MB", "seconds to verify", "peak MB so far")
    for name, problem in problems.items():
        if args.checkpoints:
            options["checkpoint"] = args.checkpoints / f"{name}.zip"
        result = rl.solve(
            problem, "sdp", args.seconds, threads=args.threads, certificate=True, **options
        )
        with tempfile.TemporaryDirectory() as folder:
            result.certificate.save(file := Path(folder) / "proof")
            started = time.perf_counter()
            proof = rl.verify(problem, file)
            checking = f"{file.stat().st_size / 1e6:.1f}", f"{time.perf_counter() - started:.1f}"
        figures = proof.cost, proof.lower_bound, f"{100 * proof.gap:.2g}", f"{result.seconds:.2f}"
        print_row(name, problem.n, *figures, proof.leaves, *checking, peak_megabytes())
        print(name, *proof.layout.order, file=sys.stderr)


def cluster(problems: Problems, args: argparse.Namespace) -> None:
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        client.run(load_kernels)
        prove(problems, args, scheduler=client)


def workers(problems: Problems, args: argparse.Namespace) -> None:
    work_on, seconds = LeafSolver.work_on, {}

    def timed(solver: LeafSolver, node: Any, *rest: Any) -> Any:
        # The root stays with the client's threads. Any other leaf would get one thread.
        clock = time.process_time if node.branches else time.perf_counter
        started, outcome = clock(), work_on(solver, node, *rest)
        seconds[tuple(step.between for step in node.branches)] = clock() - started
        return outcome

    for name, problem in problems.items():
        seconds.clear()
        with mock.patch.object(LeafSolver, "work_on", timed):
            prove({name: problem}, args)
        for count in 2, 8, 64:
            print(f"estimate for {count} workers: {time_on(count, seconds):.0f} s", flush=True)


def time_on(count: int, seconds: dict[Sides, float]) -> float:
    """When the last leaf ends, if each goes to the first free worker once its parent has ended."""
    ready: list[tuple[float, Sides]] = [(0.0, ())]
    free = [0.0] * count
    while ready:
        since, leaf = heapq.heappop(ready)
        heapq.heapreplace(free, end := max(since, free[0]) + seconds[leaf])
        for child in seconds.keys() & {(*leaf, False), (*leaf, True)}:
            heapq.heappush(ready, (end, child))
    return max(free)


def circulant_graphs() -> Iterator[tuple[str, np.ndarray]]:
    """One for each set of steps, less those that a multiplication maps onto each other."""
    for n in range(5, 17):
        apart = abs(np.arange(n) - np.arange(n)[:, None])
        units = [u for u in range(1, n) if math.gcd(u, n) == 1]
        for count in range(1, n // 2):
            for steps in itertools.combinations(range(1, n // 2 + 1), count):
                images = (sorted(min(u * s % n, -u * s % n) for s in steps) for u in units)
                if list(steps) == min(images):
                    yield f"n = {n}, steps {steps}", np.isin(np.minimum(apart, n - apart), steps)


def circulants(_: Problems, args: argparse.Namespace) -> None:
    """Lists those that take over 3 s."""
    print_header("graph", "flows", "seconds", "leaves")
    times = []
    for name, edges in circulant_graphs():
        n = len(edges)
        drawn = np.random.default_rng(n).integers(100, 103, (n, n))
        for label, flows in ("equal", 1), ("100 to 102", drawn):
            problem = rl.SingleRow(np.ones(n), np.triu(edges * flows))
            result = rl.solve(problem, "sdp", args.seconds, threads=args.threads)
            proof = rl.verify(problem, result.certificate)
            if not proof.optimal or proof.cost != rl.solve(problem, "dp").cost:
                sys.exit(f"{name} with flows {label} is not proved at the optimum of dp")
            times.append(result.seconds)
            if result.seconds > 3:
                print_row(name, label, f"{result.seconds:.1f}", proof.leaves)
    print(f"\n{len(times)} instances, in a median of {statistics.median(times):.2f} s")


def load_kernels() -> None:
    rl.solve(load("H20"), "sdp")


def main() -> None:
    tasks = {task.__name__: task for task in (prove, cluster, workers, circulants)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("task", choices=tasks)
    parser.add_argument("instances", nargs="*", help="by default, all of single-row/")
    parser.add_argument("--sizes", type=int, nargs=2, default=(1, 1000), metavar=("LEAST", "MOST"))
    parser.add_argument("--seconds", type=float, default=200)
    parser.add_argument("--threads", type=int)
    parser.add_argument(
        "--checkpoints", type=Path, metavar="FOLDER", help="a second call goes on from there"
    )
    args = parser.parse_args()

    problems = {}
    for each in args.instances or names_in("single-row"):
        if Path(each).is_file():
            problems[Path(each).stem] = rl.read(each)
        elif names := fnmatch.filter(references(), each):
            problems |= {name: load(name) for name in names}
        else:
            parser.error(f"no file or instance is named {each}")
    least, most = args.sizes
    load_kernels()
    tasks[args.task]({name: p for name, p in problems.items() if least <= p.n <= most}, args)


if __name__ == "__main__":
    main()
