"""Where a campaign's jobs run: in local processes, or on a Dask cluster.

Both give each job's record once, as soon as it ends.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

from rowlayout.campaigns.cluster import connect, while_wanted
from rowlayout.campaigns.jobs import Job, Record, failure, perform
from rowlayout.problems.errors import InputError
from rowlayout.runs.memory import share_memory
from rowlayout.runs.signals import TERMINATIONS

Records = Generator[tuple[Job, Record], None, None]

# Windows waits for at most 63 handles at once, and Python needs a few of those itself.
_MOST_ON_WINDOWS = 60


def run_locally(jobs: Sequence[Job], processes: int) -> Records:
    """A process that dies fails its own job only, which a process pool would not allow."""
    processes = min(
        processes, _MOST_ON_WINDOWS if sys.platform == "win32" else processes, len(jobs)
    )
    waiting, idle = deque(jobs), list[_Worker]()
    busy: dict[Any, tuple[_Worker, Job]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                worker, job = idle.pop() if idle else _Worker(processes), waiting.popleft()
                busy[worker.pipe] = worker, job
                worker.begin(job)
            for pipe in wait(list(busy)):
                worker, job = busy.pop(pipe)
                try:
                    record = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    record = failure(f"its process ended with code {worker.end()}")
                yield job, record
    finally:
        for worker in [*idle, *(worker for worker, _ in busy.values())]:
            worker.end()


def run_on_cluster(jobs: Sequence[Job], address: str) -> Records:
    """Dask gives the jobs of a lost worker to another."""
    with connect(address) as client:
        from distributed import as_completed

        futures = {client.submit(perform, job, while_wanted, pure=False): job for job in jobs}
        for future in as_completed(list(futures), loop=client.loop):
            try:
                record = future.result()
            except Exception as error:
                if future.status != "error":
                    raise InputError(
                        f"the Dask scheduler at {address} was lost; "
                        "the same command goes on from here"
                    ) from None
                record = failure(error)
            # A result that is still held would be computed again if its worker were lost.
            job = futures.pop(future)
            future.release()
            yield job, record


class _Worker:
    def __init__(self, processes: int) -> None:
        # A forked child would inherit the state of numba's and BLAS's threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, processes), daemon=True)
        self._process.start()
        theirs.close()

    def begin(self, job: Job) -> None:
        try:
            self.pipe.send(job)
        except OSError:
            # The pipe then reads as closed, which reports the failure.
            self._process.kill()

    def end(self) -> int | None:
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


def _serve(pipe: Connection, processes: int) -> None:
    # These reach a whole process group. The parent ends its workers, and counts no run as failed.
    for number in signal.SIGINT, *TERMINATIONS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        # Nothing forks here. But Pyomo makes a lock as it is imported, and under "spawn" that is a
        # named semaphore, which is reported as leaked once this process is killed.
        multiprocessing.set_start_method("fork", force=True)
    share_memory(processes)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            pipe.send(perform(pipe.recv()))
    except (EOFError, OSError):
        return


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
