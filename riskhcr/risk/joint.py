"""Fishing mortality and biomass together: the quadrants of the Kobe and Majuro plots."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.risk.ensemble import Ensemble

QUADRANTS = ("green", "yellow", "orange", "red")


def bivariate_normal_cdf(h: Floats, k: Floats, correlation: Floats) -> Floats:
    """Return P(X < h, Y < k) for standard normals, by Owen's (1956) T function.

    Examples
    --------
    >>> float(bivariate_normal_cdf(np.zeros(1), np.zeros(1), np.array([0.5]))[0].round(9))
    0.333333333
    """
    h, k = (np.where(np.abs(z) < 1e-14, 1e-14, np.clip(z, -40, 40)) for z in (h, k))
    r = np.clip(correlation, -1 + 1e-15, 1 - 1e-15)
    root = np.sqrt(1 - r**2)
    wedges = owens_t(h, (k - r * h) / (h * root)) + owens_t(k, (h - r * k) / (k * root))
    return np.asarray((ndtr(h) + ndtr(k)) / 2 - wedges - 0.5 * (h * k < 0))


def assumed_independent(ensemble: Ensemble, fishing: str, biomass: str) -> Flags:
    """Return the models whose two ratios are uncertain, with no word on how they go together."""
    f, s = ensemble.distributions[fishing], ensemble.distributions[biomass]
    stated = ~np.isnan(ensemble.correlation(fishing, biomass)) & ~f.sampled & ~s.sampled
    return np.asarray(~(f.points | s.points | (f.sampled & s.sampled) | stated))


def quadrants(ensemble: Ensemble, fishing: str, biomass: str) -> Floats:
    """Return each model's probability of each quadrant. A model without weight has zeros."""
    kept = np.flatnonzero(ensemble.weights > 0)
    f, s = (ensemble.distributions[name].take(kept) for name in (fishing, biomass))
    most, least = (ensemble.quantities[name].threshold for name in (fishing, biomass))
    overfishing, overfished = f.above(np.array([[most]]))[:, 0], s.below(np.array([[least]]))[:, 0]
    both = overfishing * overfished
    r = ensemble.correlation(fishing, biomass)[kept]
    normal = ~(f.points | s.points | f.sampled | s.sampled | np.isnan(r))
    # A marginal probability gives back the z-score, for a normal and a lognormal alike.
    both[normal] = bivariate_normal_cdf(
        ndtri(overfishing[normal]), ndtri(overfished[normal]), -r[normal]
    )
    for model in np.flatnonzero(f.sampled & s.sampled):
        both[model] = np.mean((f.draws[model].values > most) & (s.draws[model].values < least))
    both = np.clip(
        both, np.maximum(overfishing + overfished - 1, 0), np.minimum(overfishing, overfished)
    )
    table = np.zeros((len(ensemble.weights), len(QUADRANTS)))
    neither = np.maximum(1 - overfishing - overfished + both, 0)
    parts = np.column_stack([neither, overfished - both, overfishing - both, both])
    # Subtraction leaves crumbs where a count of draws is exactly zero.
    table[kept] = np.where((f.sampled & s.sampled)[:, None], parts.round(14), parts)
    return table


def sample(
    ensemble: Ensemble, names: Sequence[str], count: int, random: np.random.Generator
) -> tuple[Ints, Mapping[str, Floats]]:
    """Draw models in proportion to their weights, then each quantity jointly with the first."""
    kept = np.flatnonzero(ensemble.weights > 0)
    # Systematic sampling: no model's share is out by more than one draw.
    positions = (np.arange(count) + random.random()) / count
    picks = np.searchsorted(np.cumsum(ensemble.weights[kept]), positions)
    models = kept[np.minimum(picks, len(kept) - 1)]
    (first, second), place = random.standard_normal((2, count)), random.random(count)
    sides = {name: ensemble.quantities[name].risk for name in names}
    values = {}
    for name in names:
        # Ratios of one numerator, such as F to its target and to its limit, move together.
        alike = [other for other in names if sides[other] == sides[name]]
        r = np.full(count, 1.0 if sides[name] and sides[name] == sides[names[0]] else np.nan)
        for other in (name, *alike):
            r = np.where(np.isnan(r), ensemble.correlation(names[0], other)[models], r)
        r = np.nan_to_num(r)
        z = r * first + np.sqrt(1 - r**2) * (
            second if sides[name] else random.standard_normal(count)
        )
        own = ensemble.distributions[name]
        values[name] = own.take(models).at_score(z)
        for model in np.unique(models[own.sampled[models]]):
            rows, draws = models == model, own.draws[model].values
            values[name][rows] = draws[(place[rows] * len(draws)).astype(int)]
    return models, values
