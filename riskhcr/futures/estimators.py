"""What the managers believe about the stock, from the data up to some year."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.futures import refit
from riskhcr.futures.stock import History, away_from_one
from riskhcr.futures.world import Paths, World

INDEX_YEARS = 3  # that the index estimator averages
_WIDE_PRIORS = np.array([0.5, 1.0, 0.25, 10.0])  # around the original fit, whose data are reused
_USUAL_SIGMA = 0.1
_LEAST_SD = 0.01


@dataclass(frozen=True, kw_only=True)
class Estimate:
    biomass: Floats  # over the equilibrium SMSY
    status: Floats  # over the study's kind of SMSY, if the estimator can tell the two apart
    depletion: Floats
    fishing: Floats
    catch_at: Callable[[Floats], Floats]
    harvest_rate: Floats  # of the production model that the managers would project with
    shape: Floats


def observed_index(world: World, paths: Paths, year: int) -> Floats:
    return paths.exploitable[: year + 1] / paths.exploitable[:1] * world.index_error[: year + 1]


def observed_catch(world: World, paths: Paths, year: int) -> Floats:
    return paths.catch[: year + 1] * world.catch_error[: year + 1]


class Shortcut:
    """The truth with an error. As the catch is known, F is too low where biomass is too high."""

    def __init__(self, world: World, paths: Paths, shape: float | None) -> None:
        self.world, self.paths, self.shape = world, paths, shape
        self.unsettled = np.zeros(world.size)  # fits that did not converge

    def _like_the_truth(self, biomass: Floats, **others: Any) -> Estimate:
        return Estimate(
            biomass=biomass,
            depletion=biomass / self.world.values["unfished"],
            harvest_rate=self.world.stock.harvest_rate,
            shape=self.world.stock.shape,
            **others,
        )

    def __call__(self, year: int, state: Any) -> Estimate:
        world, error = self.world, self.world.assessment[year]
        biomass = self.paths.biomass[year] * error
        return self._like_the_truth(
            biomass,
            status=biomass / world.smsy[year],
            fishing=self.paths.fishing[year] / error,
            catch_at=lambda fishing: world.stock.catch_at(state, fishing) * error,
        )


class Index(Shortcut):
    """Year zero's assessment, carried forward by the mean of the latest values of the index."""

    def __call__(self, year: int, state: Any) -> Estimate:
        world, paths, error = self.world, self.paths, self.world.assessment[0]
        index = observed_index(world, paths, year)[-INDEX_YEARS:].mean(axis=0)
        catch = observed_catch(world, paths, year)[-1] / paths.catch[0]
        biomass = paths.biomass[0] * error * index
        return self._like_the_truth(
            biomass,
            status=biomass,
            fishing=paths.fishing[0] / error * catch / index,
            catch_at=lambda fishing: world.stock.catch_at(world.opening, fishing) * error * index,
        )


class Refit(Shortcut):
    """A production model, fitted again to all the data so far."""

    _last: Floats | None = None

    def _batches(self, year: int) -> Iterator[tuple[slice, refit.Data]]:
        """Yield the replicates that share a past, with their data."""
        world, paths, errors = self.world, self.paths, self.world.setup.errors
        stock, zero = world.stock, np.zeros(world.size)
        # With no past to fit, year zero's assessment is the prior.
        rate = np.minimum(stock.harvest_rate / world.scale_error, 1)
        centre = [rate, world.assessment[0] + zero, paths.exploitable[0] * world.assessment[0]]
        data = refit.Data(
            catch=observed_catch(world, paths, year),
            index=np.log(paths.exploitable[: year + 1] * world.index_error[: year + 1]),
            variance=np.full(year + 1, max(errors.index_error, _LEAST_SD) ** 2),
            shape=stock.shape,
            sigma=_USUAL_SIGMA,
            prior=np.array([*np.log(centre), zero]),
            prior_sd=np.append(np.full(3, max(errors.assessment_error, _LEAST_SD)), 10.0),
        )
        has_past = any(history for _, history in world.pieces)
        for own, history in world.pieces if has_past else [(slice(0, world.size), None)]:
            part = data.only(np.arange(own.start, own.stop))
            if history:
                part = self._after(history, part, own)
            if self.shape is not None:
                part = replace(part, shape=away_from_one(np.full(len(part.shape), self.shape)))
            yield own, part

    def _after(self, history: History, new: refit.Data, own: slice) -> refit.Data:
        """Put the data of the original fit before the new."""
        world = self.world
        msy, size = world.stock.msy[own], len(new.shape)
        # The new index goes on from the old, with the catchability that the draw gave it.
        level = np.log(world.values["catchability"][own] * msy / world.stock.harvest_rate[own])
        past = np.broadcast_to(history.index[:, None], (len(history.index), size))
        centre = [min(history.fmsy, 1), history.msy, history.start, history.msy / history.fmsy]
        prior = np.log(centre)[:, None] + np.zeros(size)
        prior[refit.MSY] -= np.log(msy)
        return refit.Data(
            catch=np.vstack([history.catch[:, None] / msy, new.catch[1:]]),
            index=np.vstack([past, new.index[1:] + level]),
            variance=np.append(history.variance, new.variance[1:]),
            shape=np.full(size, history.shape),
            sigma=max(history.sigma, _LEAST_SD),
            prior=prior,
            prior_sd=_WIDE_PRIORS,
        )

    def __call__(self, year: int, state: Any) -> Estimate:
        parameters, (biomass, shape, catch) = (
            np.empty((4, self.world.size)),
            np.empty((3, self.world.size)),
        )
        for own, data in self._batches(year):
            fitted = refit.fit(data, data.prior if self._last is None else self._last[:, own])
            parameters[:, own], biomass[own] = fitted.parameters, np.exp(fitted.status)
            shape[own], catch[own] = data.shape, data.catch[-1]
            self.unsettled[own] += fitted.unsettled
        self._last = parameters
        at_fmsy = biomass * np.exp(parameters[refit.MSY])
        return Estimate(
            biomass=biomass,
            status=biomass,
            depletion=biomass * shape ** (1 / (1 - shape)),
            fishing=catch / at_fmsy,
            catch_at=lambda fishing: fishing * at_fmsy,
            harvest_rate=np.exp(parameters[refit.FMSY]),
            shape=shape,
        )


ESTIMATORS = {"shortcut": Shortcut, "index": Index, "production": Refit}
