"""Simulated years per CPU second, against the tests' plain Python loop over replicates.

Ours is the whole of `evaluate`, with every statistic. The plain loop draws each replicate's errors
once for the ten strategies and keeps four statistics. Its reference points and starts are free.
"""

import random
import sys
import time
from dataclasses import replace

import pandas as pd
from futures_case import ROOT, YEARS, bigeye, rules, strategies

import riskhcr
from riskhcr.study.prepare import prepare

sys.path.insert(0, str(ROOT))
from tests import plain_loop, stocks

LEAST = 50


def ages() -> riskhcr.Study:
    study = bigeye()
    life = replace(study.dynamics.life_history, ages=(1, 13))  # the plain loop recruits at age 1
    settings = {"life_history": life, "smsy": "equilibrium", "autocorrelation": 0}
    return study.replace(dynamics=replace(study.dynamics, **settings))


def production() -> riskhcr.Study:
    study = stocks.produced()
    return study.replace(models=pd.DataFrame({"model": range(44), "draws": "d"}))


def ours(study: riskhcr.Study, output: str) -> float:
    start = time.process_time()
    riskhcr.evaluate(study, strategies(output), years=YEARS, replicates=1000).statistics()
    return 44 * 1000 * YEARS * 10 / (time.process_time() - start)


def plain(study: riskhcr.Study, output: str, count: int) -> float:
    values = next(prepare(study).require_operating().weighted().blocks(1)).values
    places = range(0, len(values["biomass"]), len(values["biomass"]) // count)
    models = [stocks.plain_stock(values, at, study.dynamics.life_history) for at in places]
    starts = [
        (model.start(float(values["biomass"][at])), float(values["fishing"][at]))
        for model, at in zip(models, places, strict=True)
    ]
    settings, draw, scores = rules(output), random.Random(1).gauss, []
    start = time.process_time()
    for model, first in zip(models, starts, strict=True):
        shocks = [[draw(0, 1) for _ in range(YEARS + 2)] for _ in range(3)]
        for rule in settings.values():
            rows = plain_loop.replicate(model, first, shocks, rule, (0.2, 0.7, 0.1), YEARS)
            scores.append(plain_loop.four_aims(rows))
    return len(scores) * YEARS / (time.process_time() - start)


def main() -> bool:
    met = True
    for kind, study, count in (("Age-structured", ages(), 100), ("Production", production(), 800)):
        for output in ("catch", "f_multiplier"):
            pairs = [(ours(study, output), plain(study, output, count)) for _ in range(4)]
            fast, slow = map(max, zip(*pairs, strict=True))
            verdict = "" if fast / slow >= LEAST else ": MISSED"
            print(
                f"{kind + ', by ' + output:<34}{fast / 1e6:6.1f} million years/s "
                f"{fast / slow:7.1f} x the plain loop (at least {LEAST}{verdict})"
            )
            met &= not verdict
    return met


if __name__ == "__main__":
    sys.exit(not main())
