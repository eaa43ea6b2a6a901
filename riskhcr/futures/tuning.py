"""Tune strategies, each by one parameter to one probability.

Every trial meets the same random numbers, so the probability is a fixed function of the parameter.
"""

from collections.abc import Generator, Mapping
from typing import NamedTuple

from riskhcr.arrays import ROUNDING, Floats
from riskhcr.futures.runner import Runner
from riskhcr.futures.statistics import STATISTICS
from riskhcr.futures.strategy import Strategy, Tuning
from riskhcr.names import drawn_risk, percent

TOLERANCE = 0.001  # of the probability, and only on its safe side
_MOST_TRIALS = 30
_USUAL_TRIALS = 8
_NARROWEST = 1e-5  # of the range


class Tuned(NamedTuple):
    value: float
    probability: float


def _search(tuning: Tuning) -> Generator[float, float, Tuned | str]:
    """Yield values to try, by the Illinois method, and take their probabilities."""
    sign = 1 if STATISTICS[tuning.statistic].better == "higher" else -1

    def margin(trial: Tuned) -> float:
        return sign * (trial.probability - tuning.probability) + ROUNDING

    ends = [Tuned(tuning.low, (yield tuning.low)), Tuned(tuning.high, (yield tuning.high))]
    unsafe, safe = sorted(ends, key=margin)
    if 0 <= margin(unsafe) <= TOLERANCE:
        return unsafe
    if not margin(unsafe) < 0 <= margin(safe):
        low, high = (percent(drawn_risk(end.probability), 1) for end in ends)
        return (
            f"The tuning target of {tuning.probability * 100:g}% is out of range: as "
            f"{tuning.parameter} goes from {tuning.low:g} to {tuning.high:g}, {tuning.statistic} "
            f"goes from {low} to {high}. Change the 'probability' or the 'range'."
        )
    pulls, last = [margin(end) - TOLERANCE / 2 for end in (unsafe, safe)], None
    for _ in range(_MOST_TRIALS):
        width = safe.value - unsafe.value
        if margin(safe) <= TOLERANCE or abs(width) < _NARROWEST * (tuning.high - tuning.low):
            break
        value = unsafe.value + width * min(max(pulls[0] / (pulls[0] - pulls[1]), 0.02), 0.98)
        # Six digits, so that the value in the report gives the same result when typed back.
        value = float(f"{value:.6g}")
        trial = Tuned(value, (yield value))
        side = int(margin(trial) >= 0)
        unsafe, safe = (unsafe, trial) if side else (trial, safe)
        pulls[1 - side] /= 2 if side == last else 1
        pulls[side], last = margin(trial) - TOLERANCE / 2, side
    return safe


def tune(
    strategies: Mapping[str, Strategy], runner: Runner, weights: Floats
) -> dict[str, Tuned | str]:
    """Return each strategy's tuned value, or why there is none. They share each sweep."""
    tunings = {name: strategy._tuning for name, strategy in strategies.items()}
    searches = {name: _search(tuning) for name, tuning in tunings.items()}
    values = {name: next(search) for name, search in searches.items()}
    found: dict[str, Tuned | str] = {}
    runner.sweeps_ahead = _USUAL_TRIALS
    while values:
        trials = {n: strategies[n]._with(tunings[n].parameter, x) for n, x in values.items()}
        values = {}
        for name, outlook in runner.run(trials, paths=False).items():
            if isinstance(outlook, str):
                found[name] = outlook
                continue
            try:
                probability = outlook.statistics(weights)[tunings[name].statistic][0]
                values[name] = searches[name].send(probability)
            except StopIteration as end:
                found[name] = end.value
        runner.sweeps_ahead = max(runner.sweeps_ahead - 1, 1)
    runner.sweeps_ahead = 0
    return found
