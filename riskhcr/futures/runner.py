"""Spread the blocks over workers, and add up their sums in one fixed order."""

import hashlib
import json
import pickle
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Protocol

import numpy as np

from riskhcr.futures import tally
from riskhcr.futures.models import BLOCK, Block, OperatingModels
from riskhcr.futures.outlook import Replicated
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.tally import Job, Sums
from riskhcr.futures.world import Setup
from riskhcr.version import __version__
from riskhcr.workers import Failure, Progress, Workers

SAVE_SECONDS = 5.0
_KEPT = 10_000  # paths over all the models, for the bands
_KEPT_YEARS = 400_000  # and the most of those paths times their years
_FEWEST_KEPT = 10  # of each model


class Store(Protocol):
    """Keeps unfinished work from one run to the next."""

    def load(self, key: str) -> Sums | None: ...

    def save(self, key: str, arrays: Sums) -> None: ...


@dataclass
class _Sweep:
    """One job's sums over the first `done` blocks."""

    done: int = 0
    totals: dict[str, Sums] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def packed(self) -> Sums:
        state = json.dumps([self.done, list(self.totals), self.failures])
        parts = enumerate(self.totals.values())
        arrays = {f"{i}|{key}": values for i, sums in parts for key, values in sums.items()}
        return {key.replace(":", "="): v for key, v in arrays.items()} | {"state": np.array(state)}

    @classmethod
    def unpacked(cls, arrays: Sums) -> "_Sweep":
        done, names, failures = json.loads(str(arrays.pop("state")))
        totals: dict[str, Sums] = {name: {} for name in names}
        for key, values in arrays.items():
            place, _, own = key.partition("|")
            totals[names[int(place)]][own.replace("=", ":")] = values
        return cls(done, totals, failures)


@dataclass(kw_only=True)
class Runner:
    """`identity` must differ between studies whose operating models differ."""

    models: OperatingModels
    setup: Setup
    period: range | None
    seed: int
    workers: Workers
    chunk: int | None = None
    progress: Progress | None = None
    store: Store | None = None
    identity: str = ""
    sweeps_ahead: int = 0  # those expected after the one in hand, for the progress
    _done: int = 0
    _unsaved: dict[str, _Sweep] = field(default_factory=dict)
    _saved_at: float = field(default_factory=time.monotonic)

    def run(
        self, strategies: Mapping[str, Strategy], *, paths: bool = True
    ) -> dict[str, Replicated | str]:
        """Return each settled strategy's outlook, or why it failed."""
        count = self.models.replicates
        total = min(_KEPT, _KEPT_YEARS // (self.setup.years + 1))
        kept = min(count, max(total // len(self.models.sources), _FEWEST_KEPT)) * paths
        shared = Job(
            setup=self.setup,
            strategies={n: s for n, s in strategies.items() if not callable(s.rule)},
            period=self.period,
            kept=(2 * np.arange(kept) + 1) * count // max(2 * kept, 1),
            has_scale=self.models.has_scale,
        )
        # A user's rule runs apart, so that even one that kills its worker costs no other.
        jobs = [
            replace(shared, strategies={n: s}) for n, s in strategies.items() if callable(s.rule)
        ]
        jobs = [shared] * bool(shared.strategies) + jobs
        found: dict[str, Replicated | str] = {}
        for place, job in enumerate(jobs, 1):
            sweep = self._sweep(job, self.sweeps_ahead + len(jobs) - place)
            found |= {n: Replicated(t, self.models, self.period) for n, t in sweep.totals.items()}
            found |= sweep.failures
        return {name: found[name] for name in strategies}

    def _key(self, job: Job) -> str | None:
        """Nothing can tell whether a user's function has changed, so its work is never kept."""
        if self.store is None or any(callable(s.rule) for s in job.strategies.values()):
            return None
        ours = (__version__, np.__version__, BLOCK, self.identity, self.seed)
        parts = (*ours, job.setup, job.period, job.strategies, len(job.kept))
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    def _sweep(self, job: Job, ahead: int) -> _Sweep:
        layout, key = self.models.layout, self._key(job)
        stored = self.store.load(key) if self.store and key else None
        sweep = _Sweep.unpacked(stored) if stored else _Sweep()
        rows = {model: row for row, model in enumerate(self.models.sources)}
        expected = self._done + len(layout) * (1 + ahead)
        self._done += sweep.done
        try:
            self._report(expected)
            for results in self._results(job, sweep):
                self._unsaved.pop(key or "", None)  # half of a block must never be saved
                for name, sums in results.items():
                    if name in sweep.failures:
                        continue
                    if isinstance(sums, Failure):
                        sweep.failures[name] = sums.message
                        sweep.totals.pop(name, None)
                    else:
                        totals = sweep.totals.setdefault(name, {})
                        tally.add(totals, sums, job, layout[sweep.done], rows)
                sweep.done, self._done = sweep.done + 1, self._done + 1
                if (
                    not sweep.totals
                ):  # all have failed, perhaps with the worker: try again next time
                    break
                self._unsaved |= {key: sweep} if key else {}
                if time.monotonic() - self._saved_at > SAVE_SECONDS:
                    self._save()
                self._report(expected)
        except BaseException:
            self._save()
            raise
        return sweep

    def _report(self, expected: int) -> None:
        if self.progress:
            self.progress(self._done, expected)

    def _save(self) -> None:
        while self.store and self._unsaved:
            key, sweep = self._unsaved.popitem()
            self.store.save(key, sweep.packed())
        self._saved_at = time.monotonic()

    def _results(self, job: Job, sweep: _Sweep) -> Iterator[Mapping[str, Sums | Failure]]:
        """Yield the results of each block that is still to do."""
        layout, size = self.models.layout[sweep.done :], max((self.chunk or 0) // BLOCK, 1)
        blocks = (self.models.block(pieces, self.seed) for pieces in layout)

        def tasks() -> Iterator[tuple[Job, list[Block]]]:
            while some := list(islice(blocks, size)):
                yield job, some

        workers = self.workers if _can_travel(job) else Workers(1)
        for results in workers.stream(tally.run_blocks, tasks(), -(-len(layout) // size)):
            if isinstance(results, Failure):
                results = [dict.fromkeys(job.strategies, results)]
            yield from results


def _can_travel(job: Job) -> bool:
    try:
        pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError):  # a lambda, or a nested function
        return False
    return True
