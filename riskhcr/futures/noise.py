"""Random numbers that belong to the replicate, whichever strategy or worker uses them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Floats


class Stream(IntEnum):
    """Each source of chance has its own numbers, so adding one leaves the others as they were."""

    STATUS = 0
    PROCESS = 1
    REGIME = 2
    DRIFT = 3
    ASSESSMENT = 4
    INDEX = 5
    CATCH = 6
    IMPLEMENTATION = 7
    SCALE = 8


class Piece(NamedTuple):
    """A run of one model's replicates."""

    model: int
    first: int
    size: int


@dataclass(frozen=True)
class Noise:
    """Rows are years and are drawn in turn, so a longer future starts as a shorter one does."""

    seed: int
    pieces: Sequence[Piece]

    def _generators(self, stream: Stream) -> Iterator[tuple[np.random.Generator, int]]:
        for model, first, size in self.pieces:
            yield np.random.default_rng([int(stream), model, first, self.seed]), size

    def normal(self, stream: Stream, rows: int) -> Floats:
        return np.hstack([g.standard_normal((rows, size)) for g, size in self._generators(stream)])

    def uniform(self, stream: Stream, rows: int) -> Floats:
        return np.hstack([g.random((rows, size)) for g, size in self._generators(stream)])


def autocorrelated(shocks: Floats, rho: float) -> Floats:
    """Turn independent rows into an AR(1) series of the same variance, from the first row on."""
    if not rho:
        return shocks
    series: Floats = shocks * np.sqrt(1 - rho**2)
    series[0] = shocks[0]
    for year in range(1, len(series)):
        series[year] += rho * series[year - 1]
    return series
