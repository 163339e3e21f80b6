"""How late each method returns, at the largest size that it takes: at a time limit, and at Ctrl-C.

usage: python benchmarks/limits.py KIND [METHOD ...]
"""

import signal
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache

from common import print_header, print_row

import rowlayout as rl
from rowlayout.hybrid.method import Method
from rowlayout.hybrid.table import methods_for
from rowlayout.problems.kinds import KINDS

TIME_LIMIT, CTRL_C_AFTER = 2.0, 1.0


@lru_cache(maxsize=2)
def instance(kind: str, n: int) -> rl.Problem:
    if kind == "generalized" and n > 500:
        # Construction costs for so many facilities would be past their own limit.
        row = rl.generate(n)
        return rl.Generalized(
            row.lengths, row.flows, floor_length=row.total_length + n, before=[["2", "1"]]
        )
    return rl.generate(n, kind)


def largest(call, kind: str, method: Method) -> rl.Problem:
    if "eigenvalue" in method.name:
        return rl.generate(method.limit, max_length=1)
    smaller = (n for n in (1000, 300, *range(30, 0, -1)) if n < method.limit)
    for n in (method.limit, *smaller):
        with suppress(rl.InputError):
            return call(instance(kind, n), method.name, time_limit=0).problem
    sys.exit(f"{method.name} takes no instance")


def delay_after_ctrl_c(call, problem: rl.Problem, name: str) -> str:
    timer = threading.Timer(CTRL_C_AFTER, signal.raise_signal, [signal.SIGINT])
    started = time.perf_counter()
    timer.start()
    result = call(problem, name, time_limit=None)
    timer.cancel()
    late = time.perf_counter() - started - CTRL_C_AFTER
    return f"{late:.2f}" if result.interrupted else "over before"


def wait_for_abandoned_work() -> None:
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            thread.join()


def main(kind: str, names: list[str]) -> None:
    print_header("problem", "method", "n", "seconds past the limit", "seconds after Ctrl-C")
    for task, call in (("solve", rl.solve), ("bound", rl.bound)):
        for name, method in methods_for(kind, task).items():
            if (names and name not in names) or (task == "bound" and name in ("auto", "dp")):
                continue
            problem = largest(call, kind, method)
            if not method.refusal(small := rl.generate(8, kind, max_length=1)):
                call(small, name, time_limit=0.3)
            late = call(problem, name, time_limit=TIME_LIMIT).seconds - TIME_LIMIT
            wait_for_abandoned_work()
            delay = delay_after_ctrl_c(call, problem, name)
            wait_for_abandoned_work()
            print_row(kind, f"{task} {name}", problem.n, f"{max(0, late):.2f}", delay)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in KINDS:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
