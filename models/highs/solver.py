"""The one place that runs HiGHS on a mixed-integer program.

HiGHS runs in a child process. Inside it, it can go many seconds without looking at its time limit
or at an interrupt, and its thread pool is global; a child can be ended at any moment, and has
already sent every solution and bound that it found.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np

from rowlayout.models.highs.program import Program
from rowlayout.problems.arrays import Floats
from rowlayout.runs.run import Run
from rowlayout.runs.threads import starting_threads

Ending = Literal["optimal", "infeasible", "stopped", "unsuited"]

UNSUITED = "the numbers within one constraint differ too much in size for it to be trusted"
UNBOUNDED = "HiGHS found the model unbounded: a variable in the objective lacks a bound."

# The part of a bound that is given up for HiGHS's tolerances, after scaling.
_BOUND_MARGIN = 2e-10
_TOLERANCE = 1e-7
# A smaller matrix entry is lost in that tolerance.
_LEAST_ENTRY = 1e-6


def solve_program(
    run: Run[Any],
    program: Program,
    start: Floats | None,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object] | None = None,
) -> Ending:
    """Solve until HiGHS ends or the run is done.

    Each better solution goes to ``on_solution``, the start first, with its integers rounded. Each
    better bound goes to ``on_bound``, which is ``run.prove`` by default. The objective must be the
    run's cost, since HiGHS stops once no value of the cost's grid is left in its gap.
    """
    on_bound = on_bound or run.prove
    if not len(program.cost):
        on_solution(np.zeros(0))
        on_bound(program.offset)
        return "optimal"
    if run.done:
        return "stopped"

    scaled, unit, cost_unit = program.scaled(run.problem.total_length)
    entries = abs(scaled.matrix.data)
    if entries[entries > 0].min(initial=1) < _LEAST_ENTRY:
        run.give_up(f"HiGHS was not run: {UNSUITED}.")
        return "unsuited"
    # A reduced cost within HiGHS's tolerance may have either sign, over a column's whole range.
    ranges = np.nan_to_num(scaled.upper - scaled.lower, posinf=64)
    hidden = 1e-6 + _TOLERANCE * float(np.minimum(ranges, 64).sum())
    job = scaled._asdict() | {
        "matrix": (scaled.matrix.indptr, scaled.matrix.indices, scaled.matrix.data),
        # HiGHS would try to repair a bad start, and report the bounds of that smaller problem.
        "start": start / unit if start is not None and program.admits(start) else None,
        "options": {
            **program.options,
            "threads": run.threads,
            "random_seed": int(run.budget.seed % 2**31),
            "mip_rel_gap": _BOUND_MARGIN / 2,
            "mip_abs_gap": 0.9 * (run.step or 0.0) / cost_unit,
            "mip_feasibility_tolerance": _TOLERANCE,
        },
    }
    with closing(_messages(run, job)) as messages:
        for kind, value in messages:
            if kind == "solution":
                on_solution(np.where(program.integer, np.rint(value), value * unit))
            elif kind == "bound":
                on_bound((value - _BOUND_MARGIN * abs(value) - hidden) * cost_unit)
            elif value in ("optimal", "infeasible"):
                return value
            else:
                run.give_up(UNBOUNDED if value == "unbounded" else f"HiGHS gave up: {value}.")
                break
    return "stopped"


def _messages(run: Run[Any], job: dict[str, Any]) -> Generator[tuple[str, Any], None, None]:
    try:
        child = _start_child()
    except OSError as error:
        yield "end", f"its process could not be started ({error.strerror})"
        return
    inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
    reader = threading.Thread(target=_exchange, args=(child, job, inbox), daemon=True)
    try:
        with starting_threads():
            reader.start()
        while not run.done:
            with suppress(queue.Empty):
                yield inbox.get(timeout=0.05)
    finally:
        child.kill()
        if reader.ident:
            reader.join()
        with suppress(OSError), child:
            pass


def _start_child() -> subprocess.Popen[bytes]:
    # Imports skip an entry that is not text, such as a Path.
    folders = [folder for folder in sys.path if folder and isinstance(folder, str)]
    return subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
        # Ctrl-C is ours to handle.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _exchange(child: Any, job: dict[str, Any], inbox: queue.SimpleQueue[tuple[str, Any]]) -> None:
    try:
        pickle.dump(job, child.stdin)
        child.stdin.flush()
        while True:
            inbox.put(pickle.load(child.stdout))
    except (OSError, EOFError, pickle.UnpicklingError):
        code = child.wait()
        # That is how the kernel ends a process when memory runs out.
        hint = ", perhaps for lack of memory" if code == -9 else ""
        inbox.put(("end", f"its process ended with code {code}{hint}"))
    except MemoryError:
        inbox.put(("end", "there was too little memory to hand it the model"))
