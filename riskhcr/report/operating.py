"""The operating models in plain sentences, for every report that rests on them."""

from riskhcr.futures.models import OperatingModels
from riskhcr.names import counted, listed
from riskhcr.report.cells import amount
from riskhcr.report.document import Points

_CURVES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "hockey_stick": "hockey-stick"}


def dynamics_points(models: OperatingModels) -> Points:
    dynamics, points = models.dynamics, []
    if "production" in models.kinds:
        spread = (
            "its own" if dynamics.sigma_proc is None else f"an SD of {dynamics.sigma_proc:g} in"
        )
        text = (
            "Each replicate is one joint posterior draw of a surplus production fit, carried "
            f"forward by the fit's own equation with {spread} process error."
        )
        points.append(("Production models.", text))
    if "age_structured" in models.kinds:
        points.append(("An approximation of the assessment.", _ages(models)))
    target = (
        "SMSY is dynamic: it is the biomass of a twin stock that meets the same good and bad "
        "years while fished at FMSY."
        if dynamics.smsy == "dynamic"
        else "SMSY is its equilibrium value."
    )
    if dynamics.limit:
        target += f" The biomass limit is {dynamics.limit}."
    elif models.has_s_limit:
        target += " Each model's biomass limit is the share of SMSY that its estimates imply."
    points += [("Reference points.", target), ("Timing.", _timing(models))]
    rho = dynamics.autocorrelation
    chance = (
        f"{counted(len(models.weighted().sources), 'model has', 'models have')} "
        f"{models.replicates:,} replicates each, and the study's weights. "
        + (f"Process error has an autocorrelation of {rho:g}. " if rho else "")
        + "A risk of <1% may be one that no replicate showed."
    )
    left_out = (
        "There is one fleet, one area and one sex. Selectivity, growth and natural mortality do "
        "not change, and effort does not move into the open season."
    )
    return Points([*points, ("Replicates.", chance), ("What is left out.", left_out)])


def _ages(models: OperatingModels) -> str:
    dynamics = models.dynamics
    sources = [s.values for s in models.weighted().sources.values() if "steepness" in s.values]

    def span(name: str) -> str:
        values = [float(source[name][0]) for source in sources]
        return " to ".join(dict.fromkeys(f"{end:g}" for end in (min(values), max(values))))

    text = (
        "The future comes from a simple age-structured model, not from the assessment model "
        "itself. It starts from each model's distribution of F/FMSY and S/SMSY, with the ages in "
        f"equilibrium. Recruitment follows a {_CURVES[dynamics.curve]} curve, with a steepness of "
        f"{span('steepness')} and a log SD of {span('sigma_r')}."
    )
    if dynamics.regime_years:
        levels = listed(f"{level:g}" for level in dynamics.regimes)
        text += f" Regimes multiply it by {levels}, and last {dynamics.regime_years:g} years"
        text += " on average."
    if dynamics.drift:
        text += " The curve's K drifts."
    if dynamics.current_catch:
        text += f" The stock is scaled to a current catch of {amount(dynamics.current_catch)}."
    return text


def _timing(models: OperatingModels) -> str:
    dynamics = models.dynamics
    first = models.year + dynamics._first_year
    text = (
        f"The status is that of {year_text(models.year, models)}, and a new measure starts in "
        f"{year_text(first, models)}. Biomass is that at the start of a year."
    )
    if catches := [amount(catch) for catch in dynamics.interim_catch]:
        text += f" The catches in between are {listed(catches, 20)}."
    if dynamics._first_year > 1 + len(catches):
        text += f" In the {'other ' * bool(catches)}years between, F stays as it is."
    return text


def year_text(year: int, models: OperatingModels | None) -> str:
    return str(year) if models is None or models.year else f"year {year}"
