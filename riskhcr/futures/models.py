"""A study's operating models, cut into blocks of replicates.

A block is always simulated whole, and its numbers depend on the seed alone. That is why neither
the workers nor the size of their tasks can change a result.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.futures.ages import AgeStructure
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.noise import Noise, Piece, Stream
from riskhcr.futures.stock import History, Kind, Stock, Values
from riskhcr.risk.closure import Closure
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.rule import Rule

BLOCK = 4000
USUAL_REPLICATES = 20_000  # over all the models
_LEAST_SHARE = 0.1  # of a model's estimate: a normal's tail would reach zero and beyond
_LEAST = 1e-6


@dataclass(frozen=True)
class Source:
    """One model's parameters: a number for each, or one for each posterior draw."""

    kind: Kind
    values: Mapping[str, Floats]
    history: History | None = None


@dataclass(frozen=True)
class Block:
    kind: Kind
    values: Values
    noise: Noise
    histories: Sequence[History | None]  # of each piece

    def stock(self, dynamics: Dynamics, years: int) -> Stock:
        return self.kind.stock(self.values, dynamics, self.noise, years)

    @property
    def starts(self) -> Ints:
        """Where each piece starts in the block's arrays."""
        return np.cumsum([0, *(piece.size for piece in self.noise.pieces[:-1])])


@dataclass(frozen=True, kw_only=True)
class OperatingModels:
    """The dynamics of each model that has any, by its place in the ensemble."""

    ensemble: Ensemble
    sources: Mapping[int, Source]
    dynamics: Dynamics  # with `smsy`, `year` and `replicates` filled in
    rule: Rule
    closure: Closure | None
    fishing: str  # the quantities that are the ratios to MSY
    biomass: str
    has_scale: bool  # whether catches have a unit, or are only multiples of MSY

    @property
    def replicates(self) -> int:
        return self.dynamics.replicates or usual_replicates(len(self.sources))

    @property
    def year(self) -> int:
        return self.dynamics.year or 0

    @property
    def has_s_limit(self) -> bool:
        return bool(self.rule.s_limit or self.dynamics.limit)

    @property
    def has_f_limit(self) -> bool:
        return bool(self.rule.f_limit) or self.has_s_limit

    @property
    def kinds(self) -> list[str]:
        """The kinds of operating model that have weight."""
        ages = {isinstance(s.kind, AgeStructure) for s in self.weighted().sources.values()}
        return ["age_structured" if age else "production" for age in sorted(ages)]

    def weighted(self) -> "OperatingModels":
        sources = {m: source for m, source in self.sources.items() if self.ensemble.weights[m] > 0}
        return replace(self, sources=sources)

    @cached_property
    def layout(self) -> list[list[Piece]]:
        """The pieces of each block. Models of one kind share blocks, to keep the arrays long."""
        blocks: list[list[Piece]] = []
        room, kind = 0, None
        for model, source in self.sources.items():
            for first in range(0, self.replicates, BLOCK):
                size = min(BLOCK, self.replicates - first)
                if size > room or source.kind is not kind:
                    blocks.append([])
                    room, kind = BLOCK, source.kind
                blocks[-1].append(Piece(model, first, size))
                room -= size
        return blocks

    def blocks(self, seed: int) -> Iterator[Block]:
        return (self.block(pieces, seed) for pieces in self.layout)

    def block(self, pieces: Sequence[Piece], seed: int) -> Block:
        parts = [self._values(piece, seed) for piece in pieces]
        values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        kind = self.sources[pieces[0].model].kind
        if isinstance(kind, AgeStructure):  # send only the equilibria that it needs
            own = np.unique(values["steepness"]).tolist()
            kind = replace(kind, equilibria={h: kind.equilibria[h] for h in own})
        values["unfished"] = kind.unfished(values)
        if stated := self.dynamics._limit:
            share, of_unfished = stated
            values["s_limit"] = share * np.where(of_unfished, values["unfished"], 1.0)
        unknown = np.isnan(values["f_limit"]) | bool(stated)
        if self.has_s_limit and unknown.any():
            implied = kind.fishing_for(values, values["s_limit"])
            values["f_limit"] = np.where(unknown, implied, values["f_limit"])
        histories = [self.sources[piece.model].history for piece in pieces]
        return Block(kind, values, Noise(seed, tuple(pieces)), histories)

    def _spread(self, draws: Floats, piece: Piece) -> Floats:
        """Give the replicates evenly spaced draws, so that every chain has its share."""
        places = np.arange(piece.first, piece.first + piece.size)
        return np.asarray(draws[(2 * places + 1) * len(draws) // (2 * self.replicates)])

    def _values(self, piece: Piece, seed: int) -> dict[str, Floats]:
        rule, source = self.rule, self.sources[piece.model]
        values = {name: self._spread(draws, piece) for name, draws in source.values.items()}
        first, second = Noise(seed, [piece]).normal(Stream.STATUS, 2)
        r = np.nan_to_num(self._correlation[piece.model])
        scores = (first, r * first + np.sqrt(1 - r**2) * second)
        values["raised"] = np.zeros(piece.size)
        for side, z in zip(("fishing", "biomass"), scores, strict=True):
            own = self.ensemble.distributions[getattr(self, side)].take(np.array([piece.model]))
            if own.sampled[0]:
                values[side] = np.maximum(self._spread(own.draws[0].values, piece), _LEAST)
            else:
                least = np.clip(_LEAST_SHARE * own.estimate[0] * ~own.logged[0], _LEAST, 0.1)
                values[side] = np.maximum(own.at_score(z), least)
                values["raised"][(values[side] == least) & ~own.points[0]] = 1
        for role in ("f_target", "f_limit", "s_target", "s_limit"):
            base = self.fishing if role.startswith("f") else self.biomass
            values[role] = self._reference(piece, base, getattr(rule, role))
        return values

    @cached_property
    def _correlation(self) -> Floats:
        return self.ensemble.correlation(str(self.rule.f_target), str(self.rule.s_target))

    def _reference(self, piece: Piece, base: str, name: str | None) -> Floats:
        """Return a reference point over its value at MSY: (S/SMSY) / (S/Slimit) is Slimit/SMSY."""
        if name is None:
            return np.full(piece.size, np.nan)
        threshold = self.ensemble.quantities[name].threshold
        if name == base:
            return np.full(piece.size, threshold)
        to_msy, own = (self.ensemble.distributions[key] for key in (base, name))
        over, under = to_msy.estimate[piece.model], own.estimate[piece.model]
        level = np.full(piece.size, over / under if over > 0 and under > 0 else np.nan)
        if to_msy.sampled[piece.model] and own.sampled[piece.model]:
            over, under = (self._spread(d.draws[piece.model].values, piece) for d in (to_msy, own))
            np.divide(over, under, out=level, where=(over > 0) & (under > 0))
        return np.asarray(threshold * level)


def usual_replicates(models: int) -> int:
    return min(max(USUAL_REPLICATES // models, 20), 10_000)
