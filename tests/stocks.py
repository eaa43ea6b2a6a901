"""Small studies that have a future. Every life history here is illustrative."""

import numpy as np
import pandas as pd

import riskhcr
from tests import plain_loop

LIFE = riskhcr.LifeHistory(
    ages=(1, 10),
    natural_mortality=0.3,
    growth={"linf": 150, "k": 0.3},
    weight={"a": 2e-5, "b": 3},
    maturity={"age": 3.5, "width": 0.5},
    selectivity={"age": 2, "width": 0.5},
)
CLOSURE = riskhcr.Closure(current_days=72)


def aged(models=None, closure=None, **settings):
    """An age-structured study. The default is one model, a little overfished."""
    models = models or {"F_Fmsy": [1.2], "F_Fmsy_sd": 0.2, "S_Smsy": 0.9, "S_Smsy_sd": 0.15}
    usual = {"life_history": LIFE, "steepness": 0.8, "sigma_r": 0.5, "replicates": 300}
    dynamics = riskhcr.Dynamics(**usual | settings)
    return riskhcr.Study(models=pd.DataFrame(models), dynamics=dynamics, closure=closure)


def produced(draws=None, closure=None, **settings):
    """A study of one production model's draws. MSY is about 25."""
    random = np.random.default_rng(5)
    usual = {"r": 0.4, "K": 250, "m": 2.0, "sigma_proc": 0.1, "B_Bmsy": 0.9, "F_Fmsy": 1.2}
    columns = {name: value * random.lognormal(0, 0.15, 300) for name, value in usual.items()}
    return riskhcr.Study(
        models=pd.DataFrame({"model": ["fit"], "draws": "d", "end_year": 2020}),
        draws={"d": pd.DataFrame(columns | (draws or {}), range(300))},
        dynamics=riskhcr.Dynamics(**{"replicates": 300} | settings),
        closure=closure,
    )


def plain_stock(values, at, life=LIFE):
    """The plain model of one replicate of a block."""
    own = {name: float(column[at]) for name, column in values.items()}
    if "r" in own:
        return plain_loop.Biomass(own["r"], own["K"], own["m"], own["sigma_proc"])
    _, mortality, *schedules = (column.tolist() for column in life._at_age)
    return plain_loop.Ages(mortality[0], *schedules, own["steepness"], own["sigma_r"])


def depleted(**settings):
    """Two models, of which the likelier is near its limit."""
    models = {"model": ["Poor", "Fair"], "weight": [0.7, 0.3], "F_Fmsy": [1.5, 1.1]}
    models |= {"F_Flim": [0.8, 0.6], "S_Smsy": [0.3, 0.8], "S_Slim": [1.0, 2.7]}
    models |= {f"{name}_cv": 0.2 for name in ("F_Fmsy", "F_Flim", "S_Smsy", "S_Slim")}
    return aged(models, CLOSURE, **{"current_catch": 40} | settings)
