"""The one-way loop on the public single-row instances, given directions.

proofs: the time that auto takes to prove each instance; then, against that optimum, the time that
search takes to reach it and the deviation of grasp-gvns.
gaps: the cost, bound and gap of any method at the time limit, and the process's peak memory so far.
"""

import argparse
import statistics

from common import DATA, load, peak_megabytes, print_header, print_row, references, stop_at

import rowlayout as rl


def directed(name: str, how: str) -> rl.Circular:
    if name in references():
        return load(name, directed=how)
    return rl.read(DATA / "single-row" / name, directed=how)


def proofs(problems: dict[str, rl.Circular], args: argparse.Namespace) -> None:
    print_header("instance", "n", "cost", "proof (s)", "search, worst seed (s)", "grasp-gvns")
    deviations = []
    for name, problem in problems.items():
        best = rl.solve(problem, time_limit=args.time_limit, threads=args.threads)
        if best.status != "optimal":
            print_row(name, problem.n, best.cost, f"gap {best.gap:.3%}", "", "")
            continue
        searches = [
            rl.solve(problem, "search", 2, seed, args.threads, progress=stop_at(best.cost))
            for seed in range(args.seeds)
        ]
        reached = all(result.cost <= best.cost + 1e-6 for result in searches)
        slowest = f"{max(result.seconds for result in searches):.2f}" if reached else "over 2"
        paper = rl.solve(problem, "grasp-gvns", 0.5, threads=1, progress=stop_at(best.cost))
        deviations.append(paper.cost / best.cost - 1)
        print_row(
            name, problem.n, best.cost, f"{best.seconds:.2f}", slowest, f"{deviations[-1]:.3%}"
        )
    if deviations:
        print(f"\nMean deviation of grasp-gvns: {statistics.mean(deviations):.4%}")


def gaps(problems: dict[str, rl.Circular], args: argparse.Namespace) -> None:
    print_header("instance", "n", "cost", "bound", "gap", "bound from", "seconds", "peak MB")
    for name, problem in problems.items():
        result = rl.solve(
            problem,
            args.method,
            args.time_limit,
            threads=args.threads,
            gap=args.gap,
            iterations=args.iterations,
            certificate=args.certificate,
        )
        print_row(
            name,
            problem.n,
            result.cost,
            result.lower_bound,
            "" if result.gap is None else f"{result.gap:.3%}",
            result.bound_method,
            f"{result.seconds:.1f}",
            peak_megabytes(),
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["proofs", "gaps"])
    parser.add_argument("directed", choices=["one-way", "random"])
    parser.add_argument("names", nargs="*", help="all of single-row/ by default")
    parser.add_argument("--sizes", type=int, nargs=2, default=(1, 5000), metavar=("FROM", "TO"))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seeds", type=int, default=3, help="of search, in proofs")
    parser.add_argument("--method", default="auto", help="in gaps")
    parser.add_argument("--iterations", type=int, help="in gaps")
    parser.add_argument("--gap", type=float, default=0, help="stop below this gap, in gaps")
    parser.add_argument("--certificate", action="store_true", help="in gaps")
    args = parser.parse_args()

    names = args.names or [path.name for path in (DATA / "single-row").iterdir()]
    loaded = {name: directed(name, args.directed) for name in names}
    by_size = sorted(loaded.items(), key=lambda item: (item[1].n, item[0]))
    problems = {name: p for name, p in by_size if args.sizes[0] <= p.n <= args.sizes[1]}
    # The first call of each kernel loads it from disk.
    for n, method in (10, "auto"), (30, "auto"), (10, "grasp-gvns"):
        rl.solve(rl.generate(n, "circular"), method, iterations=1)
    {"proofs": proofs, "gaps": gaps}[args.table](problems, args)


if __name__ == "__main__":
    main()
