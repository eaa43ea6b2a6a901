"""What a run's yearly values give: the trajectory, R_shift, Mohn's rho and dynamic SMSY."""

import math
import re
import statistics
from collections.abc import Sequence

from riskhcr.importers.ss3 import ratios
from riskhcr.importers.ss3.report import Report
from riskhcr.importers.ss3.stream import RunError, number

_MOST_YEARS = 5_000


def _value(report: Report, label: str) -> float:
    value = report.estimate(label)[0]
    if not value > 0:
        raise RunError(
            f"{report.folder.name} has no {label}: widen the starter's SD reporting years"
        )
    return value


def trajectory(report: Report, last: int) -> dict[str, list[float]]:
    """Return F/FMSY and S/SMSY for each year up to the last, without SDs."""
    years = range(max(report.years[0], last - _MOST_YEARS), last + 1)
    [term] = ratios.fishing(report, last, 1, "MSY").terms
    rest = {label: report.estimate(label)[0] for label in term.powers}
    scale = term.value({**rest, f"F_{last}": 0.0 if term.logged else 1.0})
    s_msy = _value(report, "SSB_MSY")
    fishing = report.series_of("F_", years)
    if term.logged:
        fishing = [math.exp(min(value, 200)) for value in fishing]
    return {
        "year": list(years),
        "F_Fmsy": [value * scale for value in fishing],
        "S_Smsy": [value / s_msy for value in report.series_of("SSB_", years)],
    }


def r_shift(report: Report, periods: Sequence[range]) -> float:
    """Return the median recruitment of the late period over that of the early one."""
    early, late = (
        statistics.median(_value(report, f"Recr_{y}") for y in years) for years in periods
    )
    return late / early


def mohn_rho(report: Report, runs: Sequence[Report]) -> float:
    """Return the mean relative error of spawning biomass in the last year of each peel."""
    peels = {min(run.retro_year, run.years[1]): run for run in runs}
    peels = {year: run for year, run in peels.items() if year < report.retro_year}
    if not peels:
        raise RunError(
            "no retrospective run was found: check the pattern, and keep each starter.ss"
        )
    if len(peels) < sum(run.retro_year < report.retro_year for run in runs):
        raise RunError("two retrospective runs end in the same year: narrow the pattern")
    if any(run.field(b"Data_File:") != report.field(b"Data_File:") for run in peels.values()):
        raise RunError("the retrospective runs read another data file, so are not this model's")
    return statistics.fmean(
        _value(run, f"SSB_{y}") / _value(report, f"SSB_{y}") - 1 for y, run in peels.items()
    )


def dynamic_status(report: Report, years: range, replay: Report | None) -> float:
    """Return mean spawning biomass over dynamic SMSY."""
    span = report.years[1] - report.years[0] + 1
    ratios_by_year = []
    for year in years:
        if replay:  # its forecast starts where the model does, one whole span later
            if replay.years != report.years or not replay.has(f"SSB_{year + span}"):
                raise RunError(
                    f"{replay.folder.name} does not forecast this model to {year + span}: "
                    "lengthen its forecast"
                )
            target = _value(replay, f"SSB_{year + span}")
        else:
            row = re.search(rb"\n *%d +(?:TIME|FORE) +([^\n]*)" % year, report.unfished)
            unfished = sum(map(number, row[1].split())) if row else math.nan
            if not unfished > 0:
                raise RunError(
                    f"the report has no Dynamic_Bzero for {year}: set the starter's "
                    "detailed output to 1"
                )
            equilibrium = _value(
                report, "SSB_unfished" if report.has("SSB_unfished") else "SSB_Unfished"
            )
            target = unfished * _value(report, "SSB_MSY") / equilibrium
        ratios_by_year.append(_value(report, f"SSB_{year}") / target)
    return statistics.fmean(ratios_by_year)
