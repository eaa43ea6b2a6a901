"""Sample a model until it has enough effective draws, taking more care if that goes badly."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from riskhcr import defaults
from riskhcr.errors import InputError
from riskhcr.production.chain import Chain, Mode, Path
from riskhcr.production.convergence import Mixing, bulk_ess, mixing
from riskhcr.production.kernels import SIGMA, M
from riskhcr.production.model import Model
from riskhcr.production.posterior import PATHS, Posterior, Sample
from riskhcr.production.target import Target, pack
from riskhcr.production.warmup import warm_up

HEADLINE = ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")
MOST_RHAT = 1.01
FEWEST_EFFECTIVE = 400
MOST_DIVERGENT = 0.001  # of the transitions
_FIRST_DRAWS = 4_000
_BRISK = 4  # transitions for each effective draw; a slower fit settles for enough
_SETTLING = 200  # transitions
_BLOCK_BYTES = 500_000


class _Care(NamedTuple):
    path: Path
    acceptance: float
    effort: int  # times the usual warm-up
    patience: float  # transitions for each effective draw still to come


_ATTEMPTS = (
    _Care(Path(2.7, 64), 0.85, 1, 50),
    _Care(Path(4.0, 128), 0.94, 2, 40),
    _Care(Path(6.0, 256), 0.98, 4, 15),
)


@dataclass(frozen=True)
class Sampling:
    ess: int = defaults.EFFECTIVE_DRAWS
    chains: int = 4
    seed: int = defaults.SEED
    stream: int = 0  # parts the random numbers of fits that share a seed
    enough: int = defaults.EFFECTIVE_DRAWS_EACH  # effective draws, if `ess` proves slow to reach


@dataclass(frozen=True)
class Verdict:
    mixing: Mapping[str, Mixing]  # of everything that is estimated
    transitions: int
    divergences: int
    modes: int

    @property
    def rhat(self) -> float:
        return max(each.rhat for each in self.mixing.values())

    @property
    def ess(self) -> float:
        return min(self.mixing[name].ess for name in HEADLINE if name in self.mixing)

    @property
    def faults(self) -> list[str]:
        """Say why the draws cannot be trusted, if they cannot."""
        faults = []
        name, worst = max(self.mixing.items(), key=lambda item: item[1].rhat)
        if worst.rhat > MOST_RHAT:
            faults.append(f"the chains disagree about {name} (R-hat {worst.rhat:.3f})")
        fewest, name = min((min(m.ess, m.ess_tail), name) for name, m in self.mixing.items())
        if fewest < FEWEST_EFFECTIVE:
            faults.append(f"{name} has only {fewest:.0f} effective draws in its bulk or tails")
        if self.divergences > MOST_DIVERGENT * self.transitions:
            faults.append(f"{self.divergences / self.transitions:.1%} of the transitions diverged")
        return faults


@dataclass
class _Tally:
    """One chain's draws, of which a bounded number are kept."""

    chain: Chain
    latest: list[Sample] = field(default_factory=list)
    whole: list[Sample] = field(default_factory=list)
    stride: int = 1  # draws for each whole path
    count: int = 0
    transitions: int = 0
    divergences: int = 0

    def extend(self, count: int, thin: int, path: Path, modes: list[Mode], paths: int) -> None:
        target = self.chain.mode.frame.target
        plain = len(modes) == 1 and target.model.q_bounds == Model.q_bounds
        if not plain and not self.count:  # it may have started in a minor mode, or out of bounds
            self.chain.roam(1, path, modes, thin=_SETTLING)
        while (self.count + count) / self.stride > 1.5 * paths:
            self.stride, self.whole = self.stride * 2, [part.every(2) for part in self.whole]
        block = max(_BLOCK_BYTES // (target.size * 24 * self.stride), 1) * self.stride
        for start in range(0, count, block):
            size = min(block, count - start)
            draws = (
                self.chain.run(size, path, thin=thin)
                if plain
                else self.chain.roam(size, path, modes, thin=thin)
            )
            self.latest.append(Sample.cut(target, draws, slice(None), slice(-1, None)))
            self.whole.append(
                Sample.cut(target, draws, slice(None, None, self.stride), slice(None))
            )
            self.divergences += int(draws.stats[:, 3].sum())
        self.count, self.transitions = self.count + count, self.transitions + count * thin

    def thin(self, step: int) -> None:
        self.latest = [Sample.joined(self.latest).every(step)]
        self.count, self.stride = len(self.latest[0].values), max(self.stride // step, 1)


def _headline(posterior: Posterior) -> tuple[str, ...]:
    """F is exactly zero after a last year without catch."""
    return HEADLINE if posterior.target.model.catch[-1] else HEADLINE[:-1]


def _verdict(posterior: Posterior, tallies: list[_Tally], modes: int) -> Verdict:
    free = {"m": posterior.target.free[M], "sigma_proc": posterior.target.free[SIGMA]}
    varied = {
        name: mixing(draws)
        for name, draws in posterior.draws.items()
        if name in _headline(posterior) or name.startswith(("psi", "q_", "tau_")) or free.get(name)
    }
    return Verdict(
        varied, sum(t.transitions for t in tallies), sum(t.divergences for t in tallies), modes
    )


def _attempt(
    target: Target, sampling: Sampling, care: _Care, pool: ThreadPoolExecutor
) -> tuple[Posterior, Verdict] | None:
    seeds = np.random.SeedSequence([sampling.seed, sampling.stream, care.effort])
    chains, modes = warm_up(target, seeds, sampling.chains, care.path, care.acceptance, care.effort)
    if not chains:
        return None
    tallies, thin = [_Tally(chain) for chain in chains], 1
    more = min(_FIRST_DRAWS, max(sampling.ess, 1_000)) // len(chains)
    enough = min(sampling.ess, sampling.enough)
    budget = max(care.patience * max(enough, 1_000), _BRISK * sampling.ess) / len(chains)
    while True:
        arguments = more, thin, care.path, modes, PATHS // len(chains)
        for job in [pool.submit(tally.extend, *arguments) for tally in tallies]:
            job.result()
        latest = Sample.joined([part for tally in tallies for part in tally.latest])
        whole = Sample.joined([part for tally in tallies for part in tally.whole])
        posterior, made = Posterior(target, len(chains), latest, whole), tallies[0].transitions
        reached = max(min(bulk_ess(posterior.draws[name]) for name in _headline(posterior)), 1)
        total, divergences = made * len(chains), sum(t.divergences for t in tallies)
        short = (sampling.ess if total < _BRISK * reached else enough) / reached
        slow = made * (short - 1) > budget and (care is not _ATTEMPTS[-1] or made >= budget)
        hopeless = slow or made >= 2 * budget or divergences > 2 + 2 * MOST_DIVERGENT * total
        if short <= 1 or hopeless:
            verdict = _verdict(posterior, tallies, len(modes))
            if hopeless or not verdict.faults:
                return posterior, verdict
            short = 2.0
        wanted = min(made * (short * 1.08 + 0.05), made + budget)
        step = max(
            math.ceil(wanted * len(chains) / thin / (2 * max(sampling.ess, _FIRST_DRAWS))), 1
        )
        for tally in tallies if step > 1 else ():
            tally.thin(step)
        thin *= step
        more = math.ceil((wanted - made) / thin)


def sample(model: Model, sampling: Sampling, threads: int = 1) -> tuple[Posterior, Verdict]:
    """Return the first attempt that converges, or else the last. Threads do not change it."""
    target, best = pack(model), None
    with ThreadPoolExecutor(threads) as pool, np.errstate(all="ignore"):
        for care in _ATTEMPTS:
            found = _attempt(target, sampling, care, pool)
            if found and not found[1].faults and found[1].ess >= min(sampling.ess, sampling.enough):
                return found
            best = (
                found if found and (best is None or best[1].faults or not found[1].faults) else best
            )
    if best is None:
        cause = "No chain found a stock that could have supplied the catches."
        raise InputError(cause, "Check the priors of r and K, the bounds, and the units.")
    return best
