"""One ordered map over every kind of worker."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

from riskhcr.errors import InputError, is_number
from riskhcr.workers.cluster import Cluster
from riskhcr.workers.local import LocalPool
from riskhcr.workers.tasks import Failure, R, T, attempt

Progress = Callable[[int, int], None]
"""Called with the tasks done so far, and their total."""

_MOST_ON_WINDOWS = 61


def all_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """Workers that serve several maps in turn, in a `with` block. None means all cores."""

    def __init__(self, workers: int | None = 1, scheduler: str | None = None) -> None:
        count = all_cores() if workers is None else workers
        if not (is_number(count) and count == int(count) >= 1):
            raise InputError(f"{count} workers are not possible.", "Use 1 or more.", "workers")
        self._count = int(min(count, _MOST_ON_WINDOWS) if os.name == "nt" else count)
        self._pool: Cluster | LocalPool | None = Cluster(scheduler) if scheduler else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.close()

    def stream(
        self, function: Callable[[T], R], tasks: Iterable[T], count: int
    ) -> Iterator[R | Failure]:
        """Yield the results of `count` tasks in order. Only a few are held at any time."""
        if self._pool is None and min(self._count, count) > 1:
            self._pool = LocalPool(min(self._count, count))
        if self._pool is None:
            return (attempt(function, task) for task in tasks)
        return self._pool.stream(function, tasks)


def run_all(
    function: Callable[[T], R],
    tasks: Sequence[T],
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[R | Failure]:
    """Return `function(task)` for each task in order, or a `Failure` where it did not return.

    With several workers, the function, the tasks and the results are pickled.

    Examples
    --------
    >>> run_all(float, ["1", "x"])[0], type(run_all(float, ["x"])[0]).__name__
    (1.0, 'Failure')
    """
    results: list[R | Failure] = []
    with Workers(workers, scheduler) as pool:
        if progress:
            progress(0, len(tasks))
        for result in pool.stream(function, tasks, len(tasks)):
            results.append(result)
            if progress:
                progress(len(results), len(tasks))
    return results
