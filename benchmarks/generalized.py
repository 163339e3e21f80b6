"""Measure the generalized methods. Each command prints a Markdown table."""

import argparse
import time

import numpy as np
from common import DATA, load, names_in, print_header, print_row, reference_cost, stop_at

import rowlayout as rl

FAMILIES = ("costs", "mixed", "tight")


def drawn(family: str, n: int, seed: int) -> rl.Generalized:
    """A generated instance: without constraints, as it is, or with a chain of tight gap limits."""
    problem = rl.generate(n, "generalized", seed=seed)
    side = problem.side_data()
    if family != "mixed":
        side = {key: side[key] for key in ("floor_length", "safety", "construction_costs")}
    if family == "tight":
        rng, links = np.random.default_rng(seed), range(0, 2 * max(2, n // 6), 2)
        chain = 1 + rng.permutation(n)
        side["min_gap"] = [[*chain[k : k + 2], rng.integers(3, 15)] for k in links]
        side["max_gap"] = [[*chain[k + 1 : k + 3], rng.integers(0, 8)] for k in links]
    return rl.Generalized(problem.lengths, problem.given_flows, **side)


def constraints(_: argparse.Namespace) -> None:
    """`auto` on the public files of side constraints."""
    print_header("file", "status", "cost", "seconds")
    for file in sorted((DATA / "constraints").iterdir()):
        result = rl.solve(load(file.name.split("_")[0], constraints=file))
        print_row(file.name, result.status, result.cost, f"{result.seconds:.2f}")


def floors(args: argparse.Namespace) -> None:
    """`auto` to a proof, and `search` to the same cost."""
    print_header("family", "n", "proved", "auto, s", "found", "search, s")
    for family in FAMILIES:
        proofs, searches = [], []
        for seed in range(args.seeds):
            proofs.append(rl.solve(problem := drawn(family, args.n, seed), time_limit=30))
            searches.append(rl.solve(problem, "search", 1, progress=stop_at(proofs[-1].cost)))
        proved = sum(proof.status == "optimal" for proof in proofs)
        found = sum(s.cost == proof.cost for s, proof in zip(searches, proofs, strict=True))
        counts = [f"{count} of {args.seeds}" for count in (proved, found)]
        print_row(family, args.n, counts[0], _seconds(proofs), counts[1], _seconds(searches))


def mip(args: argparse.Namespace) -> None:
    """`mip` with construction costs and gap limits at n = 7."""
    print_header("family", "seed", "status", "cost", "dp", "seconds", "search, s")
    for family in FAMILIES[1:]:
        for seed in range(args.seeds):
            optimum = rl.solve(problem := drawn(family, 7, seed), "dp").cost
            result = rl.solve(problem, "mip", 60)
            search = rl.solve(problem, "search", 1, progress=stop_at(optimum))
            found = f"{search.seconds:.2f}" if search.cost == optimum else "missed"
            print_row(
                family, seed, result.status, result.cost, optimum, f"{result.seconds:.1f}", found
            )


def large(_: argparse.Namespace) -> None:
    """A hundred facilities for 10 s."""
    print_header("family", "method", "first layout, s", "cost", "gap")
    for family, method in (
        ("mixed", "search"),
        ("tight", "search"),
        ("costs", "auto"),
        ("mixed", "auto"),
    ):
        result = rl.solve(drawn(family, 100, 0), method, 10)
        first = next(state.seconds for state in result.history if state.cost is not None)
        print_row(family, method, f"{first:.2f}", result.cost, _percent(result.gap))


def ordered(_: argparse.Namespace) -> None:
    """`auto` beyond the recursion: 8 befores, 3 followers and a fixed first facility, at random."""
    print_header("instance", "without constraints", "cost", "gap", "seconds")
    for name in "N30-3", "sko42_2", "sko56_2", "AKV60_2":
        row = load(name)
        chosen = 1 + np.random.default_rng(0).permutation(row.n)
        pairs = chosen[1:23].reshape(-1, 2)
        rules = {"before": pairs[:8], "followed_by": pairs[8:], "position": [[chosen[0], 1]]}
        result = rl.solve(rl.Generalized(row.lengths, row.flows, **rules), time_limit=20)
        print_row(
            name, reference_cost(name), result.cost, _percent(result.gap), f"{result.seconds:.1f}"
        )


def cuckoo(_: argparse.Namespace) -> None:
    """The best of ten runs on each AKV instance, in percent above the optimum."""
    variants = {"as printed": {}, "abandon=0.25": {"abandon": 0.25}, "polish": {"polish": True}}
    print_header("instance", "optimum", *variants)
    names = [name for name in names_in("single-row") if name.startswith("AKV")]
    seconds = np.zeros(len(variants))
    for name in names:
        problem, optimum, cells = load(name), reference_cost(name), []
        for k, options in enumerate(variants.values()):
            started = time.process_time()
            best = min(rl.solve(problem, "cuckoo", seed=seed, **options).cost for seed in range(10))
            seconds[k] += (time.process_time() - started) / 10 / len(names)
            cells.append(f"{100 * (best / optimum - 1):.3f}")
        print_row(name, optimum, *cells)
    print_row("processor seconds a run", "", *(f"{mean:.2f}" for mean in seconds))


def _seconds(results: list[rl.Result]) -> str:
    times = [result.seconds for result in results]
    return f"{np.median(times):.2f}, at most {max(times):.2f}"


def _percent(gap: float | None) -> str:
    return "" if gap is None else f"{gap:.2%}"


if __name__ == "__main__":
    commands = {f.__name__: f for f in (constraints, floors, mip, large, ordered, cuckoo)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="+", choices=commands)
    parser.add_argument("--n", type=int, default=18, help="facilities, for floors")
    parser.add_argument("--seeds", type=int, default=3, help="instances, for floors and mip")
    arguments = parser.parse_args()
    # Loading the compiled kernels takes about a second, once in each process.
    for method in "auto", "cuckoo":
        rl.solve(drawn("mixed", 6, 0), method)
    rl.bound(drawn("mixed", 6, 0), "sdp")
    for command in arguments.commands:
        commands[command](arguments)
        print()
