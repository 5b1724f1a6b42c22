"""Where the runs happen: in this process, on this computer's cores, or on a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, TypeVar

from onboard.errors import InputError, OnboardError
from onboard.simulation.sweep import trial
from onboard.simulation.sweep.fleet import Table

Runner = Callable[[list[Table]], Iterator[tuple[int, trial.Outcome]]]
"""Yields each scenario's place in the list and its outcome, in any order."""

Job = TypeVar("Job")
Done = TypeVar("Done")
CONNECT_S = 10


def local(workers: int, choice: trial.Choice | None = None) -> AbstractContextManager[Runner]:
    return processes(workers, partial(trial.run, choice=choice))


@contextlib.contextmanager
def processes(
    workers: int, work: Callable[[Job], Done]
) -> Iterator[Callable[[list[Job]], Iterator[tuple[int, Done]]]]:
    if workers == 1:
        yield lambda jobs: enumerate(map(work, jobs))
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _serve_parent)

    def run(jobs: list[Job]) -> Iterator[tuple[int, Done]]:
        # Ctrl-C reaches the whole group. A worker that starts now inherits that we block it.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            places = {pool.submit(work, job): n for n, job in enumerate(jobs)}
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        return ((places[future], future.result()) for future in as_completed(places))

    try:
        yield run
    except BrokenExecutor:
        raise OnboardError("a worker was killed. Short of memory? Try fewer --workers.") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Even a killed sweep leaves no worker behind."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def cluster(address: str, choice: trial.Choice) -> Iterator[Runner]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'platoon-onboard[dask]'") from None
    dask: Any = distributed  # only partly typed
    try:
        client = dask.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler there: {error}") from None

    def run(tables: list[Table]) -> Iterator[tuple[int, trial.Outcome]]:
        futures = client.map(
            _run_same_code, tables, choice=choice, digest=choice.digest(), pure=False
        )
        places = {future.key: n for n, future in enumerate(futures)}
        for future in dask.as_completed(futures, loop=client.loop):
            yield places[future.key], future.result()

    with client:
        try:
            client.run(trial.code_digest)
        except Exception as error:  # Dask passes on whatever the worker's import raised
            raise InputError(f"{address}: install Onboard on every worker: {error}") from None
        try:
            yield run
        except (dask.KilledWorker, dask.client.FutureCancelledError) as error:
            raise OnboardError(f"{address}: the cluster failed: {error}") from None


def _run_same_code(table: Table, choice: trial.Choice, digest: str) -> trial.Outcome:
    """Checked for each run, since workers may join at any time."""
    if choice.digest() != digest:
        raise InputError(
            "a worker has another version of Onboard or of your code. Install this one on all."
        )
    return trial.run(table, choice)
