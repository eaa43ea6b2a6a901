"""What clause c needs to know of the future. Like every risk, it is linear in the weights."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from riskhcr.arrays import Floats


@dataclass(frozen=True)
class Prospects:
    """Each model's risks at the end of the rebuilding period."""

    measures: Floats  # multiples of F or catches, rising from 0
    risks: Floats  # below the target and below the limit, each as measures by models

    def at(self, measures: Floats) -> Floats:
        """Return the risks under some of the measures."""
        return self.risks[:, np.searchsorted(self.measures, measures)]


class Recovery(Protocol):
    @property
    def years(self) -> int:
        """The years of fishing under the measure."""

    @property
    def by_multiplier(self) -> Prospects:
        """It has the multiplier of every one of `Actions`, with and without the closure."""

    @property
    def by_catch(self) -> Prospects | None:
        """None if catches have no unit."""
