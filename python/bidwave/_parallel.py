"""Threads for the core, and independent replications through joblib."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import numpy as np

from bidwave import _core
from bidwave._errors import InputError, printable, quoted
from bidwave._extras import require
from bidwave._options import whole_number

_Item = TypeVar("_Item")
_BATCHES_PER_WORKER = 25
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60
_current = threading.local()


class _Cancelled(Exception):
    """Ends a replication whose caller has stopped waiting."""


def _checkpoint() -> None:
    # On the main thread, merely running Python code raises a pending KeyboardInterrupt.
    cancelled = getattr(_current, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise _Cancelled


def thread_count(jobs: int | None) -> int:
    """None and -1 mean every core that this process may use."""
    if jobs is not None and jobs != -1:
        return whole_number("jobs", jobs, 1, 1024)
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def execution(jobs: int | None) -> _core.Execution:
    """For calls into the core from this thread: they use ``jobs`` threads and answer Ctrl-C."""
    return _core.Execution(thread_count(jobs), _checkpoint)


def stream(seed: int, *path: int) -> np.random.Generator:
    """The random stream of one replication, which no other replication affects."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))


def stream_seed(generator: np.random.Generator) -> int:
    """A seed for a job within a replication."""
    return int(generator.integers(2**63))


class _Batches:
    """Runs batches of replications, and can stop those on this process's threads."""

    def __init__(self) -> None:
        self._cancelled = threading.Event()
        self._idle = threading.Condition()
        self._running = 0

    def __reduce__(self) -> tuple[type["_Batches"], tuple[()]]:
        return _Batches, ()

    def run(self, task: Callable[[int], _Item], numbers: range) -> dict[int, _Item]:
        with self._idle:
            self._running += 1
        outer = getattr(_current, "cancelled", None)
        _current.cancelled = outer or self._cancelled
        try:
            results = {}
            for number in numbers:
                _checkpoint()
                results[number] = task(number)
            return results
        finally:
            _current.cancelled = outer
            with self._idle:
                self._running -= 1
                self._idle.notify_all()

    def cancel(self) -> None:
        # A thread still inside the core when the interpreter exits would abort the process.
        self._cancelled.set()
        with self._idle:
            self._idle.wait_for(lambda: self._running == 0, timeout=10)


@contextmanager
def _progress_bar(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    if label is None or sys.stderr is None or not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


def _announce(batch: dict[int, _Item], on_result: Callable[[int, _Item], None] | None) -> None:
    if on_result is not None:
        for number, result in batch.items():
            on_result(number, result)


def replicate(
    task: Callable[[int], _Item],
    count: int,
    *,
    jobs: int | None,
    label: str | None = None,
    local: bool = False,
    processes: bool = False,
    on_result: Callable[[int, _Item], None] | None = None,
) -> list[_Item]:
    """``[task(0), ..., task(count - 1)]``, in parallel. Each task should use one thread.

    The task goes wherever joblib's context sends it, so it must be picklable, unless it is
    ``local``. With a ``label``, a progress bar shows on stderr if that is a terminal.
    ``on_result(number, result)`` is called on this thread as soon as each task is done. A task that
    holds the GIL should ask for ``processes``, which are used unless the context says otherwise.
    """
    if getattr(_current, "cancelled", None) is not None:
        # Within a replication, every core is taken already.
        done = _Batches().run(task, range(count))
        _announce(done, on_result)
        return list(done.values())

    import joblib

    prefer = "processes" if processes else "threads"
    batches = _Batches()
    results: dict[int, _Item] = {}
    with joblib.parallel_config("threading") if local else nullcontext():
        backend, context_jobs = joblib.parallel.get_active_backend(prefer=prefer)
        client = getattr(backend, "client", None)
        workers = thread_count(context_jobs if jobs is None else jobs)
        if client:
            workers = joblib.effective_n_jobs(-1)
        shipped = _ship(client, task) if client and workers > 1 else task
        size = 1 if on_result else max(1, count // (max(1, workers) * _BATCHES_PER_WORKER))
        calls = (
            joblib.delayed(batches.run)(shipped, range(first, min(first + size, count)))
            for first in range(0, count, size)
        )
        parallel = joblib.Parallel(
            -1 if client else workers, prefer=prefer, return_as="generator_unordered"
        )
        try:
            with _progress_bar(label, count) as advance:
                for batch in parallel(calls):
                    results |= batch
                    advance(len(batch))
                    _announce(batch, on_result)
        finally:
            batches.cancel()
    return [results[number] for number in range(count)]


def _ship(client: Any, task: object) -> Any:
    """The task as a Dask future, which each worker fetches once.

    Scattered data would die with their worker. The scheduler keeps these bytes, and can make the
    task again.
    """
    import cloudpickle

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(cloudpickle.loads, cloudpickle.dumps(task), pure=False)


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Sends replications to the Dask scheduler at ``address``, if there is one."""
    if address is None:
        yield
        return
    import joblib

    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}: {printable(error)}"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the Dask scheduler at {quoted(address)} has no workers; start some with dask "
                "worker"
            ) from None
        with joblib.parallel_config("dask"):
            yield
