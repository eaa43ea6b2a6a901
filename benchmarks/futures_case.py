"""The case that the other futures benchmarks time: the bigeye ensemble and ten strategies.

python benchmarks/futures_case.py REPLICATES WORKERS
"""

import sys
from dataclasses import replace
from pathlib import Path

import riskhcr

ROOT = Path(__file__).parent.parent
YEARS = 30


def rules(output: str) -> dict[str, dict[str, object]]:
    """Ten hockey sticks, in the terms that the plain loop takes too."""
    shared = {"threshold": 1.0, "limit": 0.3, "floor": 0.05, "cycle": 3, "lag": 2, "output": output}
    shared |= {"max_increase": 0.3, "max_decrease": 0.5}
    return {f"{target / 100}": shared | {"target": target / 100} for target in range(55, 105, 5)}


def strategies(output: str) -> dict[str, riskhcr.Strategy]:
    return {name: riskhcr.Strategy(**rule) for name, rule in rules(output).items()}


def bigeye() -> riskhcr.Study:
    study = riskhcr.load_study(ROOT / "hierarchies" / "bigeye-futures")
    return study.replace(dynamics=replace(study.dynamics, interim_years=0))


if __name__ == "__main__":
    replicates, workers = map(int, sys.argv[1:])
    options = {"years": YEARS, "replicates": replicates, "workers": workers}
    result = riskhcr.evaluate(bigeye(), strategies("catch"), **options)
    assert len(result.to_dict()["procedures"]) == 10
