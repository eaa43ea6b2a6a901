"""The log density, its gradient and the Hamiltonian steps, compiled.

They share one file because numba's cache misses a change to a function in another.

A position is the parameters, then a surprise z for each year, then each year's catch error. The
states, log B/K, follow from them through a guide: the model linearised about a reference path. A
backward filter sums up what each year's indices and all later ones say about its state, and z is
what is left to chance. So z is close to a standard normal and independent of the parameters,
however small either variance is. The guide only chooses the coordinates. Its Jacobian is counted,
and the posterior does not depend on it.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from riskhcr.arrays import Floats

SIGMA, R, K, PSI, M, FIRST_Q = range(6)  # all are logs, except the logit of a beta psi
DRIVERS = 3  # the first parameters, on which the means and spreads of later ones depend
SOFTNESS = 2.0  # of the bend in that dependence, in standard deviations
FINER = 6
WORK_ROWS = 11
B_K, B_BMSY, F_FMSY = range(3)
BOUND_PRECISION = 1000.0
FLOOR = 0.001
DIVERGENCE = 1000.0  # an error in energy, as in Stan

_LOG_2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(11, -1, -1))
_LOG_SERIES = tuple(2 / k for k in range(17, 0, -2))
_BITS_OF_ONE, _BITS_OF_ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD

Records = Any  # of the types in records.py
Packed = tuple[Floats, Floats, Floats, Records, Records, Records]
F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F, *, inline: bool = False) -> F:
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "forceinline": inline,
        "no_cfunc_wrapper": True,
        "_nrt": False,  # nothing is allocated, and counting references would cost a third
        # Reordering sums would be a tenth quicker, but cached code would then round differently.
        "fastmath": {"contract"},
    }
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is nowhere to keep a cache
        return cast(F, numba.njit(**options)(function))


def _inlined(function: F) -> F:
    return _compiled(function, inline=True)


@_inlined
def _exp(x: float) -> float:
    """Unlike a call to the C library, this lets the loop around it be vectorised."""
    x = -700.0 if x < -700 else 700.0 if x > 700 else x
    twos = np.rint(x * (1 / _LOG_2))
    rest, total = x - twos * _LOG_2, 0.0
    for term in _EXP_SERIES:
        total = total * rest + term
    exponent = np.float64(twos + (2.0**52 + 1023)).view(np.int64)
    return float(total * np.int64(exponent << 52).view(np.float64))


@_inlined
def _log(x: float) -> float:
    """Return the log of a positive number, as `_exp` does."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)) >> 52
    near_one = np.int64(bits + _BITS_OF_ONE - (exponent << 52)).view(np.float64)
    twos = np.int64(exponent | 0x4330000000000000).view(np.float64) - (2.0**52 + 1023)
    ratio, total = (near_one - 1) / (near_one + 1), 0.0
    for term in _LOG_SERIES:
        total = total * (ratio * ratio) + term
    return float(twos * _LOG_2 + total * ratio)


@_inlined
def _beyond(value: float, low: float, high: float) -> float:
    return value - (high if value > high else low if value < low else value)


@_compiled
def _priors(position: Floats, gradient: Floats, parameters: Records, s: Records) -> float:
    total = 0.0
    for j in range(len(parameters)):
        p, value = parameters[j], position[j]
        gap, excess = value - p.mean, _beyond(value, p.low, p.high)
        wall = 0.0
        if p.rate > 0:
            p.variance = math.exp(2 * value)
            wall = p.rate / p.variance
        total += p.slope * value - wall - (p.precision * gap**2 + BOUND_PRECISION * excess**2) / 2
        gradient[j] = p.slope + 2 * wall - p.precision * gap - BOUND_PRECISION * excess
    s.median[0] = position[PSI]
    if s.beta_a > 0:
        s.median[0] = -math.log1p(math.exp(-position[PSI]))
        total += (s.beta_a + s.beta_b) * s.median[0] - s.beta_b * position[PSI]
        gradient[PSI] += (s.beta_a + s.beta_b) / (1 + math.exp(position[PSI])) - s.beta_b
    return total


