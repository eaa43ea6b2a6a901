"""Reduce a block of replicates to sums by model, whose size does not grow with the replicates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskhcr.arrays import Floats, Ints
from riskhcr.futures.loop import simulate
from riskhcr.futures.models import Block
from riskhcr.futures.noise import Piece
from riskhcr.futures.statistics import closure_scores, events, replicate_scores
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.world import Setup, World
from riskhcr.workers.tasks import Failure

Sums = dict[str, NDArray[Any]]
"""Arrays with a row for each piece of a block, or for each model:

    year:NAME     by year, the count of an event or the sum of a variable
    score:NAME    the sum of a statistic, and of its square
    lowest        a histogram of each replicate's lowest biomass
    unsettled     the count of refits that did not converge
    raised        the count of starts that were raised from near zero
    path:NAME     a variable by year, for a fixed number of the replicates
"""

VARIABLES = ("biomass", "fishing", "catch")
BINS = 2000  # of x / (1 + x), so about 0.2% wide near SMSY


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to do with every block."""

    setup: Setup
    strategies: Mapping[str, Strategy]
    period: range | None  # of the statistics; None for a projection
    kept: Ints  # the replicates of each model whose paths are kept
    has_scale: bool

    def kept_of(self, piece: Piece) -> slice:
        """Return which of the kept replicates are in a piece."""
        return slice(*np.searchsorted(self.kept, [piece.first, piece.first + piece.size]).tolist())


def run_blocks(task: tuple[Job, Sequence[Block]]) -> list[dict[str, Sums | Failure]]:
    job, blocks = task
    results = []
    for block in blocks:
        world = World(block, job.setup)
        results.append({name: _attempt(job, block, world, s) for name, s in job.strategies.items()})
    return results


def _attempt(job: Job, block: Block, world: World, strategy: Strategy) -> Sums | Failure:
    try:
        sums = _tally(job, block, world, strategy)
    except (Exception, SystemExit) as error:  # a user's rule can raise anything
        return Failure.of(error)
    if not all(np.isfinite(sums[f"year:{name}"]).all() for name in VARIABLES):
        return Failure("Its results are not finite numbers.")
    return sums


def _tally(job: Job, block: Block, world: World, strategy: Strategy) -> Sums:
    paths, unsettled = simulate(world, strategy)
    starts, happened = block.starts, events(world, paths)
    status = paths.biomass / world.smsy if world.smsy.shape[1] > 1 else paths.biomass
    catch = paths.catch * world.stock.msy if job.has_scale else paths.catch
    variables = dict(zip(VARIABLES, (status, paths.fishing, catch), strict=True))

    def total(values: NDArray[Any], kind: type = float) -> NDArray[Any]:
        return np.add.reduceat(values, starts, axis=-1, dtype=kind).T.astype(float)

    sums = {f"year:{n}": total(flags.view(np.uint8), np.uint16) for n, flags in happened.items()}
    sums |= {f"year:{name}": total(values) for name, values in variables.items()}
    sums |= {"unsettled": total(unsettled), "raised": total(world.values["raised"])}
    if job.kept.size:
        pieces = zip(block.noise.pieces, starts, strict=True)
        own = np.concatenate([job.kept[job.kept_of(p)] - p.first + start for p, start in pieces])
        sums |= {f"path:{n}": v.take(own, axis=1).astype(np.float32) for n, v in variables.items()}
    if job.period is None:
        return sums

    scores = replicate_scores(world, paths, happened, status, job.period)
    if strategy.output == "closure" and job.setup.closure:
        scores |= closure_scores(paths, job.setup.closure.current_days, job.period)
    sums |= {f"score:{name}": total(np.array([x, x * x])) for name, x in scores.items()}
    lowest = paths.biomass[job.period.start : job.period.stop].min(axis=0)
    bins = np.minimum(lowest / (1 + lowest) * BINS, BINS - 1).astype(np.int64)
    counts = [np.bincount(own, minlength=BINS) for own in np.split(bins, starts[1:])]
    return sums | {"lowest": np.array(counts, dtype=np.int32)}


def add(
    totals: Sums, sums: Sums, job: Job, pieces: Sequence[Piece], rows: Mapping[int, int]
) -> None:
    """Add a block's sums to those of the models, which `rows` numbers."""
    for name, values in sums.items():
        is_path = name.startswith("path:")
        if name not in totals:
            shape = (len(job.kept), len(values)) if is_path else values.shape[1:]
            totals[name] = np.zeros((len(rows), *shape), dtype=values.dtype)
        used = 0
        for at, piece in enumerate(pieces):
            if is_path:
                own = totals[name][rows[piece.model], job.kept_of(piece)]
                own[:] = values[:, used : used + len(own)].T
                used += len(own)
            else:
                totals[name][rows[piece.model]] += values[at]


def bin_edges() -> Floats:
    share = np.minimum(np.arange(BINS + 1), BINS - 0.5) / BINS
    return np.asarray(share / (1 - share))
