"""The performance statistics: their definitions, and each replicate's value."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.futures.world import AT_THE_POINT, Paths, World

SHORT_TERM = 5  # years
LOW_PERCENTILE = 0.1
_SMALL_CHANGE = 0.2
_SHUTDOWN = 0.01  # of MSY


class Statistic(NamedTuple):
    aim: Literal["status", "safety", "yield", "stability"]
    label: str
    kind: Literal["probability", "ratio", "catch", "days"]
    better: Literal["higher", "lower"]
    definition: str
    years: Literal["period", "last", "first"] = "period"


STATISTICS = {
    "green": Statistic(
        "status", "Green", "probability", "higher",
        "The share of years with F at or below its target and S at or above its target",
    ),
    "green_final": Statistic(
        "status", "Green at the end", "probability", "higher",
        "The probability of being green in the last year", "last",
    ),
    "red": Statistic(
        "status", "Red", "probability", "lower",
        "The share of years with F above its target and S below its target",
    ),
    "overfishing": Statistic(
        "status", "Overfishing", "probability", "lower",
        "The share of years with F above its target",
    ),
    "overfished": Statistic(
        "status", "Overfished", "probability", "lower",
        "The share of years with S below its target",
    ),
    "biomass": Statistic("status", "S/SMSY", "ratio", "higher", "The mean of S/SMSY"),
    "fishing": Statistic("status", "F/FMSY", "ratio", "lower", "The mean of F/FMSY"),
    "below_limit": Statistic(
        "safety", "Below the limit", "probability", "lower",
        "The share of years with S below its limit",
    ),
    "ever_below_limit": Statistic(
        "safety", "Ever below the limit", "probability", "lower",
        "The probability that S is below its limit in at least one year",
    ),
    "worst_year_below_limit": Statistic(
        "safety", "Below the limit, worst year", "probability", "lower",
        "The highest of the yearly probabilities that S is below its limit",
    ),
    "above_f_limit": Statistic(
        "safety", "F above its limit", "probability", "lower",
        "The share of years with F above its limit",
    ),
    "lowest_biomass": Statistic(
        "safety", "Lowest S/SMSY", "ratio", "higher",
        "The 10th percentile of each replicate's lowest S, over the equilibrium SMSY",
    ),
    "catch": Statistic("yield", "Catch", "catch", "higher", "The mean yearly catch"),
    "catch_short": Statistic(
        "yield", "Early catch", "catch", "higher",
        "The mean yearly catch in the first years under the strategy", "first",
    ),
    "catch_msy": Statistic(
        "yield", "Catch/MSY", "ratio", "higher", "The mean of the catch over the replicate's MSY"
    ),
    "catch_rate": Statistic(
        "yield", "Catch rate", "ratio", "higher",
        "The mean biomass that the fleet can catch, over that in the year of the status",
    ),
    "catch_variation": Statistic(
        "stability", "Catch variation", "ratio", "lower",
        "The sum of the changes in catch from the year before, without their signs, over the sum "
        "of the means of those pairs of catches",
    ),
    "small_change": Statistic(
        "stability", "Change within 20%", "probability", "higher",
        "The share of years whose catch is within 20% of the year before",
    ),
    "shutdown": Statistic(
        "stability", "Shutdown", "probability", "lower",
        "The share of years with a catch under 1% of MSY",
    ),
    "capped": Statistic(
        "stability", "Catch capped", "probability", "lower",
        "The share of years in which the stock could not supply the catch or the F",
    ),
    "closure_days": Statistic(
        "stability", "Days closed", "days", "lower", "The mean closure that is in force"
    ),
    "closure_change": Statistic(
        "stability", "Change in days", "days", "lower",
        "The mean change in the closure at a decision, without its sign",
    ),
}  # fmt: skip


def events(world: World, paths: Paths) -> dict[str, Flags]:
    """Return what happened in each year of each replicate. No limit is never breached."""
    values, margin = world.values, 1 + AT_THE_POINT
    overfishing = paths.fishing > values["f_target"] * margin
    overfished = paths.biomass < world.s_target
    return {
        "overfishing": overfishing,
        "overfished": overfished,
        "green": ~(overfishing | overfished),
        "below_limit": paths.biomass < world.s_limit,
        "above_f_limit": paths.fishing > values["f_limit"] * margin,
        "capped": paths.capped,
    }


def replicate_scores(
    world: World, paths: Paths, happened: Mapping[str, Flags], status: Floats, period: range
) -> dict[str, Floats]:
    """Return each replicate's value of the statistics that are means over replicates."""
    years, before = slice(period.start, period.stop), slice(period.start - 1, period.stop - 1)

    def share(flags: Flags) -> Floats:
        counts = flags.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(period)))
        return np.asarray(counts / len(period))

    scores = {name: share(flags[years]) for name, flags in happened.items()}
    catch, previous = paths.catch[years], paths.catch[before]
    change = catch - previous
    np.abs(change, out=change)
    total = catch.sum(axis=0)
    of_pairs = total + (previous[0] - catch[-1]) / 2
    early = paths.catch[world.first : world.first + SHORT_TERM]
    return scores | {
        "green_final": happened["green"][period[-1]].astype(float),
        "red": share(happened["overfishing"][years] & happened["overfished"][years]),
        "biomass": status[years].mean(axis=0),
        "fishing": paths.fishing[years].mean(axis=0),
        "ever_below_limit": (scores["below_limit"] > 0).astype(float),
        "catch": total * world.stock.msy / len(period),
        "catch_short": early.mean(axis=0) * world.stock.msy,
        "catch_msy": total / len(period),
        "catch_rate": paths.exploitable[years].mean(axis=0) / paths.exploitable[0],
        "catch_variation": change.sum(axis=0) / np.maximum(of_pairs, 1e-300),
        "small_change": share(change <= previous * (_SMALL_CHANGE + AT_THE_POINT)),
        "shutdown": share(catch < _SHUTDOWN),
    }


def closure_scores(paths: Paths, current_days: float, period: range) -> dict[str, Floats]:
    starts, days = np.array(list(paths.advice)), np.array(list(paths.advice.values()))
    in_force = np.searchsorted(starts, period, side="right") - 1
    changes = np.abs(np.diff(days, axis=0, prepend=current_days))
    return {
        "closure_days": days[in_force].mean(axis=0),
        "closure_change": changes[np.unique(in_force)].mean(axis=0),
    }