@_compiled
def _gather(position: Floats, parameters: Records, s: Records, indices: Records) -> None:
    """Linearise each year's step, and add up what its own indices say about its state."""
    n, log_m, errors = s.years, position[M], position[len(parameters) + s.years :]
    r, per_k, variance = (
        math.exp(position[R]),
        math.exp(-position[K]),
        math.exp(2 * position[SIGMA]),
    )
    cv, negative = s.catch_cv, -s.catch_cv if s.catch_under else s.catch_cv
    for t in range(n):
        s.precision[t], s.pull[t], s.catch[t] = (
            s.extra_precision[t],
            s.extra_pull[t],
            s.reported[t] * per_k,
        )
        s.variance[t] = s.scale[t] * (s.early[t] if s.early[t] > 0 else variance)
    for t in range(len(errors)):
        s.catch_slope[t] = negative if errors[t] < 0 else cv
        s.catch[t] *= _exp(s.catch_slope[t] * errors[t])
    for t in range(n):
        s.shift[t] = (
            s.offset[t]
            + r * (s.growth[t] + s.growth_by_m[t] * log_m)
            - s.catch[t] * s.per_median[t]
        )
        s.slope[t] = s.level[t] + r * s.growth_slope[t]
    for k in range(len(indices)):
        i = indices[k]
        level, added = position[i.q] + position[K], parameters[i.tau].variance if i.tau else 0.0
        for t in range(i.first, i.end):
            weight, residual = (
                i.seen[t] / (i.known_variance[t] + added),
                i.log_index[t] - level - s.reference[t],
            )
            i.weight[t], i.residual[t] = weight, residual
            s.precision[t] += weight
            s.pull[t] += weight * residual


@_compiled
def _guide(z: Floats, s: Records) -> float:
    """Find the states. Return the log of the Jacobian, over the guide's process SDs."""
    # The precision and pull are fractions, so that no year waits for the next one's division.
    precision, pull, denominator, total = 0.0, 0.0, 1.0, 0.0
    for t in range(s.years - 1, -1, -1):
        slope, before = s.slope[t], denominator
        pull = s.pull[t] * before + slope * (pull - precision * s.shift[t])
        precision = s.precision[t] * before + slope * slope * precision
        denominator += s.variance[t] * precision
        inverse = 1 / denominator
        s.share[t], s.precision[t], s.pull[t] = (
            before * inverse,
            precision * inverse,
            pull * inverse,
        )
        if denominator > 1e100:
            total += math.log(denominator)
            precision, pull, denominator = s.precision[t], s.pull[t], 1.0
    for t in range(s.years):
        s.spread[t] = math.sqrt(s.variance[t] * s.share[t])
        s.gap[t] = s.variance[t] * s.pull[t] + s.spread[t] * z[t]
    guess = s.median[0] - s.reference[0]
    for t in range(s.years):
        s.guess[t] = guess
        guess = s.shift[t] + s.slope[t] * s.gap[t] + s.slope[t] * s.share[t] * guess
    for t in range(s.years):
        s.gap[t] += s.share[t] * s.guess[t]
        s.state[t] = s.reference[t] + s.gap[t]
    return -(total + math.log(denominator)) / 2


@_compiled
def _log_bmsy(log_m: float) -> tuple[float, float]:
    """Return log BMSY/K, and its derivative."""
    bend = math.expm1(log_m)
    if abs(bend) < 1e-6:
        return -1.0, 0.5
    return -log_m / bend, (log_m * (bend + 1) - bend) / bend**2


@_compiled
def _process(position: Floats, gradient: Floats, s: Records) -> float:
    """Return the log density of the states, times the guide's process SDs."""
    n, plim, low, high, bend = s.years, s.plim, s.low_p, s.high_p, math.expm1(position[M])
    bend = bend if abs(bend) > 1e-6 else 1e-6
    r, per_plim = math.exp(position[R]) / bend, 1 / plim if plim else 0.0
    log_bmsy, bmsy_by_m = _log_bmsy(position[M]) if s.by_biomass else (0.0, 0.0)
    total = d_r = d_m = 0.0
    for t in range(n):
        depletion, power = _exp(s.state[t]), _exp(bend * s.state[t])
        rate = r * depletion * (depletion * per_plim if depletion < plim else 1.0)
        s.depletion[t], s.power[t], s.rate[t] = depletion, power, rate
        s.following[t] = depletion + rate * (1 - power) - s.catch[t]
    for t in range(n):
        s.median[t + 1] = _log(FLOOR if s.following[t] < FLOOR else s.following[t])
    for t in range(n - 1 if s.by_biomass else 0):
        status = math.exp(s.state[t] - log_bmsy)
        s.ratio[t + 1] = s.scale[t + 1] * status / (1 + status / 100)
    for t in range(n):
        deviation = s.state[t] - s.median[t]
        s.force[t] = deviation * s.ratio[t] / s.variance[t]
        s.d_variance[t] = s.force[t] * deviation / 2
    for t in range(n):
        pull = s.force[t + 1] / s.following[t] if s.following[t] > FLOOR else 0.0
        surplus, excess = s.rate[t] * (1 - s.power[t]), _beyond(s.state[t], low, high)
        order = 2.0 if s.depletion[t] < plim else 1.0
        steepness = order * surplus - s.rate[t] * bend * s.power[t]
        s.d_state[t] = pull * (s.depletion[t] + steepness) - s.force[t] - BOUND_PRECISION * excess
        s.d_catch[t] = -pull * s.catch[t]
        d_r += pull * surplus
        d_m += pull * s.rate[t] * s.power[t] * s.state[t]
        total -= s.d_variance[t] + BOUND_PRECISION / 2 * excess * excess
    for t in range(n - 1 if s.by_biomass else 0):
        force = (0.5 - s.d_variance[t + 1]) / (1 + math.exp(s.state[t] - log_bmsy) / 100)
        s.d_state[t] += force
        gradient[M] -= force * bmsy_by_m
        total += math.log(s.ratio[t + 1]) / 2
    gradient[R] += d_r
    gradient[M] -= (d_r / bend + d_m) * (bend + 1)
    return total


