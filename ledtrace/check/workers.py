"""Runs the jobs here, on this machine's cores, or on a Dask cluster. Results keep their order."""

import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any

from ..errors import LedtraceError
from .inspection import Job, Result, check

_CONNECT_TIMEOUT, _WORKER_TIMEOUT = 10, 60  # seconds
_MOST_PER_TASK = 16
_MOST_ON_WINDOWS = 61  # processes that it can wait for at once


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_all(jobs: Sequence[Job]) -> list[Result]:
    return [check(job) for job in jobs]


def _tasks(jobs: Sequence[Job], workers: int) -> list[Sequence[Job]]:
    """Large enough to pay for the passing, small enough to share out evenly."""
    size = max(1, min(_MOST_PER_TASK, len(jobs) // (8 * workers)))
    return [jobs[first : first + size] for first in range(0, len(jobs), size)]


def _start_worker() -> None:
    """Ctrl-C and a closed terminal are the parent's to handle. It then ends us with SIGTERM."""
    for number in signal.Signals:
        if number.name in ("SIGINT", "SIGHUP"):
            signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[Result, None, None]:
    workers = min(workers, len(jobs), _MOST_ON_WINDOWS if sys.platform == "win32" else workers)
    if workers <= 1:
        yield from map(check, jobs)
        return
    import multiprocessing
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_start_worker)
    others = set(multiprocessing.active_children())
    try:
        for results in pool.map(_check_all, _tasks(jobs, workers)):
            yield from results
    except BrokenProcessPool:
        raise LedtraceError("a worker was killed, perhaps for memory; try --jobs 1") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def _wait_for_worker(client: Any, address: str, say: Callable[[str], None]) -> None:
    for waited in range(_WORKER_TIMEOUT + 1):
        if client.nthreads():
            return
        if waited == 1:
            say(f"no worker has joined {address} yet; waiting up to {_WORKER_TIMEOUT} s")
        time.sleep(1)
    raise LedtraceError(
        f"no worker joined within {_WORKER_TIMEOUT} s; start one with: dask worker {address}"
    )


def run_on_cluster(
    jobs: Sequence[Job], address: str, say: Callable[[str], None]
) -> Generator[Result, None, None]:
    """The workers need ledtrace, and the captures at the same paths."""
    import asyncio

    try:
        import distributed
    except ImportError:
        raise LedtraceError("--scheduler needs Dask; install ledtrace with [cluster]") from None
    dask: Any = distributed

    async def greet() -> None:
        await (await dask.comm.connect(address, timeout=_CONNECT_TIMEOUT)).close()

    try:
        # Client waits for ever on a port that is open but silent, such as the dashboard's.
        asyncio.run(asyncio.wait_for(greet(), 1.5 * _CONNECT_TIMEOUT))
        client = dask.Client(address, timeout=_CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        cause = str(error) or "it does not answer"
        raise LedtraceError(f"cannot reach the Dask scheduler at {address}: {cause}") from None
    with client:
        try:
            _wait_for_worker(client, address, say)
            tasks = _tasks(jobs, sum(client.nthreads().values()))
            for future in client.map(_check_all, tasks, pure=False):
                yield from future.result()
        except LedtraceError:
            raise
        except Exception as error:  # whatever went wrong on another machine
            raise LedtraceError(
                f"the Dask cluster at {address} failed: {error!r}; it needs a worker with this "
                "version of ledtrace"
            ) from None
