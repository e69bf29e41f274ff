"""Where the fitting runs: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any

from rich.progress import track

from bot.console import messages
from bot.exits import NotPublished
from forecast.model import Mapper
from scrapers.errors import InputError

CONNECT_SECONDS = 20


@contextmanager
def worker_pool(
    workers: int = 1, scheduler: str | None = None, label: str = "Fitting"
) -> Iterator[Mapper]:
    """An ordered `map` over the chosen workers, with a progress bar on a terminal."""
    if scheduler:
        with _cluster(scheduler) as mapper:
            yield _with_progress(mapper, label)
    elif workers > 1:
        # Forking a process that already has threads can deadlock.
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, initializer=_leave_with_parent)
        try:
            yield _with_progress(pool.map, label)
        except BrokenProcessPool:
            raise NotPublished(
                "a worker process died, perhaps for want of memory; rerun with fewer --workers"
            ) from None
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield _with_progress(map, label)


def _leave_with_parent() -> None:
    """A pool's workers would otherwise wait for ever after their parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _with_progress(mapper: Mapper, label: str) -> Mapper:
    def tracked(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        return track(
            mapper(function, items),
            description=label,
            total=len(items),
            console=messages,
            transient=True,
            disable=not messages.is_terminal,
        )

    return tracked


@contextmanager
def _cluster(address: str) -> Iterator[Mapper]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install Boletim with its `cluster` extra"
        ) from None
    connect: Callable[..., Any] = Client
    try:
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from None

    def mapper(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        # Inputs travel inside each task, so the scheduler can rerun what a lost worker held.
        futures = [client.submit(_Call(function, item), pure=False) for item in items]
        return map(result, futures)

    def result(future: Any) -> Any:
        # Dask would wait for ever for a worker to come back.
        try:
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=CONNECT_SECONDS)
                client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except (OSError, CancelledError, KilledWorker) as error:
            raise NotPublished(f"--scheduler {address}: the cluster was lost ({error})") from None

    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: it has no worker; start one") from None
        yield mapper


class _Call:
    """A task that Dask cannot look into: it would take apart tuples and dataclasses."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item

    def __call__(self) -> Any:
        return self.function(self.item)
