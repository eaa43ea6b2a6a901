"""Stock status from derived quantities on any reporting basis, with delta-method SDs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from riskhcr.importers.ss3.covar import Correlations
from riskhcr.importers.ss3.report import Report
from riskhcr.importers.ss3.stream import RunError

_F_BASES = {
    r"_?abs_F": "",
    r"\(F\)/\(Fmsy\)": "MSY",
    r"\(F\)/\(F[\d.]+%SPR\)": "SPR",
    r"\(F\)/\(F_at_B": "BTGT",
}
_BENCHMARKS = "set Benchmarks to 1 in forecast.ss"


@dataclass(frozen=True)
class Term:
    """The product of a factor and powers of derived quantities, one of which may be a log."""

    factor: float
    powers: Mapping[str, int]
    logged: str = ""

    def over(self, label: str) -> "Term":
        powers = {**self.powers, label: self.powers.get(label, 0) - 1}
        return Term(self.factor, {k: power for k, power in powers.items() if power}, self.logged)

    def value(self, values: Mapping[str, Any]) -> Any:
        """Evaluate at the best fit, or draw by draw."""
        product: Any = self.factor
        for label, power in self.powers.items():
            product = product * (
                math.e ** values[label] if label == self.logged else values[label] ** power
            )
        return product


@dataclass(frozen=True)
class Ratio:
    """The mean of some terms: one for each year."""

    terms: Sequence[Term]

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(label for term in self.terms for label in term.powers))

    @property
    def lognormal(self) -> bool:
        return bool(self.terms[0].logged)

    def value(self, values: Mapping[str, Any]) -> Any:
        return sum(term.value(values) for term in self.terms) / len(self.terms)

    def best_fit(self, report: Report) -> float:
        values = {label: report.estimate(label)[0] for label in self.labels}
        for label, value in values.items():
            if math.isnan(value):
                yearly = re.search(r"_-?\d+$", label)
                fix = (
                    "choose another year, or widen the starter's SD reporting years"
                    if yearly
                    else _BENCHMARKS
                    if re.search("MSY|SPR|Btgt", label)
                    else "check the label"
                )
                raise RunError(f"the report has no {label}: {fix}")
        try:
            result = float(self.value(values))
        except ArithmeticError:
            result = math.nan
        if not abs(result) < 1e100:
            raise RunError(f"it divides by zero ({', '.join(self.labels)})")
        return result

    def spreads(self, report: Report) -> dict[str, float]:
        """Return how far one SD of each derived quantity moves the ratio."""
        values = {label: report.estimate(label)[0] for label in self.labels}
        spreads = dict.fromkeys(self.labels, 0.0)
        for term in self.terms:
            for label, power in term.powers.items():
                if label == term.logged:
                    slope = term.value(values)
                elif power == 1:
                    slope = term.value({**values, label: 1.0})
                else:
                    slope = power * term.value(values) / values[label]
                spreads[label] += slope * report.estimate(label)[1] / len(self.terms)
        return spreads


def covariance(
    first: Mapping[str, float], second: Mapping[str, float], known: Correlations
) -> float:
    """Return the delta method's covariance. It is NaN if an SD or a correlation is missing."""
    return sum(
        a * b * (1.0 if i == j else known.get(frozenset([i, j]), math.nan))
        for i, a in first.items()
        for j, b in second.items()
    )


def averaged_years(report: Report) -> int:
    """Return over how many years the report's own F is a trailing mean."""
    found = re.search(r"multi:_?(\d{1,4})", report.f_basis)
    return max(int(found[1]) if found else report.averaged_years, 1)


def fishing(report: Report, year: int, years: int, reference: str, multiple: float = 1.0) -> Ratio:
    """Return mean F over some years, against a multiple of FMSY, FSPR or FBTGT."""
    basis = next((kind for form, kind in _F_BASES.items() if re.match(form, report.f_basis)), None)
    if basis is None:
        raise RunError(
            f"the F basis '{report.f_basis}' is not known: set F_report_basis to 2 in starter.ss"
        )
    if (own := averaged_years(report)) > 1 and years not in (1, own):
        raise RunError(
            f"its F is already a mean of {own} years: ask for that many, or set F_report_basis to 2"
        )
    span = range(year - (years if own == 1 else 1) + 1, year + 1)
    scale = {report.f_reference(basis): 1} if basis else {}
    logged = ";log" in report.f_basis
    terms = [Term(1 / multiple, {f"F_{y}": 1, **scale}, f"F_{y}" * logged) for y in span]
    return Ratio([term.over(report.f_reference(reference)) for term in terms])


def biomass(report: Report, year: int, years: int, reference: str, multiple: float = 1.0) -> Ratio:
    """Return mean spawning biomass over some years, against a multiple of SMSY or S0."""
    span = range(year - years + 1, year + 1)
    printed = {"SMSY": "B_MSY", "S0": "Virgin_Biomass"}[reference]
    found = re.fullmatch(rf"(\d+\.?\d*)%\*{printed}", report.biomass_basis)
    below = {"SMSY": "SSB_MSY", "S0": "SSB_Virgin"}[reference]
    # A printed SD is better than one rebuilt from correlations that have six digits.
    if found and all(report.estimate(f"Bratio_{y}")[0] > 0 for y in span):
        whole = report.estimate(below)[0] * report.estimate(f"Bratio_{year}")[0]
        share, printed_share = (
            report.estimate(f"SSB_{year}")[0] / (whole or math.nan),
            float(found[1]) / 100,
        )
        # SS3 cuts the percentage to a whole number, so that 7.7% is printed as 7%.
        share = printed_share if abs(share - printed_share) < 2e-5 * printed_share else share
        if printed_share <= share < printed_share + 0.0101:
            return Ratio([Term(share / multiple, {f"Bratio_{y}": 1}) for y in span])
    return Ratio([Term(1 / multiple, {f"SSB_{y}": 1, below: -1}) for y in span])


def by_label(expression: str, year: int) -> Ratio:
    """Return `LABEL` or `LABEL/LABEL`, in which `{year}` stands for the year."""
    labels = [
        part.strip().replace("SPB_", "SSB_")
        for part in expression.replace("{year}", str(year)).split(
            " / " if " / " in expression or "B_MSY/SSB" in expression else "/", 1
        )
    ]
    term = Term(1.0, {labels[0]: 1})
    return Ratio([term.over(labels[1]) if labels[1:] else term])


def benchmark_failure(report: Report) -> str:
    """Say how the reference points failed, if they did. SS3 prints them all the same."""
    f_msy, s_msy = report.estimate(report.f_reference("MSY"))[0], report.estimate("SSB_MSY")[0]
    unfished = (report.estimate(label)[0] for label in ("SSB_unfished", "SSB_Unfished"))
    if report.has("SSB_MSY") and not (
        f_msy > 1e-6 and 0 < s_msy < math.inf and not any(s_msy > 0.999 * s for s in unfished)
    ):
        return f"the reference points failed (FMSY {f_msy:.3g}, SMSY {s_msy:.3g})"
    return ""