@_compiled
def _status(position: Floats, gradient: Floats, s: Records) -> float:
    t, (log_bmsy, by_m) = s.status_year, _log_bmsy(position[M])
    value = s.state[t] - log_bmsy if s.status_kind == B_BMSY else s.state[t]
    if s.status_kind == F_FMSY:
        value = math.log(s.catch[t]) - s.state[t] - position[R] + position[M]
    force: float = -s.status_precision * (value - s.status_value)
    s.d_state[t] += -force if s.status_kind == F_FMSY else force
    if s.status_kind == F_FMSY:
        s.d_catch[t] += force
        gradient[R] -= force
        gradient[M] += force
    elif s.status_kind == B_BMSY:
        gradient[M] -= force * by_m
    return float(force * (value - s.status_value) / 2)


@_compiled
def _unguide(z: Floats, d_z: Floats, s: Records) -> float:
    """Carry the derivatives back through `_guide`. Return the one by log sigma.

    The derivatives by a share, a variance and a catch are by their logs.
    """
    d_guess = d_precision = d_pull = d_sigma = 0.0
    for t in range(s.years - 1, -1, -1):
        d_guess = s.d_state[t] * s.share[t] + s.slope[t] * s.share[t] * d_guess
        s.d_guess[t] = d_guess
    for t in range(s.years):
        s.d_state[t] += s.d_guess[t + 1] * s.slope[t]
        d_z[t] = s.d_state[t] * s.spread[t]
        noise, pulled = d_z[t] * z[t] / 2, s.d_state[t] * s.variance[t] * s.pull[t]
        s.d_share[t] = noise + pulled + s.d_guess[t] * s.guess[t] + 0.5
        s.d_variance[t] += noise + pulled
    for t in range(s.years):
        share, slope, variance = s.share[t], s.slope[t], s.variance[t]
        d_share = s.d_share[t] + d_pull * s.pull[t]
        s.d_share[t] = d_share + d_precision * s.precision[t]
        d_precision = share * share * d_precision - share * variance * d_share
        d_pull = share * (d_pull + s.d_state[t] * variance)
        s.d_precision[t], s.d_pull[t] = d_precision, d_pull
        d_pull *= slope
        d_precision = d_precision * slope * slope - d_pull * s.shift[t]
    for t in range(s.years):
        d_variance = s.d_variance[t] - s.d_share[t] * (1 - s.share[t])
        d_sigma += 0.0 if s.early[t] > 0 else 2 * d_variance
    return d_sigma


