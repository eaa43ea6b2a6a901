"""What the managers believe about the stock, from the data up to some year."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.futures import refit
from riskhcr.futures.stock import away_from_one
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

    def _data(self, year: int) -> refit.Data:
        world, stock, history = self.world, self.world.stock, self.world.stock.history
        errors = world.setup.errors
        catch = observed_catch(world, self.paths, year)
        index = np.log(self.paths.exploitable[: year + 1] * world.index_error[: year + 1])
        variance = np.full(year + 1, max(errors.index_error, _LEAST_SD) ** 2)
        if history is None:
            # With no past to fit, year zero's assessment is the prior.
            start = np.log(self.paths.exploitable[0] * world.assessment[0])
            rate, zero = np.minimum(stock.harvest_rate / world.scale_error, 1), np.zeros(world.size)
            prior = np.array([np.log(rate), np.log(world.assessment[0]) + zero, start, zero])
            prior_sd = np.append(np.full(3, max(errors.assessment_error, _LEAST_SD)), 10.0)
            shape, sigma = stock.shape, _USUAL_SIGMA
        else:
            # The new index goes on from the old, with the catchability that the draw gave it.
            index += np.log(world.values["catchability"] * stock.msy / stock.harvest_rate)
            past = np.broadcast_to(history.index[:, None], (len(history.index), world.size))
            catch = np.vstack([history.catch[:, None] / stock.msy, catch[1:]])
            index, variance = (
                np.vstack([past, index[1:]]),
                np.append(history.variance, variance[1:]),
            )
            centre = [min(history.fmsy, 1), history.msy, history.start, history.msy / history.fmsy]
            prior = np.log(centre)[:, None] + np.zeros(world.size)
            prior[refit.MSY] -= np.log(stock.msy)
            prior_sd, shape = _WIDE_PRIORS, np.full(world.size, history.shape)
            sigma = max(history.sigma, _LEAST_SD)
        if self.shape is not None:
            shape = away_from_one(np.full(world.size, self.shape))
        return refit.Data(
            catch=catch,
            index=index,
            variance=variance,
            shape=shape,
            sigma=sigma,
            prior=prior,
            prior_sd=prior_sd,
        )

    def __call__(self, year: int, state: Any) -> Estimate:
        data = self._data(year)
        fitted = refit.fit(data, data.prior if self._last is None else self._last)
        self._last = fitted.parameters
        self.unsettled += fitted.unsettled
        biomass = np.exp(fitted.status)
        at_fmsy = biomass * np.exp(fitted.parameters[refit.MSY])
        return Estimate(
            biomass=biomass,
            status=biomass,
            depletion=biomass * data.shape ** (1 / (1 - data.shape)),
            fishing=data.catch[-1] / at_fmsy,
            catch_at=lambda fishing: fishing * at_fmsy,
            harvest_rate=np.exp(fitted.parameters[refit.FMSY]),
            shape=data.shape,
        )


ESTIMATORS = {"shortcut": Shortcut, "index": Index, "production": Refit}
