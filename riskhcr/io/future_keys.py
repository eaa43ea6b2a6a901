"""The keys of `dynamics`, `projection` and `evaluation` in a study file."""

from dataclasses import fields
from typing import Any

from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.plans import EvaluationPlan, ProjectionPlan
from riskhcr.futures.strategy import OUTPUTS, Strategy
from riskhcr.io.document import Setting
from riskhcr.io.life_history import read_life_history
from riskhcr.io.sections import Reader, choice, each, section, values_of


def _section(kind: type[Any], **readers: Reader) -> Reader:
    """Read a key for each field of a class. Those without a reader hold a number."""
    numbers: dict[str, Reader] = {field.name: Setting.number for field in fields(kind)}
    return section(kind, **numbers | readers)


def _mapping(**readers: Reader) -> Reader:
    return lambda setting: values_of(setting.fields(readers), readers)


read_dynamics = _section(
    Dynamics,
    life_history=read_life_history,
    curve=choice,
    regimes=Setting.numbers,
    drift=_mapping(alpha=Setting.number, beta=Setting.number),
    smsy=choice,
    limit=Setting.text,
    interim_catch=Setting.numbers,
)
read_projection = _section(ProjectionPlan, **dict.fromkeys(OUTPUTS, Setting.texts))
_strategy = _section(
    Strategy,
    **dict.fromkeys(["rule", "estimator", "output", "basis"], choice),
    tune=_mapping(
        parameter=choice, statistic=choice, probability=Setting.number, range=Setting.numbers
    ),
)
read_evaluation = _section(EvaluationPlan, strategies=each(_strategy), period=Setting.numbers)
