"""Running jobs: in this process, on every core, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from slvc.errors import SlvcError, SlvcWarning, how_to_install, warn
from slvc.progress import Progress

from .store import Job, run_job

_MAX_PROCESSES = 60  # Windows' limit
_CLUSTER_PATIENCE_S = 10
_POLL_S = 0.2
_SHARE_OF_STEP = {"Coding": (0, 0.5), "Measuring": (0.5, 0.99)}

_one_job_at_a_time = threading.Lock()  # warning filters and FFmpeg's log belong to the process
_shares_done: Any = None  # in a worker process: where it tells how far each of its jobs is


class Workers(contextlib.ExitStack):
    """Runs batches of jobs. Leaving the `with` block stops whatever still runs."""

    def __init__(self, processes: int | None, scheduler: str | None, folder: Path) -> None:
        super().__init__()
        if processes is not None and processes < 1:
            raise SlvcError(f"'jobs' is {processes}. Give 1 or more, or leave it out.")
        self._processes = min(processes or _usable_cores(), _MAX_PROCESSES)
        self._scheduler, self._folder = scheduler, folder
        self._executor: Executor | None = None
        self._shares: Any = None

    def run(self, jobs: list[Job], tell: Callable[[int, float], None]) -> Iterator[Job]:
        """Yield each job as it ends. `tell` hears a job's index and the share of it done."""
        if not self._scheduler and not self._executor and min(self._processes, len(jobs)) <= 1:
            for index, job in enumerate(jobs):
                _relay(_run_quietly(job, _as_share(index, tell)))
                tell(index, 1)
                yield job
            return
        running = {self._submit(job, index): index for index, job in enumerate(jobs)}
        while running:
            ended, _ = wait(running, _POLL_S, FIRST_COMPLETED)
            while self._shares is not None and not self._shares.empty():
                tell(*self._shares.get())
            for future in ended:
                index = running.pop(future)
                _relay(_result(future, jobs[index]))
                tell(index, 1)
                yield jobs[index]

    def _submit(self, job: Job, index: int) -> Future:
        if self._executor is None:
            self._executor = self._connect(self._scheduler) if self._scheduler else self._start()
        # A spawned process first runs the parent's script again, which would restart the build
        # unless the script guards against it. Jobs need nothing from it, so hide it.
        script, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
        try:
            return self._executor.submit(_run_in_worker, job, index)
        finally:
            sys.modules["__main__"] = script

    def _start(self) -> Executor:
        context = multiprocessing.get_context("spawn")
        watched, lifeline = context.Pipe(duplex=False)
        self._shares = context.SimpleQueue()
        pool = ProcessPoolExecutor(self._processes, context, _set_up, (watched, self._shares))

        def stop(failure: object, *_: object) -> None:
            if failure:
                lifeline.close()
            pool.shutdown(cancel_futures=True)
            lifeline.close()

        self.push(stop)
        return pool

    def _connect(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise SlvcError(f"A scheduler needs Dask. {how_to_install('cluster')}") from None
        try:
            client = self.enter_context(
                Client(address, timeout=_CLUSTER_PATIENCE_S, set_as_default=False)
            )
            client.wait_for_workers(1, timeout=_CLUSTER_PATIENCE_S)
        except (OSError, ValueError) as error:
            raise SlvcError(
                f"{address}: found no Dask scheduler with workers ({error}). Start them, and "
                "give the scheduler's address as tcp://HOST:PORT."
            ) from None
        if not all(client.run(os.path.isdir, str(self._folder)).values()):
            raise SlvcError(f"{address}: a worker cannot see {self._folder}. Use a shared folder.")
        if max(client.nthreads().values()) > 1:
            warn("A worker runs one job at a time. Start them with: --nworkers auto --nthreads 1")
        return client.get_executor(pure=False)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _set_up(lifeline: Connection, shares: Any) -> None:
    """Make a worker end when the build does, even if that is killed."""
    global _shares_done
    _shares_done = shares
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _run_in_worker(job: Job, index: int) -> list[str]:
    def tell(index: int, share: float) -> None:
        if _shares_done is not None:
            _shares_done.put((index, share))

    return _run_quietly(job, _as_share(index, tell))


def _as_share(index: int, tell: Callable[[int, float], None]) -> Progress:
    """Turn a job's steps into one share, told at each twentieth."""
    told = 0.0

    def progress(step: str, done: int, total: int) -> None:
        nonlocal told
        start, end = _SHARE_OF_STEP.get(step, (0, 0.99))
        share = start + (end - start) * done / max(total, 1)
        if share >= told + 0.05:
            tell(index, told := share)

    return progress


def _run_quietly(job: Job, progress: Progress) -> list[str]:
    """Run a job and return its warnings, which a worker has no way to show."""
    with _one_job_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SlvcWarning)
        run_job(job, progress)
    return list(dict.fromkeys(str(w.message) for w in caught if w.category is SlvcWarning))


def _relay(messages: list[str]) -> None:
    for message in messages:
        warn(message)


def _result(future: Future, job: Job) -> list[str]:
    try:
        return future.result()
    except BrokenProcessPool:
        raise SlvcError(
            f"{job.label}: a worker process died, perhaps for lack of memory. Build again with "
            "fewer jobs; what was finished is kept."
        ) from None