@_compiled
def _ungather(
    position: Floats, gradient: Floats, parameters: Records, s: Records, indices: Records
) -> float:
    """Carry the derivatives back through `_gather`. Return the log density of the data."""
    start, log_m, r = len(parameters) + s.years, position[M], math.exp(position[R])
    errors, d_errors = position[start:], gradient[start:]
    total = d_r = d_m = d_k = 0.0
    for t in range(s.years):
        precision, d_next = s.precision[t + 1], s.d_guess[t + 1]
        d_shift = d_next - s.d_pull[t] * s.slope[t] * precision
        d_slope = d_next * s.gap[t] + s.d_pull[t] * (s.pull[t + 1] - precision * s.shift[t])
        d_slope += 2 * s.d_precision[t] * s.slope[t] * precision
        d_r += d_shift * (s.growth[t] + s.growth_by_m[t] * log_m) + d_slope * s.growth_slope[t]
        d_m += d_shift * s.growth_by_m[t]
        s.d_catch[t] -= d_shift * s.catch[t] * s.per_median[t]
        d_k -= s.d_catch[t]
    for t in range(len(errors)):
        d_errors[t] = s.d_catch[t] * s.catch_slope[t] - errors[t]
        total -= errors[t] * errors[t] / 2
    for k in range(len(indices)):
        i, d_q, d_tau = indices[k], 0.0, 0.0
        for t in range(i.first, i.end):
            weight, error = i.weight[t], i.residual[t] - s.gap[t]
            total -= weight * error * error / 2
            d_q += weight * (error - s.d_pull[t])
            d_weight = 2 * (s.d_precision[t] + s.d_pull[t] * i.residual[t]) - error * error
            d_tau -= weight * (1 + weight * d_weight)
        gradient[i.q] += d_q
        d_k += d_q
        if i.tau:
            gradient[i.tau] += d_tau * parameters[i.tau].variance
            for t in range(i.first, i.end):
                total += _log(i.weight[t] + (1 - i.seen[t])) / 2
    gradient[R] += d_r * r
    gradient[M] += d_m * r
    gradient[K] += d_k
    return total


@_compiled
def log_density(
    position: Floats, gradient: Floats, parameters: Records, s: Records, indices: Records
) -> float:
    """Return the log posterior up to a constant, and fill in its gradient and the stock's path."""
    z, d_z = position[len(parameters) :], gradient[len(parameters) :]
    total = _priors(position, gradient, parameters, s)
    _gather(position, parameters, s, indices)
    total += _guide(z, s) + _process(position, gradient, s)
    if s.status_precision > 0:
        total += _status(position, gradient, s)
    for k in range(len(indices)):
        i = indices[k]
        for t in range(i.first, i.end):
            s.d_state[t] += i.weight[t] * (i.residual[t] - s.gap[t])
    gradient[SIGMA] += _unguide(z, d_z, s)
    gradient[PSI] += (s.force[0] + s.d_guess[0]) / (
        1 + math.exp(position[PSI]) if s.beta_a > 0 else 1.0
    )
    return total + _ungather(position, gradient, parameters, s, indices)


@_compiled
def _whitened(
    point: Floats, force: Floats, position: Floats, gradient: Floats, frame: Packed
) -> float:
    """Return the log density at a whitened point, and the force beyond a standard normal's."""
    centre, scale, factor, parameters, stock, indices = frame
    p, total, jacobian = len(parameters), 0.0, 1.0
    for j in range(len(point)):
        position[j] = centre[j] + scale[j] * point[j]
    for j in range(p):
        each, log_spread, bow = parameters[j], 0.0, 0.0
        for k in range(min(j, DRIVERS)):
            log_spread += each.spread_by[k] * parameters[k].sigmoid
            bow += each.bow_by[k] * parameters[k].hyperbola
        each.hyperbola = math.sqrt(SOFTNESS**2 + point[j] * point[j])
        each.sigmoid, each.spread = point[j] / each.hyperbola, _exp(log_spread)
        each.value = each.spread * point[j] + bow
        total += log_spread
        value = centre[j]
        for k in range(j + 1):
            value += factor[j, k] * parameters[k].value
        each.stretch, each.curvature = 1.0, 0.0
        if each.tilt:
            gap = value - each.knot
            root = math.sqrt(gap * gap + each.width * each.width)
            value += each.tilt * root
            each.stretch += each.tilt * gap / root
            each.curvature = each.tilt * each.width**2 / (root * root * root * each.stretch)
            jacobian *= each.stretch
        position[j] = value
    total += log_density(position, gradient, parameters, stock[0], indices) + math.log(jacobian)
    for j in range(len(point)):
        force[j] = point[j] + scale[j] * gradient[j]
    for j in range(p):
        parameters[j].slope_before = gradient[j] * parameters[j].stretch + parameters[j].curvature
    for j in range(p):
        each, slope = parameters[j], 0.0
        for k in range(j, p):
            slope += factor[k, j] * parameters[k].slope_before
        force[j] += slope * each.spread
        for k in range(min(j, DRIVERS)):
            driver, by_spread = parameters[k], 1 + slope * each.spread * point[j]
            force[k] += slope * each.bow_by[k] * driver.sigmoid
            force[k] += by_spread * each.spread_by[k] * (1 - driver.sigmoid**2) / driver.hyperbola
        if factor[j, j] == 0:  # a fixed parameter's coordinate is an idle standard normal
            total, force[j] = total - point[j] ** 2 / 2, 0.0
    return total if math.isfinite(total) else -math.inf


