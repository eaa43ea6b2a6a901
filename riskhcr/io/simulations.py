"""Project a study, or evaluate strategies on it, with the workers and the files that it takes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from riskhcr import defaults
from riskhcr.analysis.evaluation import Evaluation
from riskhcr.analysis.projection import Projection
from riskhcr.analysis.result import Result
from riskhcr.errors import Findings, InputError, Problem, require_type
from riskhcr.futures import planning
from riskhcr.futures.checks import Range
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.runner import Runner
from riskhcr.futures.strategy import OUTPUTS, Strategy
from riskhcr.futures.tuning import Tuned, tune
from riskhcr.futures.world import Setup
from riskhcr.io.checkpoints import Checkpoints
from riskhcr.io.files import PathLike
from riskhcr.study.definition import Study, fingerprint
from riskhcr.study.forecasts import Forecast
from riskhcr.workers import Workers

Options = Sequence[float | str] | float | None


@dataclass(frozen=True)
class _Means:
    """How the work is done. None of it changes a result."""

    workers: int | None
    scheduler: str | None
    chunk: int | None
    resume: PathLike | None
    progress: Callable[[int, int], None] | None

    @contextmanager
    def runner(
        self, study: Study, models: OperatingModels, setup: Setup, period: range | None, seed: int
    ) -> Iterator[Runner]:
        if self.chunk is not None and not (allowed := Range(1, whole=True)).holds(self.chunk):
            raise InputError(f"A chunk of {self.chunk} is not possible.", allowed.advice, "chunk")
        store = None if self.resume is None else Checkpoints(self.resume)
        with Workers(self.workers, self.scheduler) as pool:
            yield Runner(
                models=models,
                setup=setup,
                period=period,
                seed=int(seed),
                workers=pool,
                chunk=self.chunk and int(self.chunk),
                progress=self.progress,
                store=store,
                identity=fingerprint(study) if store else "",
            )
        if store:
            store.clear()


def _operating(result: Result, replicates: int | None) -> OperatingModels:
    models = result._prepared.require_operating().weighted()
    if replicates is None:
        return models
    return replace(models, dynamics=replace(models.dynamics, replicates=replicates))


def _findings(study: Study, *, changed: bool) -> Findings:
    """A fault in what the caller gave is not at any line of the study file."""
    return (
        Findings(lambda key: ".".join(filter(None, key[1:])))
        if changed
        else Findings(study._source.locate)
    )


def _given(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def _result(study: Study, seed: int) -> Result:
    require_type("study", study, Study, "a Study, as load_study returns")
    return Result(study, seed=seed)


def project(
    study: Study,
    *,
    catch: Options = None,
    f_multiplier: Options = None,
    fmsy: Options = None,
    closure: Options = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int = defaults.SEED,
    workers: int | None = 1,
    scheduler: str | None = None,
    chunk: int | None = None,
    resume: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Projection:
    """Project a study's models under constant measures, or weigh its table of forecasts.

    Parameters
    ----------
    catch, f_multiplier, fmsy, closure
        The options: catches, multiples of current F, multiples of FMSY, and days of closure. If
        any is given, they replace all of the study's, and its forecasts.
    years, replicates
        The years after that of the status, and the replicates of each model.
    workers, scheduler, chunk
        The number of cores (None for all) or a Dask scheduler, and the replicates in one task.
        None of them changes a result.
    resume
        A folder to keep unfinished work in. The same call takes it up after an interruption.
    progress
        Called with the blocks of replicates done so far, and their expected total.
    """
    result = _result(study, seed)
    options = _given(catch=catch, f_multiplier=f_multiplier, fmsy=fmsy, closure=closure)
    options = dict.fromkeys(OUTPUTS, ()) | options if options else {}
    plan = replace(study.projection, **options, **_given(years=years))
    forecasts, notes = result._prepared.forecasts, []
    if forecasts and not plan.strategies():
        return _from_forecasts(result, plan.years, replicates)
    if forecasts:
        notes.append("Options were given, so they are simulated and the forecasts are not used.")

    models = _operating(result, replicates)
    findings = _findings(study, changed=plan != study.projection)
    horizon, strategies = planning.options_of(plan, models, findings)
    findings.raise_if_any()
    means = _Means(workers, scheduler, chunk, resume, progress)
    with means.runner(study, models, Setup.of(models, horizon), None, seed) as runner:
        found = runner.run(strategies)
        failed = {name: why for name, why in found.items() if isinstance(why, str)}
        _require_some(found, failed)
    notes += [f"The option {name} has no results. {why}" for name, why in failed.items()]
    outlooks = {name: each for name, each in found.items() if not isinstance(each, str)}
    return Projection(result, models, outlooks, seed, notes, strategies)


def _from_forecasts(result: Result, years: int | None, replicates: int | None) -> Projection:
    prepared = result._prepared
    if years or replicates:
        cause = "The forecasts were made elsewhere, so their years and replicates cannot be set."
        raise InputError(cause, "Leave those out, or give options to simulate.")
    outlooks = {name: Forecast(each, prepared.rule) for name, each in prepared.forecasts.items()}
    notes = [
        "The forecasts give no correlation between the two ratios, so green takes them to be "
        "independent. A 'correlation' column can give it."
    ] * any(each.independent for each in outlooks.values())
    return Projection(result, None, outlooks, 0, notes, {})


def _require_some(names: Mapping[str, object], failed: Mapping[str, str]) -> None:
    if len(failed) == len(names):
        raise InputError(
            Problem("", f"'{name}' has no results.", why) for name, why in failed.items()
        )


def evaluate(
    study: Study,
    strategies: Mapping[str, Strategy] | None = None,
    *,
    years: int | None = None,
    replicates: int | None = None,
    seed: int = defaults.SEED,
    workers: int | None = 1,
    scheduler: str | None = None,
    chunk: int | None = None,
    resume: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Evaluation:
    """Test strategies in a closed loop on a study's models. One that fails costs no other.

    `strategies`, by name, replace the study's. The other parameters are those of `project`.
    """
    result = _result(study, seed)
    plan = replace(study.evaluation, **_given(strategies=strategies, years=years))
    models = _operating(result, replicates)
    findings = _findings(study, changed=plan != study.evaluation)
    ready = planning.strategies_of(plan, models, findings)
    findings.raise_if_any()
    failed = {name: planning.NO_FUNCTION for name, each in ready.items() if each.rule == "python"}
    period = planning.scored_years(plan, models)

    weights, tuned = models.ensemble.weights[list(models.sources)], {}
    means = _Means(workers, scheduler, chunk, resume, progress)
    with means.runner(study, models, Setup.of(models, plan.years, plan), period, seed) as runner:
        to_tune = {
            name: strategy
            for name, strategy in ready.items()
            if strategy.tune and name not in failed
        }
        for name, found in tune(to_tune, runner, weights).items():
            if isinstance(found, Tuned):
                tuned[name] = ready[name]._tuning, found
                ready[name] = ready[name]._with(tuned[name][0].parameter, found.value)
            else:
                failed[name] = found
        outlooks = runner.run({name: each for name, each in ready.items() if name not in failed})
        failed |= {name: why for name, why in outlooks.items() if isinstance(why, str)}
        _require_some(ready, failed)
    runs = {n: (ready[n], each) for n, each in outlooks.items() if not isinstance(each, str)}
    return Evaluation(result, models, plan, runs, tuned, failed, seed, findings.warnings)
