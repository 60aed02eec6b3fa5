"""Where chunks run: local processes, the dashboard's shared pool, or a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import NamedTuple

from lifeapp.errors import InputError, shortened

CONNECT_SECONDS = 10.0
_IDLE_SECONDS = 120
_MOST_SHARED = 8
_LOW_PRIORITY = 10
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Pool(NamedTuple):
    """`room` says how many of one study's chunks may be under way; a cluster's size can change."""

    executor: Executor
    room: Callable[[], int]


def processors() -> int:
    """Those that this process may use, within a container's quota too."""
    import loky

    return int(loky.cpu_count())


def _start_worker(parent: int, niceness: int) -> None:
    # Ctrl-C reaches every process of the terminal; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so they watch it."""
    while os.name != "posix" or os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    import loky

    executor = loky.ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, initializer=_start_worker, initargs=(os.getpid(), 0), env=_ONE_THREAD
    )
    try:
        yield Pool(executor, lambda: 2 * workers)
    finally:
        executor.shutdown(kill_workers=True)


def shared_pool() -> Pool:
    """The one pool of this process. Its queue is first come, first served, so studies with little room take turns."""
    import loky

    workers = min(processors(), _MOST_SHARED)
    executor = loky.get_reusable_executor(
        workers,
        timeout=_IDLE_SECONDS,
        initializer=_start_worker,
        initargs=(os.getpid(), _LOW_PRIORITY),
        env=_ONE_THREAD,
    )
    return Pool(executor, lambda: workers + 1)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'lifeapp[dask]'") from None
    shown = shortened(address)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at '{shown}'. Start one with 'dask scheduler', and give the address that it "
            "prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at '{shown}' has no workers. Start some with 'dask worker'.") from None
        yield Pool(client.get_executor(pure=False), lambda: 2 * max(1, sum(client.nthreads().values())))
