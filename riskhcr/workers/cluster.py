"""The workers of a Dask scheduler that is already running."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import import_module
from itertools import islice
from typing import Any

from riskhcr.errors import InputError
from riskhcr.version import __version__
from riskhcr.workers.local import AHEAD
from riskhcr.workers.tasks import LOST, Failure, R, T, attempt

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 120.0  # how long to wait while the cluster has no worker at all
_POLL_SECONDS = 2.0


def _version() -> str:
    return __version__


class Cluster:
    """The scheduler itself gives a lost worker's tasks to the others."""

    def __init__(self, address: str) -> None:
        self._address = address
        try:
            self._dask: Any = import_module("distributed")
        except ImportError:
            fix = "Install riskhcr with its extra: pip install '.[cluster]'."
            raise InputError("A scheduler needs Dask.", fix, "--scheduler") from None
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            fix = "Give the address that 'dask scheduler' prints, as tcp://HOST:8786."
            raise self._error("No scheduler answers at {}.", fix) from None

    def _error(self, cause: str, fix: str) -> InputError:
        return InputError(cause.format(self._address), fix, "--scheduler")

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

    def stream(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R | Failure]:
        try:
            self._check_version()
            yield from self._stream(function, iter(tasks))
        except (OSError, CancelledError, self._dask.client.ClosedClientError):
            fix = "Start it again, then repeat the command."
            raise self._error("The scheduler at {} stopped answering.", fix) from None

    def _check_version(self) -> None:
        found = self._wait(self._client.submit(_version, pure=False))
        if found != __version__:
            fix = f"Install riskhcr {__version__} on every worker."
            raise self._error("The workers at {} cannot run this version of riskhcr.", fix)

    def _stream(self, function: Callable[[T], R], waiting: Iterator[T]) -> Iterator[R | Failure]:
        started: deque[Any] = deque()
        while True:
            room = AHEAD * max(self._threads(), 1) - len(started)
            for task in islice(waiting, max(room, 0)):
                # Wrapped, or Dask would take a tuple or a string in the task for work of its own.
                started.append(self._client.submit(_Call(function, task), pure=False))
            if not started:
                return
            yield self._wait(started.popleft())

    def _threads(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        return int(sum(self._client.nthreads().values()))

    def _wait(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                last_seen = time.monotonic() if self._threads() else last_seen
            except self._dask.KilledWorker:
                return LOST
            except (OSError, CancelledError):
                raise
            except Exception as error:  # the worker could not unpickle the task
                return Failure.of(error)
            if time.monotonic() - last_seen > WORKER_SECONDS:
                fix = "Start one with 'dask worker ADDRESS', then repeat the command."
                raise self._error("The scheduler at {} has no workers.", fix)


class _Call:
    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task

    def __call__(self) -> Any:
        return attempt(self.function, self.task)
