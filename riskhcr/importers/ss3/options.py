"""What to take from each run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from riskhcr import defaults
from riskhcr.errors import Findings, is_number
from riskhcr.hierarchy.tree import RESERVED
from riskhcr.importers.ss3 import ratios
from riskhcr.importers.ss3.report import Report
from riskhcr.names import Names, fold
from riskhcr.study.factors import OWN_COLUMNS

_LIMITS = {"f_limit": ("FMSY", "FBTGT", "FSPR"), "s_limit": ("S0", "SMSY")}
_LIMIT = re.compile(r"(?:([0-9]*\.?[0-9]+)[ *x]*)?([A-Z][A-Z0]*)")
_PERIODS = re.compile(r"(\d{1,9})-(\d{1,9})[:,](\d{1,9})-(\d{1,9})")


@dataclass(frozen=True, kw_only=True)
class Ss3Options:
    """The settings of `import_ss3`.

    Parameters
    ----------
    year
        The year of the status. The default is each run's end year.
    f_years, s_years
        How many years, ending there, F and spawning biomass are averaged over.
    s_offset
        Read spawning biomass this many years later: 1 is the start of the next year.
    f_limit, s_limit
        Limit reference points, such as ``"1.4*FMSY"``, ``"FBTGT"`` or ``"0.077*S0"``.
    dynamic_smsy
        ``"b0"`` to scale SMSY by the dynamic unfished biomass, or the folder of a run whose
        forecast replays the past recruitments at FMSY.
    quantities
        Further quantities by name, as ``"LABEL"`` or ``"LABEL / LABEL"``.
    companions
        For a quantity, the folder of another run to take it from.
    r_shift
        The early and late periods of R_shift, as ``"1979-1993:1994-2019"``.
    retro
        A pattern for the folders of the retrospective runs, for Mohn's rho.
    mcmc
        Use the draws in derived_posteriors.sso.
    max_gradient
        The largest gradient of a run that has converged.
    pattern
        Maps the end of each folder's path onto columns, as ``"{hypothesis}/h{steepness}"``.

    Folders are relative to each run, and ``{run}`` in them stands for its own folder's name.
    """

    year: int | None = None
    f_years: int = 1
    s_years: int = 1
    s_offset: int = 0
    f_limit: str | None = None
    s_limit: str | None = None
    dynamic_smsy: str | None = None
    quantities: Mapping[str, str] = field(default_factory=dict)
    companions: Mapping[str, str] = field(default_factory=dict)
    r_shift: str | None = None
    retro: str | None = None
    mcmc: bool = False
    max_gradient: float = defaults.MAX_GRADIENT
    pattern: str | None = None

    def __post_init__(self) -> None:
        findings = Findings()
        for key in ("f_years", "s_years"):
            if not (isinstance(getattr(self, key), int) and 1 <= getattr(self, key) <= 200):
                findings.add(
                    key, f"A mean over {getattr(self, key)} years is not possible.", "Use 1 to 200."
                )
        for key, references in _LIMITS.items():
            if getattr(self, key) is not None and self._limit(key) is None:
                fix = f"Write a multiple of {' or '.join(references)}, as in 0.5*{references[0]}."
                findings.add(key, f"'{getattr(self, key)}' is not a reference point.", fix)
        if self.r_shift is not None and not (self.periods and all(self.periods)):
            findings.add(
                "r_shift", f"'{self.r_shift}' is not two periods.", "Write 1979-1993:1994-2019."
            )
        if not (is_number(self.max_gradient) and self.max_gradient > 0):
            findings.add(
                "max_gradient",
                f"A limit of {self.max_gradient} is not possible.",
                "Use a number above 0.",
            )
        for name in self.quantities:
            if fold(name) in (*RESERVED, *OWN_COLUMNS):
                findings.add("quantities", f"'{name}' has another meaning here.", "Rename it.")
        for name in (name for name in self.companions if name not in self.names):
            findings.add(
                "companions", f"'{name}' is not being imported.", Names(self.names).hint(name)
            )
        findings.raise_if_any()

    def _limit(self, key: str) -> tuple[str, float] | None:
        found = _LIMIT.fullmatch(str(getattr(self, key)).strip().upper())
        valid = found and found[2] in _LIMITS[key] and float(found[1] or 1) > 0
        return (found[2], float(found[1] or 1)) if found and valid else None

    @property
    def s_multiple(self) -> float:
        return (self._limit("s_limit") or ("", 1.0))[1]

    @property
    def periods(self) -> list[range]:
        found = _PERIODS.fullmatch((self.r_shift or "").replace(" ", ""))
        return [range(int(found[i]), int(found[i + 1]) + 1) for i in (1, 3)] if found else []

    @property
    def names(self) -> list[str]:
        limits = ["F_Flim"] * bool(self.f_limit) + ["S_Slim"] * bool(self.s_limit)
        return list(dict.fromkeys(["F_Fmsy", "S_Smsy", *limits, *self.quantities]))

    def ratio(self, name: str, report: Report) -> ratios.Ratio:
        """Return how a quantity follows from a run's derived quantities."""
        year = report.years[1] if self.year is None else self.year
        if name in self.quantities:
            return ratios.by_label(self.quantities[name], year)
        limit = self._limit(f"{name[0].lower()}_limit") if name.endswith("lim") else None
        reference, multiple = limit or (f"{name[0]}MSY", 1.0)
        if name.startswith("F"):
            return ratios.fishing(report, year, self.f_years, reference[1:], multiple)
        return ratios.biomass(report, year + self.s_offset, self.s_years, reference, multiple)
