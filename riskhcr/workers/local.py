"""Processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

from riskhcr.workers.tasks import LOST, Failure, R, T, attempt

AHEAD = 4  # tasks in hand for each worker: enough to keep it busy, and a bound on memory
_TRIES_ALONE = 2


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent alone answers Ctrl-C
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class LocalPool:
    """A pool that starts again when a process dies."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._executor: ProcessPoolExecutor | None = None

    def close(self) -> None:
        if executor := self._executor:
            self._executor = None
            # Python has no public way to stop a running task before 3.14.
            for process in list(executor._processes.values()):
                process.terminate()
            executor.shutdown(cancel_futures=True)

    def _submit(self, function: Callable[[T], R], task: T) -> Future[R | Failure]:
        self._executor = self._executor or ProcessPoolExecutor(self._size, None, _start_worker)
        try:
            return self._executor.submit(attempt, function, task)
        except BrokenProcessPool as error:
            broken: Future[R | Failure] = Future()
            broken.set_exception(error)
            return broken

    def stream(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R | Failure]:
        waiting = iter(tasks)
        started: deque[tuple[T, Future[R | Failure]]] = deque()
        while True:
            for task in islice(waiting, AHEAD * self._size - len(started)):
                started.append((task, self._submit(function, task)))
            if not started:
                return
            if not _lost(started[0][1]):
                yield _outcome(started.popleft()[1])
                continue
            # One death breaks every task in hand, so each is tried alone to find the cause.
            self.close()
            while started:
                task, future = started.popleft()
                finished = future.done() and not future.cancelled() and not _lost(future)
                yield _outcome(future) if finished else self._alone(function, task)

    def _alone(self, function: Callable[[T], R], task: T) -> R | Failure:
        for _ in range(_TRIES_ALONE):
            if not _lost(future := self._submit(function, task)):
                return _outcome(future)
            self.close()
        return LOST


def _lost(future: Future[R]) -> bool:
    return isinstance(future.exception(), BrokenProcessPool)


def _outcome(future: Future[R | Failure]) -> R | Failure:
    error = future.exception()  # here, only a task or a result that cannot be pickled
    return future.result() if error is None else Failure.of(error)
