"""Measure whole commands: CPU seconds and peak memory, the best of a few runs."""

import os
import subprocess
import sys
from dataclasses import dataclass

BASELINE = ("-c", "import numpy, pandas, scipy.special")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def cost(*arguments: object, repeats: int = 5) -> Cost:
    """Run Python with these arguments. Bytecode is cached, as it is after pip install."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    costs = []
    for _ in range(repeats):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {' '.join(map(str, arguments))}")
        unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        costs.append(Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit))
    return min(costs, key=lambda each: each.seconds)


def report(name: str, value: float, unit: str, most: float | None = None) -> bool:
    """Print a measurement beside its target, and say whether it is met."""
    met = most is None or value <= most
    target = "" if most is None else f"(at most {most:g}{'' if met else ': MISSED'})"
    print(f"{name:<52}{value:8.2f} {unit:<10} {target}")
    return met
