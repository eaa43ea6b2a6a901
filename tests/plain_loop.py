"""The closed loop in plain Python, one replicate at a time: the reference for the arrays.

It is written from the equations in docs/projections.md, in tonnes and not in ratios to MSY, and
shares no code with the package. benchmarks/futures_speed.py times it.
"""

import itertools
import math


class Biomass:
    """Pella and Tomlinson's model."""

    def __init__(self, r, size, m, sigma):
        self.r, self.size, self.m, self.sigma = r, size, m, sigma
        self.smsy, self.fmsy = size * m ** (-1 / (m - 1)), r / m
        self.msy = self.smsy * self.fmsy

    def start(self, status):
        return status * self.smsy

    def spawners(self, state):
        return state

    def catch(self, state, f):
        return f * state

    def f_for(self, state, catch):
        return catch / state

    def step(self, state, f, shock, history=False):
        grown = state + self.r / (self.m - 1) * state * (1 - (state / self.size) ** (self.m - 1))
        catch = f * state if history else min(f * state, 0.95 * max(min(grown, state), 0))
        after = max(grown - catch, 0.001 * self.size) * math.exp(self.sigma * shock)
        return after, catch / state, catch


class Ages:
    """Ages from 1 with a plus group, Baranov's catch and Beverton and Holt's recruitment."""

    def __init__(self, mortality, weight, maturity, selectivity, steepness, sigma):
        self.m, self.w, self.mat, self.sel = mortality, weight, maturity, selectivity
        self.h, self.sigma = steepness, sigma
        self.s0 = self.spawners(self.per_recruit(0))
        low, high = 0.0, 3.0
        while high - low > 1e-9:
            left, right = low + (high - low) / 3, high - (high - low) / 3
            gains = [self.catch(self.settled(f), f) for f in (left, right)]
            low, high = (left, high) if gains[0] < gains[1] else (low, right)
        self.fmsy = low
        self.smsy, self.msy = self.spawners(self.settled(low)), self.catch(self.settled(low), low)

    def per_recruit(self, f):
        alive = [1.0]
        for s in self.sel[:-1]:
            alive.append(alive[-1] * math.exp(-self.m - f * s))
        alive[-1] /= 1 - math.exp(-self.m - f * self.sel[-1])
        return alive

    def settled(self, f):
        alive = self.per_recruit(f)
        each = self.spawners(alive)
        recruits = (4 * self.h * each - (1 - self.h) * self.s0) / ((5 * self.h - 1) * each)
        return [n * max(recruits, 0) for n in alive]

    def start(self, status):
        low, high = 0.0, 5.0
        while high - low > 1e-10:
            middle = (low + high) / 2
            above = self.spawners(self.settled(middle)) > status * self.smsy
            low, high = (middle, high) if above else (low, middle)
        alive = self.per_recruit(low)
        return [n * status * self.smsy / self.spawners(alive) for n in alive]

    def spawners(self, state):
        return sum(n * w * mat for n, w, mat in zip(state, self.w, self.mat, strict=True))

    def catch(self, state, f):
        total = 0.0
        for n, w, s in zip(state, self.w, self.sel, strict=True):
            z = self.m + f * s
            total += n * w * f * s / z * (1 - math.exp(-z))
        return total

    def f_for(self, state, catch):
        """The secant method."""
        if self.catch(state, 5.0) <= catch:
            return 5.0
        f, before, gap_before = 0.1, 0.0, -catch
        while abs(gap := self.catch(state, f) - catch) > 1e-10 * self.msy:
            f, before, gap_before = f - gap * (f - before) / (gap - gap_before), f, gap
        return f

    def step(self, state, f, shock, history=False):
        f = min(f, 5.0)
        s, h = self.spawners(state), self.h
        young = 4 * h * s / ((1 - h) * self.s0 + (5 * h - 1) * s)
        alive = [n * math.exp(-self.m - f * s) for n, s in zip(state, self.sel, strict=True)]
        after = [young * math.exp(self.sigma * shock - self.sigma**2 / 2), *alive[:-1]]
        after[-1] += alive[-1]
        return after, f, self.catch(state, f)


def replicate(stock, start, shocks, rule, errors, years):
    """Return S/SMSY, F/FMSY and catch/MSY by year under a hockey stick.

    `start` is the state and F/FMSY. `shocks` are the standard normals of the process, the
    assessment and the implementation. The rule's output is a catch, or else a multiple of F.
    """
    (state, fishing), (process, assessment, implementation) = start, shocks
    sd, rho, sloppy = errors
    states, wrong, rows, efforts, advice = [], [], [], [], None
    for year in range(years + 1):
        states.append(state)
        fresh = sd * assessment[year]
        wrong.append(rho * wrong[-1] + math.sqrt(1 - rho**2) * fresh if year else fresh)
        if year and (year - 1) % rule["cycle"] == 0:
            seen = max(year - rule["lag"], 0)
            error = math.exp(wrong[seen])
            status = stock.spawners(states[seen]) / stock.smsy * error
            share = (status - rule["limit"]) / (rule["threshold"] - rule["limit"])
            aim = rule["floor"] + (rule["target"] - rule["floor"]) * min(max(share, 0), 1)
            if rule["output"] == "catch":
                wanted = stock.catch(states[seen], aim * stock.fmsy) * error
                last = rows[0][2] * stock.msy if advice is None else advice
            else:
                wanted = aim / (rows[seen][1] / error / efforts[seen])
                last = 1.0 if advice is None else advice
            advice = max(wanted, last * (1 - rule["max_decrease"]))
            advice = min(advice, last * (1 + rule["max_increase"]))
        f = fishing * stock.fmsy
        if year:
            done = advice * math.exp(sloppy * implementation[year] - sloppy**2 / 2)
            f = stock.f_for(state, done) if rule["output"] == "catch" else f * done
        efforts.append(advice if year else 1.0)
        biomass = stock.spawners(state) / stock.smsy
        state, f, catch = stock.step(state, f, process[year + 1], history=not year)
        rows.append((biomass, f / stock.fmsy, catch / stock.msy))
    return rows


def four_aims(rows):
    """Return one replicate's share of green years, lowest biomass, catch and catch variation."""
    green, lowest, total, change, pairs = 0, math.inf, 0.0, 0.0, 0.0
    for (_, _, before), (biomass, fishing, catch) in itertools.pairwise(rows):
        green += biomass >= 1 and fishing <= 1
        lowest = min(lowest, biomass)
        total += catch
        change += abs(catch - before)
        pairs += (catch + before) / 2
    return green / (len(rows) - 1), lowest, total / (len(rows) - 1), change / pairs
