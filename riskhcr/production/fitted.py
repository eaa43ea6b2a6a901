"""What is kept of one fit: little enough to hold for a whole grid, and to send between workers."""

from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.production.diagnostics import Goodness, judge
from riskhcr.production.model import Model
from riskhcr.production.priors import Beta, InverseGamma, Lognormal
from riskhcr.production.sampler import Sampling, Verdict, sample

Prior = Lognormal | Beta | InverseGamma


@dataclass(frozen=True, eq=False)
class Fitted:
    model: Model
    verdict: Verdict
    draws: dict[str, Floats]  # with a row for each chain
    bands: dict[str, Floats]
    goodness: Goodness

    @property
    def converged(self) -> bool:
        return not self.verdict.faults

    @property
    def priors(self) -> dict[str, Prior]:
        """The proper priors of the parameters that are estimated."""
        model = self.model
        every = {"r": model.r, "K": model.K, "psi": model.psi, "m": model.m}
        qs = {f"q_{name}": prior for name, prior in zip(model.names, model.q, strict=True)}
        every |= {"sigma_proc": model.process, **qs}  # type: ignore[dict-item]
        return {name: prior for name, prior in every.items() if isinstance(prior, Prior)}

    def updating(self, name: str) -> tuple[float, float]:
        """Return PPMR and PPVR: the posterior's mean and squared CV over the prior's."""
        draws, prior = self.draws[name], self.priors[name]
        mean = float(draws.mean())
        return mean / prior.mean, float(np.square(draws.std() / mean / prior.cv))


def fit(model: Model, sampling: Sampling, threads: int = 1) -> Fitted:
    posterior, verdict = sample(model, sampling, threads)
    return Fitted(model, verdict, posterior.draws, posterior.bands, judge(posterior))
