"""One surplus production model: its data, its options and its priors."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Flags, Floats
from riskhcr.production.priors import Beta, InverseGamma, Lognormal

FOX = 1.001
EARLY_SD = 0.01  # of the process, before the year in which process error starts
Bounds = tuple[float, float]
CatchabilityPrior = Lognormal | Literal["uniform", "log_uniform"]


@dataclass(frozen=True)
class StatusPrior:
    """Outside knowledge of B/K, B/BMSY or F/FMSY in one year."""

    quantity: str
    year: int
    prior: Lognormal


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """Every default is JABBA's. Tables have a row for each year and a column for each index."""

    first_year: int
    catch: Floats
    fleets: tuple[str, ...] = ()  # whose catches were added up
    names: tuple[str, ...]
    index: Floats  # NaN in gaps
    known_variance: Floats  # of the log index: SE squared plus the fixed SD squared
    q_groups: tuple[int, ...]
    variance_groups: tuple[int, ...] | None  # None if no variance is estimated
    q: tuple[CatchabilityPrior, ...]  # by index, and the same within a group
    K: Lognormal
    r: Lognormal = Lognormal(0.2, 0.5)  # noqa: RUF009 - frozen
    psi: Lognormal | Beta = Lognormal.with_cv(0.9, 0.25)  # noqa: RUF009
    m: float | Lognormal = 2.0
    process: InverseGamma | float = InverseGamma(4, 0.01)  # noqa: RUF009 - or a fixed SD
    observation: InverseGamma = InverseGamma(0.001, 0.001)  # noqa: RUF009
    status: StatusPrior | None = None
    plim: float = 0.0
    catch_cv: float = 0.1
    catch_under: bool = False
    early_years: int = 0  # how many come before process error starts
    process_by_biomass: bool = False
    p_bounds: Bounds = (0.02, 1.3)
    k_bounds: Bounds = (0.0, math.inf)
    q_bounds: Bounds = (0.0, math.inf)
    sigma_bound: float = 0.2
    tau_bound: float = 1.0
    limit: tuple[str, float] | None = None  # the biomass limit, as B_K or B_Bmsy

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.catch))

    @property
    def observed(self) -> Flags:
        return ~np.isnan(self.index)

    @property
    def indexed_years(self) -> int:
        """The number of years up to the last that has an index value."""
        return int(np.flatnonzero(self.observed.any(axis=1))[-1]) + 1

    def keeping(self, values: Flags) -> Self:
        """Return the model with only these index values, and without any index that has none."""
        index = np.where(values, self.index, np.nan)
        kept = np.flatnonzero(~np.isnan(index).all(axis=0)).tolist()
        groups = self.variance_groups
        return replace(
            self,
            names=tuple(self.names[i] for i in kept),
            index=index[:, kept],
            known_variance=self.known_variance[:, kept],
            q=tuple(self.q[i] for i in kept),
            q_groups=renumbered([self.q_groups[i] for i in kept]),
            variance_groups=groups and renumbered([groups[i] for i in kept]),
        )


def renumbered(groups: list[int] | list[str]) -> tuple[int, ...]:
    """Number groups from 0, in the order that they first appear."""
    codes = {group: code for code, group in enumerate(dict.fromkeys(groups))}
    return tuple(codes[group] for group in groups)


def bmsy_over_k(m: ArrayLike) -> Floats:
    m = np.asarray(m, dtype=float)
    return np.asarray(m ** (-1 / (m - 1)))


def shape_for(bmsy_k: float) -> float:
    """Return m from JABBA's grid, which has steps of 0.001.

    Examples
    --------
    >>> shape_for(0.4), shape_for(0.306)
    (1.188, 0.706)
    """
    grid = np.setdiff1d(np.arange(100, 10_001), [1000]) / 1000
    return float(grid[np.abs(bmsy_over_k(grid) - bmsy_k).argmin()])


def growth_rate(depletion: ArrayLike, m: ArrayLike, plim: float = 0.0) -> Floats:
    """Return surplus production over r B. Times r, it is the F that holds B/K where it is."""
    depletion, m = np.asarray(depletion, dtype=float), np.asarray(m, dtype=float)
    rate: Floats = (1 - depletion ** (m - 1)) / (m - 1)
    return rate * np.minimum(depletion / plim, 1.0) if plim else rate
