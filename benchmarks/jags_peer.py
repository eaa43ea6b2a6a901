"""Fit a model with JAGS at JABBA's default chain settings."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from riskhcr.production.model import Model

NAMES = ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")
CHAINS, ITERATIONS, BURN_IN, THIN = 2, 30_000, 5_000, 5


def _dump(values: dict[str, object]) -> str:
    lines = []
    for name, value in values.items():
        numbers = ", ".join(map(repr, np.ravel(value).tolist()))
        text = f'"{value}"' if isinstance(value, str) else f"c({numbers})"
        lines += [f'"{name}" <- {text}\n'] * bool(numbers)
    return "".join(lines)


def _data(model: Model) -> dict[str, object]:
    unit, (year, column) = model.catch.mean(), np.nonzero(model.observed)
    taus = len(set(model.variance_groups or ()))
    return {
        "r_prior": [model.r.median, model.r.log_sd],
        "K_prior": [model.K.median / unit, model.K.log_sd],
        "psi_prior": [model.psi.median, model.psi.log_sd],
        "process_prior": [model.process.shape, model.process.rate],
        "m": model.m,
        "catch": model.catch / unit,
        "years": len(model.catch),
        "early": model.early_years,
        "P_bounds": model.p_bounds,
        "values": len(year),
        "index": model.index[year, column],
        "known": model.known_variance[year, column],
        "year": year + 1,
        "q_group": np.array(model.q_groups)[column] + 1,
        "q_count": len(set(model.q_groups)),
        "tau_group": np.array(model.variance_groups)[column] + 1 if taus else [],
        "tau_count": taus,
        "sigma_zero": 0,
        "tau_zero": np.zeros(taus),
        "P_zero": np.zeros(len(model.catch)),
    }


def fit(model: Model, seed: int) -> tuple[dict[str, np.ndarray], float]:
    """Return the draws by chain, and the CPU seconds that JAGS took."""
    estimated = " + 1 / observation[tau_group[i]]" * bool(model.variance_groups)
    source = Path(__file__).with_name("production.jags").read_text()
    files = {
        "model": source.replace("PRECISION", f"1 / (known[i]{estimated})"),
        "data": _dump(_data(model)),
    }
    script = ['model in "model"', 'data in "data"', f"compile, nchains({CHAINS})"]
    for chain in range(1, CHAINS + 1):
        size = 20.0 + 10 * chain
        files[f"start{chain}"] = _dump(
            {
                "r": 0.2,
                "K": size,
                "q": np.full(len(set(model.q_groups)), 2 / size),
                "P": np.full(len(model.catch), 0.7),
                "process": 200.0,
                "observation": np.full(len(set(model.variance_groups or ())), 50.0),
                ".RNG.name": "base::Mersenne-Twister",
                ".RNG.seed": seed * CHAINS + chain,
            }
        )
        script.append(f'parameters in "start{chain}", chain({chain})')
    script += ["initialize", "adapt 1000", f"update {BURN_IN - 1000}"]
    script += [f"monitor {name}, thin({THIN})" for name in NAMES]
    files["script"] = "\n".join([*script, f"update {ITERATIONS - BURN_IN}", "coda *", "exit\n"])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = subprocess.run(["jags", "script"], cwd=folder, capture_output=True, text=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if not (folder / "CODAindex.txt").exists():
            raise SystemExit(run.stdout + run.stderr)
        chains = np.array(
            [np.loadtxt(folder / f"CODAchain{i + 1}.txt")[:, 1] for i in range(CHAINS)]
        )
        rows = [line.split() for line in (folder / "CODAindex.txt").read_text().splitlines()]
    draws = {name: chains[:, int(first) - 1 : int(last)] for name, first, last in rows}
    return draws, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
