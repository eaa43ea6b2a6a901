"""One Markov chain: Hamiltonian moves within a mode, and jumps between modes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.production.frame import Draws, Frame
from riskhcr.production.kernels import WORK_ROWS, advance

_BLOCK = 256  # transitions at a time, so that their random numbers stay in the cache


class Path(NamedTuple):
    length: float  # on average; a quarter turn, 1.57, is independence for a normal
    most_steps: int


class Mode(NamedTuple):
    frame: Frame
    step: float


@dataclass
class Chain:
    mode: Mode
    position: Floats
    random: np.random.Generator
    last: Floats | None = None  # the latest draw

    def enter(self, mode: Mode) -> None:
        """Change the frame, keeping the stock's path."""
        self.mode = mode
        if self.last is not None:
            self.position = mode.frame.target.position(self.last)

    def run(self, count: int, path: Path, *, thin: int = 1, aim: float = 0.0) -> Draws:
        """Keep `count` draws. With an `aim` for the acceptance, the step is tuned meanwhile."""
        frame, step = self.mode
        size, n = frame.target.size, frame.target.years
        kept, stats = (
            np.empty((count, size + 2 * n + size * bool(aim))),
            np.empty((count * thin, 4)),
        )
        point, packed, work = (
            frame.point(self.position),
            frame.packed(),
            np.zeros((WORK_ROWS, size)),
        )
        rows = max(_BLOCK // thin, 1)
        for start in range(0, count, rows):
            part, tuning = stats[start * thin : (start + rows) * thin], (step, *path, aim)
            noise, chance = (
                self.random.standard_normal((len(part), size)),
                self.random.random((len(part), 3)),
            )
            step, _ = advance(
                point, noise, chance, tuning, packed, work, kept[start : start + rows], part
            )
        self.mode = Mode(frame, step)
        return self._finish(kept, stats)

    def roam(self, count: int, path: Path, modes: Sequence[Mode], *, thin: int = 1) -> Draws:
        """Sample several modes, within hard bounds on q.

        Each position is shared out among the modes by how near its parameters are to them. The
        chain's state is a mode and a point in its frame. A jump keeps the point and changes the
        frame, and every move is accepted by the Metropolis rule, so each mode gets its true mass.
        """
        target, random = self.mode.frame.target, self.random
        size, width = target.size, target.size + 2 * target.years
        kept, stats = np.empty((count, width)), np.empty((count * thin, 4))
        packed, work = [mode.frame.packed() for mode in modes], np.zeros((WORK_ROWS, size))
        shares = Shares([mode.frame for mode in modes])

        def move(to: int, point: Floats, log: Floats) -> _State:
            point, row = point.copy(), np.empty((1, width))
            noise, chance = random.standard_normal((len(log), size)), random.random((len(log), 3))
            tuning = (modes[to].step, *path, 0.0)
            _, density = advance(point, noise, chance, tuning, packed[to], work, row, log)
            return _State(
                to, point, row[0], density + modes[to].frame.log_volume, shares(to, row[0])
            )

        own = next(k for k, mode in enumerate(modes) if mode.frame is self.mode.frame)
        now = move(own, self.mode.frame.point(self.position), stats[:0])
        for i in range(count * thin):
            moved = move(now.mode, now.point, stats[i : i + 1])
            now = moved if -random.exponential() < moved.share - now.share else now
            if len(modes) > 1:
                other = (now.mode + int(random.integers(1, len(modes)))) % len(modes)
                moved = move(other, now.point, stats[:0])
                gain = moved.density + moved.share - now.density - now.share
                now = moved if -random.exponential() < gain else now
            kept[i // thin] = now.row
        self.mode = modes[now.mode]
        return self._finish(kept, stats)

    def _finish(self, kept: Floats, stats: Floats) -> Draws:
        size, n = self.mode.frame.target.size, self.mode.frame.target.years
        self.position, self.last = kept[-1, :size].copy(), kept[-1].copy()
        position, states, medians, gradient = np.split(kept, [size, size + n, size + 2 * n], axis=1)
        return Draws(position, states, medians, gradient, stats)


class _State(NamedTuple):
    mode: int
    point: Floats
    row: Floats
    density: float
    share: float


class Shares:
    """The log of the share of a position that belongs to a mode."""

    def __init__(self, frames: Sequence[Frame]) -> None:
        target = frames[0].target
        self.middles = np.array([frame.middle for frame in frames])
        self.whiteners = np.array([frame.whitener for frame in frames])
        self.qs = target.qs
        self.low, self.high = target.parameters[["low", "high"]][self.qs.start].tolist()

    def nearness(self, positions: Floats) -> Floats:
        """The modes are the last axis of the result."""
        offsets = positions[..., None, : self.middles.shape[1]] - self.middles
        gaps = self.whiteners @ offsets[..., None]
        return np.asarray((1 + (gaps**2).sum(axis=(-2, -1)) / 10) ** -5.0 + 1e-300)

    def __call__(self, mode: int, position: Floats) -> float:
        nearness = self.nearness(position)
        qs = position[self.qs].tolist()
        # Finite, so that a chain that starts outside the bounds comes in.
        outside = 1e12 * max(self.low - min(qs), max(qs) - self.high, 0.0)
        return math.log(nearness[mode] / nearness.sum()) - outside
