"""Find the posterior's modes from dispersed starts, and tune a frame and a step for each."""

import math
from dataclasses import dataclass

import numpy as np

from riskhcr.production.chain import Chain, Mode, Path, Shares
from riskhcr.production.frame import Draws, Frame
from riskhcr.production.kernels import FLOOR, PSI, SIGMA, K, M, R
from riskhcr.production.model import bmsy_over_k, growth_rate
from riskhcr.production.priors import Beta
from riskhcr.production.target import Target, log_psi

_SCOUTING = (15, 15, 20, 30)  # transitions between refits, for a scout on its own
_WINDOWS = (250, 400, 500)  # shared among the chains of a mode
_SAME_MODE = 3.5  # standard deviations
_NEGLIGIBLE = (40.0, 20.0, 12.0, 12.0)  # log mass below the best, at each stage as it grows surer
_FIRST_STEP = 0.3
_FEWEST_AT_HOME = 50  # draws of a window


@dataclass
class _Group:
    """The chains that have found one mode."""

    chains: list[Chain]
    draws: Draws
    frame: Frame
    log_mass: float


def _start(target: Target, random: np.random.Generator, trusted: int) -> Chain:
    """Start around the priors, at a stock that is large enough to supply the catches.

    Indices that conflict can each have a mode, so one variance group is `trusted` at first.
    """
    model, each = target.model, target.parameters
    spread = np.minimum(0.5, (each["precision"] + 1e-9) ** -0.5) * target.free
    values = each["mean"] + spread * random.standard_normal(len(each))
    taus = values[target.taus]
    taus += np.log(np.where(np.arange(len(taus)) == trusted, 0.05, 0.4) * min(model.tau_bound, 1))
    values[SIGMA] += math.log(min(0.08, model.sigma_bound)) * target.free[SIGMA]
    values[R] = min(values[R], values[M])  # past FMSY = 1 the dynamics may be chaotic
    if isinstance(model.psi, Beta):
        values[PSI] += math.log(model.psi.mean / (1 - model.psi.mean))
    r, m = math.exp(values[R]), math.exp(values[M])
    m = m if abs(m - 1) > 1e-6 else 1.000001

    sizes = values[K] + np.log(1.25) * np.arange(60)
    depletion = np.empty((len(model.catch), len(sizes)))
    depletion[0] = first = min(math.exp(log_psi(model, values)), model.p_bounds[1])
    for t, catch in enumerate(model.catch[:-1, None] * np.exp(-sizes)):
        following = depletion[t] * (1 + r * growth_rate(depletion[t], m, model.plim)) - catch
        depletion[t + 1] = np.minimum(np.maximum(following, FLOOR), 2)
    chosen = np.argmax(depletion.min(axis=0) > min(first, float(bmsy_over_k(m))) / 2)
    values[K], states = sizes[chosen], np.log(depletion[None, :, chosen])
    year, column = np.nonzero(model.observed)
    residuals = np.log(model.index[year, column]) - values[K] - states[0, year]
    groups = np.array(model.q_groups)[column]
    values[target.qs] = np.bincount(groups, residuals) / np.bincount(groups)

    position, scale = np.zeros(target.size), np.ones(target.size)
    position[: len(each)], scale[: len(each)] = values, 0.0
    frame = Frame(target.guided(values[None], states, states), position, scale, np.diag(spread / 5))
    return Chain(Mode(frame, _FIRST_STEP), position, random)


def _group(chains: list[Chain], draws: Draws) -> _Group:
    """Refit the frame. The mass is rough: the mean log density plus the frame's entropy."""
    frame = chains[0].mode.frame.fitted(draws)
    volume = np.log(np.diag(frame.factor)[frame.target.free]).sum()
    return _Group(chains, draws, frame, float(draws.stats[:, 0].mean() + volume))


def _scout(chain: Chain, effort: int) -> _Group:
    for count in _SCOUTING * effort:
        draws = chain.run(count, Path(2.0, 12), aim=0.7)
        with np.errstate(all="ignore"):  # a scout may be lost anywhere
            try:
                group = _group([chain], draws.only(slice(count // 3, None)))
            except np.linalg.LinAlgError:
                return _Group([chain], draws, chain.mode.frame, -math.inf)
        chain.enter(Mode(group.frame, _FIRST_STEP))
    return group


def _merged(groups: list[_Group], negligible: float) -> list[_Group]:
    groups = sorted((g for g in groups if math.isfinite(g.log_mass)), key=lambda g: -g.log_mass)
    parts: list[list[_Group]] = []
    for group in groups:
        if group.log_mass > groups[0].log_mass - negligible:
            near = (part for part in parts if part[0].frame.distance(group.frame) < _SAME_MODE)
            if part := next(near, None):
                part.append(group)
            else:
                parts.append([group])
    return [
        _group([c for g in part for c in g.chains], Draws.joined([g.draws for g in part]))
        if len(part) > 1
        else part[0]
        for part in parts
    ]


def _held(group: _Group, parts: list[Draws], shares: Shares, mode: int) -> list[Draws]:
    """Drop the draws that strayed to another mode and bring their chains back, to keep this one.

    Chains that left at once were only on their way somewhere, and are let go.
    """
    home = [part.only(shares.nearness(part.position).argmax(axis=1) == mode) for part in parts]
    every = Draws.joined(home)
    if len(every.states) < _FEWEST_AT_HOME:
        return parts
    for chain, part in zip(group.chains, home, strict=True):
        source = part if len(part.states) else every
        chain.last = np.r_[source.position[-1], source.states[-1]]
        chain.enter(chain.mode)
    return home


def warm_up(
    target: Target, seeds: np.random.SeedSequence, chains: int, path: Path, aim: float, effort: int
) -> tuple[list[Chain], list[Mode]]:
    """Return chains that are ready to sample, spread over the modes. None, if all were lost."""
    variances = len(target.parameters[target.taus])
    scouts = max(chains, 4, min(variances + 1, 12)) * effort
    groups = [
        _scout(_start(target, np.random.default_rng(seed), i % (variances + 1) - 1), effort)
        for i, seed in enumerate(seeds.spawn(scouts))
    ]
    modes: list[Mode] = []
    for window, negligible in zip((*_WINDOWS, 0), _NEGLIGIBLE, strict=True):
        groups, modes = _merged(groups, negligible), []
        shares = Shares([group.frame for group in groups]) if len(groups) > 1 else None
        for i, group in enumerate(groups):
            step = float(np.median([chain.mode.step for chain in group.chains]))
            parts = []
            for chain in group.chains:
                chain.enter(Mode(group.frame, step))
                count = (window or _WINDOWS[0]) * effort // len(group.chains)
                parts.append(chain.run(max(count, 30), path, aim=aim))
            parts = _held(group, parts, shares, i) if shares else parts
            step = float(np.median([chain.mode.step for chain in group.chains]))
            modes.append(Mode(group.frame, step))
            if window:
                groups[i] = _group(group.chains, Draws.joined(parts))
    ready = []
    for i, seed in enumerate(seeds.spawn(chains) if groups else ()):
        turn, mode = divmod(i, len(groups))
        scout = groups[mode].chains[turn % len(groups[mode].chains)]
        ready.append(Chain(modes[mode], scout.position, np.random.default_rng(seed)))
    return ready, modes
