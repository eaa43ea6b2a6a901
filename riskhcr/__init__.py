"""Risk analysis and harvest control rules over a weighted ensemble of assessment models.

The names in `__all__` are the public interface. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from riskhcr.errors import InputError, Problem
from riskhcr.version import __version__

if TYPE_CHECKING:
    from riskhcr.analysis.evaluation import Evaluation
    from riskhcr.analysis.production.result import ProductionResult
    from riskhcr.analysis.projection import Projection
    from riskhcr.analysis.recruitment.result import RecruitmentResult
    from riskhcr.analysis.result import Result, analyse
    from riskhcr.analysis.stocks import JointResult, analyse_stocks
    from riskhcr.biology.life_history import LifeHistory
    from riskhcr.futures.dynamics import Dynamics
    from riskhcr.futures.plans import EvaluationPlan, ProjectionPlan
    from riskhcr.futures.strategy import Observation, Strategy
    from riskhcr.hierarchy.metrics import (
        Fit,
        Product,
        R0Aspm,
        RecruitmentEvidence,
        Scored,
        Sum,
        Thresholds,
    )
    from riskhcr.hierarchy.tree import Hypothesis, Overarching
    from riskhcr.hierarchy.weights import Weighting
    from riskhcr.importers.draws import import_draws, import_jabba
    from riskhcr.importers.imported import Imported
    from riskhcr.importers.ss3.ensemble import import_ss3
    from riskhcr.importers.ss3.options import Ss3Options
    from riskhcr.io.examples import copy_example
    from riskhcr.io.exports import write_draws, write_starter
    from riskhcr.io.production.load import average_indices, fit_production
    from riskhcr.io.recruitment.load import weigh_recruitment
    from riskhcr.io.simulations import evaluate, project
    from riskhcr.io.study import load_study
    from riskhcr.production.process_prior import ProcessPrior, process_variance_prior
    from riskhcr.report.template import write_templates
    from riskhcr.report.write import write_reports
    from riskhcr.risk.closure import Closure
    from riskhcr.risk.quantity import Quantity
    from riskhcr.risk.rule import Advice, Clause, Rule
    from riskhcr.sensitivity.result import Sensitivity, analyse_sensitivity
    from riskhcr.study.definition import Study
    from riskhcr.study.prepare import check_study

__all__ = [
    "Advice",
    "Clause",
    "Closure",
    "Dynamics",
    "Evaluation",
    "EvaluationPlan",
    "Fit",
    "Hypothesis",
    "Imported",
    "InputError",
    "JointResult",
    "LifeHistory",
    "Observation",
    "Overarching",
    "Problem",
    "ProcessPrior",
    "Product",
    "ProductionResult",
    "Projection",
    "ProjectionPlan",
    "Quantity",
    "R0Aspm",
    "RecruitmentEvidence",
    "RecruitmentResult",
    "Result",
    "Rule",
    "Scored",
    "Sensitivity",
    "Ss3Options",
    "Strategy",
    "Study",
    "Sum",
    "Thresholds",
    "Weighting",
    "__version__",
    "analyse",
    "analyse_sensitivity",
    "analyse_stocks",
    "average_indices",
    "check_study",
    "copy_example",
    "evaluate",
    "fit_production",
    "import_draws",
    "import_jabba",
    "import_ss3",
    "load_study",
    "process_variance_prior",
    "project",
    "weigh_recruitment",
    "write_draws",
    "write_reports",
    "write_starter",
    "write_templates",
]

# Loaded on first use, so that `riskhcr --help` does not wait for numpy.
_MODULES = {
    "analysis.production.result": ["ProductionResult"],
    "analysis.recruitment.result": ["RecruitmentResult"],
    "analysis.result": ["Result", "analyse"],
    "analysis.stocks": ["JointResult", "analyse_stocks"],
    "biology.life_history": ["LifeHistory"],
    "futures.dynamics": ["Dynamics"],
    "analysis.evaluation": ["Evaluation"],
    "analysis.projection": ["Projection"],
    "futures.plans": ["EvaluationPlan", "ProjectionPlan"],
    "futures.strategy": ["Observation", "Strategy"],
    "io.simulations": ["evaluate", "project"],
    "hierarchy.metrics": [
        "Fit",
        "Product",
        "R0Aspm",
        "RecruitmentEvidence",
        "Scored",
        "Sum",
        "Thresholds",
    ],
    "hierarchy.tree": ["Hypothesis", "Overarching"],
    "hierarchy.weights": ["Weighting"],
    "importers.draws": ["import_draws", "import_jabba"],
    "importers.imported": ["Imported"],
    "importers.ss3.ensemble": ["import_ss3"],
    "importers.ss3.options": ["Ss3Options"],
    "io.exports": ["write_draws", "write_starter"],
    "io.examples": ["copy_example"],
    "io.production.load": ["average_indices", "fit_production"],
    "production.process_prior": ["ProcessPrior", "process_variance_prior"],
    "io.recruitment.load": ["weigh_recruitment"],
    "io.study": ["load_study"],
    "report.write": ["write_reports"],
    "risk.closure": ["Closure"],
    "risk.quantity": ["Quantity"],
    "risk.rule": ["Advice", "Clause", "Rule"],
    "report.template": ["write_templates"],
    "sensitivity.result": ["Sensitivity", "analyse_sensitivity"],
    "study.definition": ["Study"],
    "study.prepare": ["check_study"],
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"riskhcr.{module}"), name)
        raise AttributeError(f"module 'riskhcr' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
