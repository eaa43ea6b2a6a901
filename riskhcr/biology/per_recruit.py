"""Equilibrium for each recruit of the first age. Fish spawn at the start of the year.

F is the instantaneous rate on an age with a selectivity of 1. It may be an array of any shape.
"""

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats
from riskhcr.biology.life_history import LifeHistory


def _fishing(life: LifeHistory, f: ArrayLike) -> Floats:
    rates: Floats = np.asarray(f, dtype=float)[..., None]
    return rates * life._at_age.selectivity


def survivorship(life: LifeHistory, f: ArrayLike) -> Floats:
    """Return the numbers at the start of each age, which is the last axis."""
    total = life._at_age.mortality + _fishing(life, f)
    alive: Floats = np.exp(total - np.cumsum(total, axis=-1))
    if life.plus_group:
        alive[..., -1] /= -np.expm1(-total[..., -1])
    return alive


def spawners_per_recruit(life: LifeHistory, f: ArrayLike) -> Floats:
    return survivorship(life, f) @ (life._at_age.weight * life._at_age.maturity)


def yield_per_recruit(life: LifeHistory, f: ArrayLike) -> Floats:
    fishing = _fishing(life, f)
    total = life._at_age.mortality + fishing
    caught: Floats = survivorship(life, f) * fishing / total * -np.expm1(-total)
    return caught @ life._at_age.weight


def generation_time(life: LifeHistory) -> float:
    """Return the mean age of the unfished spawning biomass."""
    at_age = life._at_age
    age = at_age.age.copy()
    if life.plus_group:
        age[-1] += 1 / np.expm1(at_age.mortality[-1])
    return float(np.average(age, weights=survivorship(life, 0.0) * at_age.weight * at_age.maturity))
