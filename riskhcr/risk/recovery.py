"""What clause c needs to know of the future. Like every risk, it is linear in the weights."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from riskhcr.arrays import Floats


@dataclass(frozen=True)
class Prospects:
    """Each model's risks at the end of the rebuilding period, as measures by models."""

    measures: Floats  # multiples of F or catches, rising from 0
    below_target: Floats
    below_limit: Floats

    def at(self, measures: Floats) -> "Prospects":
        """Return the rows of some of the measures."""
        rows = np.searchsorted(self.measures, measures)
        return Prospects(measures, self.below_target[rows], self.below_limit[rows])


class Recovery(Protocol):
    @property
    def years(self) -> int:
        """The years of fishing under the measure."""

    @property
    def by_multiplier(self) -> Prospects:
        """It has the multiplier of every one of `Actions`, with and without the closure."""

    @property
    def by_catch(self) -> Prospects | None: ...