@_compiled
def _copy(source: Floats, target: Floats) -> None:
    for j in range(min(len(source), len(target))):  # a slice would take seconds to compile
        target[j] = source[j]


@_compiled
def _record(position: Floats, gradient: Floats, s: Records, row: Floats) -> None:
    size, n = len(position), s.years
    _copy(position, row)
    states, medians = row[size:], row[size + n :]
    for t in range(n):
        states[t], medians[t] = s.state[t], s.median[t]
    _copy(gradient, row[size + 2 * n :])


@_compiled
def _trajectory(
    point: Floats,
    momentum: Floats,
    force: Floats,
    density: float,
    angle: float,
    steps: int,
    work: Floats,
    frame: Packed,
) -> tuple[float, float]:
    """Follow a trajectory in `work`. Return the log density reached and the error in energy."""
    at, speed, push, position, gradient = work[0], work[1], work[2], work[3], work[4]
    cos, sin, energy, error = math.cos(angle), math.sin(angle), -density, 0.0
    for j in range(len(at)):
        at[j], speed[j], push[j] = point[j], momentum[j], force[j]
        energy += momentum[j] * momentum[j] / 2
    for _ in range(steps):
        # The standard normal part of the motion is a rotation, which is done exactly.
        for j in range(len(at)):
            kicked = speed[j] + angle / 2 * push[j]
            at[j], speed[j] = cos * at[j] + sin * kicked, cos * kicked - sin * at[j]
        density = _whitened(at, push, position, gradient, frame)
        error = -density - energy
        for j in range(len(at)):
            speed[j] += angle / 2 * push[j]
            error += speed[j] * speed[j] / 2
        if not error < DIVERGENCE:
            return density, math.inf
    return density, error


@_compiled
def advance(
    point: Floats,
    noise: Floats,
    chance: Floats,
    tuning: tuple[float, float, int, float],
    frame: Packed,
    work: Floats,
    kept: Floats,
    stats: Floats,
) -> tuple[float, float]:
    """Make a transition for each row of `noise`. Return the step size and the last log density.

    `tuning` is the step size, the mean path length, the most steps, and the acceptance to tune the
    step towards, or 0. `kept` gets evenly spaced rows of the position, the states, their medians
    and, if there is room, the gradient. `stats` gets each transition's log density, acceptance,
    steps and whether it diverged.
    """
    step, length, most_steps, aim = tuning
    at, speed, push, position, gradient, force = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
    )
    thin, stock = max(len(noise) // len(kept), 1), frame[4][0]
    density = _whitened(point, force, position, gradient, frame)
    _record(position, gradient, stock, kept[0])
    for i in range(len(noise)):
        if i > 0 and i % thin == 0:
            _copy(kept[i // thin - 1], kept[i // thin])
        angle = step * (0.6 + 0.6 * chance[i, 0])
        steps = max(min(int(length * (0.5 + chance[i, 1]) / angle + 0.5), most_steps), 1)
        reached, error = _trajectory(point, noise[i], force, density, angle, steps, work, frame)
        acceptance, again = math.exp(min(-error, 0.0)), error == math.inf
        if again:
            # Delayed rejection: finer steps, allowed only if the way back would need them too.
            reached, error = _trajectory(
                point, noise[i], force, density, angle / FINER, steps * FINER, work, frame
            )
        accepted = chance[i, 2] < math.exp(min(-error, 0.0))
        if again and accepted:
            _, back = _trajectory(at, speed, push, reached, -angle, steps, work[6:], frame)
            accepted = back == math.inf
            _whitened(at, push, position, gradient, frame)
        if accepted:
            density = reached
            _copy(at, point)
            _copy(push, force)
            _record(position, gradient, stock, kept[i // thin])
        stats[i, 0], stats[i, 1] = density, acceptance
        stats[i, 2], stats[i, 3] = steps * (FINER + 2 if again else 1), error == math.inf
        if aim > 0:
            step = min(max(step * math.exp((acceptance - aim) * 3 / (i + 4) ** 0.7), 1e-6), 1.0)
    return step, density
