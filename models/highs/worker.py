"""The child process in which HiGHS solves one program. See solver.py.

It reads the program from standard input, and writes (kind, value) messages to standard output.
It runs as a script and imports nothing of ours, so that it starts quickly.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Send = Callable[[str, Any], None]

_ENDINGS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


def solve(job: dict[str, Any], send: Send) -> None:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, **job["options"]}.items():
        if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refused the option {option}={value}")
    if highs.passModel(_linear_program(job)) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused the model")
    if job["start"] is not None:
        start = highspy.HighsSolution()
        start.col_value = job["start"]
        highs.setSolution(start)

    best_bound = -np.inf

    def send_bound(bound: float) -> None:
        nonlocal best_bound
        if best_bound < bound < np.inf:
            best_bound = bound
            send("bound", bound)

    highs.cbMipInterrupt += lambda event: send_bound(event.data_out.mip_dual_bound)
    highs.cbMipImprovingSolution += lambda event: send(
        "solution", np.array(event.data_out.mip_solution)
    )
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send("solution", np.array(highs.getSolution().col_value))
    ending = _ENDINGS.get(status, highs.modelStatusToString(status))
    if status == highspy.HighsModelStatus.kUnboundedOrInfeasible:
        ending = "infeasible" if _bounded_below(job) else _without_objective(highs)
    if ending == "optimal":
        send_bound(info.mip_dual_bound if job["integer"].any() else info.objective_function_value)
    send("end", ending)


def _without_objective(highs: highspy.Highs) -> str:
    """Tell an unbounded program from an infeasible one: the first has a solution."""
    highs.clearCallbacks()
    columns = highs.getNumCol()
    highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), np.zeros(columns))
    highs.run()
    status = highs.getModelStatus()
    ending = _ENDINGS.get(status, highs.modelStatusToString(status))
    return "unbounded" if ending == "optimal" else ending


def _bounded_below(job: dict[str, Any]) -> bool:
    limits = np.where(job["cost"] > 0, job["lower"], job["upper"])
    return bool(np.isfinite(limits[job["cost"] != 0]).all())


def _linear_program(job: dict[str, Any]) -> highspy.HighsLp:
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(job["cost"]), len(job["row_lower"])
    lp.col_cost_, lp.offset_ = job["cost"], job["offset"]
    lp.col_lower_, lp.col_upper_ = job["lower"], job["upper"]
    lp.row_lower_, lp.row_upper_ = job["row_lower"], job["row_upper"]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = job["matrix"]
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp.integrality_ = [kinds[whole] for whole in job["integer"].tolist()]
    return lp


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    # Whatever HiGHS itself prints must not land among the messages.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def send(kind: str, value: Any) -> None:
        pickle.dump((kind, value), channel)
        channel.flush()

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        solve(job, send)
    except Exception as error:
        send("end", repr(error))


if __name__ == "__main__":
    main()
