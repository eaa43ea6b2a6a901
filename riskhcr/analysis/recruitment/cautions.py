"""What a reader of the weights should know."""

from collections.abc import Iterator, Mapping

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.engine import Engine
from riskhcr.analysis.recruitment.factors import MOST_CV
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.analysis.recruitment.status import WORST_RATIO
from riskhcr.hierarchy.evidence import method_name
from riskhcr.names import counted, listed, percent
from riskhcr.recruitment.drift import SHORTEST_SCALE
from riskhcr.recruitment.reference import MOST_F

_FEW_PAIRS = 20
_LITTLE_CONTRAST = 2.0
_MOST_ERROR = 0.02
_LEVEL = 0.02  # weights this close are level
_MOVED = 0.2  # a change of weight that is worth a warning
_MATTERS = 0.01  # the least weight, under any method, of a model that is worth a warning


def leader(weights: Mapping[str, float]) -> str:
    return max(weights, key=lambda name: round(weights[name], 6))


def agreed(methods: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Return the models that no method puts clearly behind another. Curves can tie at a limit."""
    ranked = sorted(methods["aicc"], key=lambda name: -round(methods["aicc"][name], 6))
    return [n for n in ranked if all(w[n] > max(w.values()) - _LEVEL for w in methods.values())]


def _series(plan: Plan) -> Iterator[str]:
    series, phi = plan.case.series, plan.ssb_per_recruit
    if gaps := series.gaps:
        yield (
            f"The series has no pair for {counted(len(gaps), 'year')} of recruits "
            f"({listed(map(str, gaps))}). Autocorrelation and drift allow for the gaps."
        )
    if len(series) < _FEW_PAIRS:
        yield f"With only {len(series)} pairs, one more year can change the weights greatly."
    if (contrast := series.ssb.max() / series.ssb.min()) < _LITTLE_CONTRAST:
        yield (
            f"The largest spawning biomass is only {contrast:.2f} times the smallest, which says "
            "little about the shape of the curve."
        )
    surplus = phi and float(np.median(series.recruits / series.ssb)) * phi
    if surplus and not 0.5 < surplus < 100:
        yield (
            f"Unfished, a typical year's recruits would yield {surplus:.3g} times the biomass that "
            f"spawned them. Check that the spawning biomass per recruit ({phi:.4g}) is in the "
            "series' units: steepness and the reference points depend on it."
        )
    if plan.life_history and plan.life_history.ages[0] != plan.lag:
        yield (
            f"The recruits' age (the lag) is {plan.lag}, but the life history starts at age "
            f"{plan.life_history.ages[0]}, and the reference points take them to be that old."
        )


def _posteriors(engine: Engine) -> Iterator[str]:
    pressed: dict[str, list[str]] = {}
    for name, each in engine.posteriors.items():
        for prior in dict.fromkeys(each.pressed_priors()):
            pressed.setdefault(prior, []).append(name)
        if each.integral.error > _MOST_ERROR:
            yield (
                f"The log marginal likelihood of {name} is known only to "
                f"{each.integral.error:.2g}. Give its rho or its shift, to leave less to integrate."
            )
        points = each.reference_points
        if points and (share := float((points["bmsy"] == 0).mean())) > 0.01:
            counts = f" Those count as overfished, and as F at {WORST_RATIO:g} times FMSY."
            yield (
                f"In {percent(share)} of the posterior of {name}, the stock cannot replace itself "
                "even unfished." + counts * bool(engine.plan.status)
            )
        if points and (points["fmsy"] >= MOST_F * 0.999).mean() > 0.05:
            yield f"Under {name} the yield may never fall with F. FMSY is capped at {MOST_F:g}."
    for prior, names in pressed.items():
        fix = (
            " The series may be flat, or proportional to biomass."
            if prior == "steepness"
            else " Check its units, or widen it."
        )
        yield (
            f"The posterior of {listed(names)} presses on one end of the prior on {prior}, so the "
            f"Bayes factors depend on that end.{fix}"
        )


def about_weights(engine: Engine) -> list[str]:
    """Return the warnings that go with the weights into a study."""
    found = [*engine.plan.warnings, *_series(engine.plan), *_posteriors(engine)]
    found += [*_best_fit(engine), *_robustness(engine)]
    if engine.taus and engine.taus.simplified:
        found.append(
            "The method for errors in spawning biomass has no autocorrelation and one variance, so "
            f"it fits {listed(engine.taus.simplified)} that way."
        )
    if engine.taus and engine.plan.count == "cooke":
        found.append(
            "The method for errors in spawning biomass counts every parameter, in spite of "
            "'count: cooke'."
        )
    return found


def _fits(engine: Engine, record: Record) -> Iterator[str]:
    years = engine.plan.case.series.years
    for name, own in record["models"].items():
        if own["not_identified"]:
            yield (
                f"In {name}, {listed(own['not_identified'])} "
                f"{'is' if len(own['not_identified']) == 1 else 'are'} not identified: the 95% "
                "interval reaches zero or infinity, so the estimate is no guide."
            )
        fit = engine.estimates[name].fit
        ends = fit.likelihood.splits[[0, -1]]
        if ends[0] < ends[1] and fit.split in ends and own["weight"] > _MATTERS:
            yield (
                f"The shift in {name} ({years[fit.split]}) is at one end of the years searched. "
                "Widen 'shift' or lower 'shortest_regime' to see if it goes further."
            )


def _best_fit(engine: Engine) -> Iterator[str]:
    best, years = leader(engine.weights["aicc"]), engine.plan.case.series.years
    adjacent = max(int((np.diff(years) == 1).sum()), 1)
    found, model = engine.estimates[best].autocorrelation, engine.models[best]
    if engine.estimates[best].fit.sigmas[0] < 0.02:
        yield f"{best} fits almost exactly. Were these recruits computed from a curve?"
    elif not model.rho and abs(found) > 2 / adjacent**0.5:
        yield (
            f"The residuals of {best} have an autocorrelation of {found:.2f}, so weights that take "
            "them as independent are too sure. Try 'rho: estimate' in a recruitment file."
        )
    if model.searched and not all(each.searched for each in engine.models.values()):
        yield (
            f"AICc counts the year of the shift in {best} as one parameter, though many years were "
            "tried, so it finds shifts too readily. Bayes factors allow for the search."
        )


def _drift(record: Record) -> Iterator[str]:
    for name, own in record.get("drift", {}).get("models", {}).items():
        estimates = own["estimates"]
        if own["aicc"] is None:
            yield f"{name} follows the series too closely to have an AICc, and gets no weight."
        elif estimates["process_sd"] < 0.01:
            yield f"{name} finds no drift, and so is the plain Beverton-Holt curve."
        elif estimates["length_scale"] < SHORTEST_SCALE * 1.01 and own["weight"] > _MATTERS:
            yield f"The drift of {name} is as quick as is allowed, and may be mere autocorrelation."
        if own["k_limit"] and own["weight"] > _MATTERS:
            yield f"In {name}, K is not identified: it goes to {own['k_limit']}."


def _factors(record: Record) -> Iterator[str]:
    if not (bayes := record.get("bayes")):
        return
    for name, own in bayes["models"].items():
        if (sampled := own.get("sampling")) and sampled["cv"] < MOST_CV:
            apart = abs(sampled["log_marginal"] - own["log_marginal"])
            if apart > 5 * sampled["cv"] + own["error"]:
                yield (
                    f"For {name}, importance sampling and quadrature differ by {apart:.2g} in the "
                    "log marginal likelihood, which is more than their errors. Try more 'draws'."
                )


def _robustness(engine: Engine) -> Iterator[str]:
    if not engine.posteriors:
        return
    weights = engine.weights["bayes"]
    best = leader(weights)
    moved = [
        f"'{name}'"
        for name, own in engine.variants["sensitivity"].items()
        if max(abs(own["probability"][n] - weights[n]) for n in weights) > _MOVED
    ]
    if moved:
        yield (
            f"The Bayes factors that favour {best} are not robust: a probability moves by over "
            f"{_MOVED:g} under {listed(moved, 4)}."
        )


def cautions(engine: Engine, record: Record) -> list[str]:
    found = [*about_weights(engine), *_fits(engine, record), *_factors(record), *_drift(record)]
    methods = record["methods"]
    if not agreed(methods):
        keys: dict[str, list[str]] = {}
        for key, weights in methods.items():
            keys.setdefault(leader(weights), []).append(method_name(key))
        rivals = "; ".join(f"{name} by {listed(own)}" for name, own in keys.items())
        found.insert(0, f"The best model depends on the method: {rivals}.")
    return found
