"""Run every fit of a grid, and the refits of each. One that fails does not stop the others."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from riskhcr import defaults
from riskhcr.errors import InputError
from riskhcr.production.fitted import Fitted, fit
from riskhcr.production.model import Model
from riskhcr.production.refits import Cut, Plan, Refit, Refits, cut_models, refit
from riskhcr.production.sampler import Sampling
from riskhcr.study.definition import InputFile
from riskhcr.workers.pool import Progress, Workers, all_cores
from riskhcr.workers.tasks import Failure, attempt


class Scenario(NamedTuple):
    name: str
    place: dict[str, str]  # its hypothesis, and its level of each axis
    model: Model


@dataclass(frozen=True, kw_only=True)
class Grid:
    title: str
    note: str
    scenarios: Sequence[Scenario]
    sampler: dict[str, int]
    plan: Plan | None
    files: Sequence[InputFile]
    warnings: Sequence[str]

    def sampling(self, name: str = "") -> Sampling:
        """Each fit has its own random numbers, so that their errors average out."""
        ess = max(defaults.EFFECTIVE_DRAWS // len(self.scenarios), defaults.EFFECTIVE_DRAWS_EACH)
        stream = zlib.crc32(name.encode(errors="replace"))
        enough = self.sampler.get("ess", defaults.EFFECTIVE_DRAWS_EACH)
        return Sampling(**({"ess": ess} | self.sampler), stream=stream, enough=enough)


@dataclass(frozen=True)
class Entry:
    """What became of one scenario. It has a `failure` or else is `fitted`."""

    scenario: Scenario
    fitted: Fitted | None
    failure: str = ""
    refits: Refits | None = None
    lost: Sequence[Cut] = field(default=())  # refits that did not converge

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def reason(self) -> str:
        return "; ".join(self.fitted.verdict.faults) if self.fitted else self.failure


class _Task(NamedTuple):
    model: Model
    sampling: Sampling
    is_refit: bool
    threads: int = 1


def _run(task: _Task) -> Fitted | Refit:
    if task.is_refit:
        return refit(task.model, task.sampling)
    return fit(task.model, task.sampling, task.threads)


def _entry(
    scenario: Scenario, found: dict[Cut | None, Fitted | Refit | Failure], plan: Plan | None
) -> Entry:
    fitted = found[None]
    if not isinstance(fitted, Fitted):
        assert isinstance(fitted, Failure)
        return Entry(scenario, None, fitted.message)
    sound = {cut: r for cut, r in found.items() if cut and isinstance(r, Refit) and r.converged}
    lost = [cut for cut in found if cut and cut not in sound]
    return Entry(scenario, fitted, refits=Refits(fitted, sound) if plan else None, lost=lost)


def run_grid(
    grid: Grid,
    plan: Plan | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> list[Entry]:
    tasks: dict[tuple[int, Cut | None], _Task] = {}
    for i, (name, _, model) in enumerate(grid.scenarios):
        tasks[i, None] = _Task(model, grid.sampling(name), False)
        for cut, part in cut_models(model, plan).items() if plan else ():
            tasks[i, cut] = _Task(part, grid.sampling(f"{name} {cut}"), True)
    first, *others = tasks.values()
    with Workers(workers, scheduler) as pool:
        # The first is fitted here, with its chains in parallel, so that the code compiles once.
        results = [attempt(_run, first._replace(threads=workers or all_cores()))]
        for result in pool.stream(_run, others, len(others)):
            results.append(result)
            if progress:
                progress(len(results), len(tasks))
    found: list[dict[Cut | None, Fitted | Refit | Failure]] = [{} for _ in grid.scenarios]
    for (i, part_of), result in zip(tasks, results, strict=True):
        found[i][part_of] = result
    entries = [_entry(s, each, plan) for s, each in zip(grid.scenarios, found, strict=True)]
    if not any(entry.fitted for entry in entries):
        where = str(grid.files[0].path.name) if grid.files else ""
        raise InputError(f"No fit could be made. {entries[0].failure}", where=where)
    return entries
