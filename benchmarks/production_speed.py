"""Effective draws per CPU second against JAGS, which must be installed. Takes about five minutes.

Usage: python benchmarks/production_speed.py [FOLDER OF CASES]
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count as CPU time
ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))

import jags_peer  # noqa: E402
import numpy as np  # noqa: E402
from measure import cost, report  # noqa: E402

from riskhcr.io.production.load import load_grid  # noqa: E402
from riskhcr.production.convergence import bulk_ess  # noqa: E402
from riskhcr.production.sampler import Sampling, sample  # noqa: E402
from tests.production_stocks import fished, two_way  # noqa: E402


def sampling_rate(model, ess=Sampling.ess):
    """Return the median over three seeds, with warm-up and the checks of convergence counted."""
    rates = []
    for seed in range(3):
        start = time.process_time()
        _, verdict = sample(model, Sampling(ess=ess, seed=seed))
        rates.append(verdict.ess / (time.process_time() - start))
    return float(np.median(rates))


def at_least(name, value, least):
    print(f"{name:<52}{value:8,.0f} × JAGS     (at least {least:,}{': MISSED' * (value < least)})")
    return value >= least


def against_jags(folder, out):
    model = load_grid(folder).scenarios[0].model
    draws, seconds = jags_peer.fit(model, seed=1)
    peer = min(map(bulk_ess, draws.values())) / seconds
    print(f"{folder.name}: JAGS gives {peer:.1f} effective draws a CPU second")
    met = at_least("  warm-up and sampling", sampling_rate(model) / peer, 3000)
    report("    stopping at 4,000 effective draws", sampling_rate(model, 4000) / peer, "× JAGS")
    command = ["-m", "riskhcr", "fit", folder, "--format", "json", "--out", out]
    for flags in ([], ["--ess", "4000"]):
        whole = cost(*command, *flags)
        found = json.loads((out / "results.json").read_text())["posterior"]
        ratio = min(found[name]["ess"] for name in jags_peer.NAMES) / whole.seconds / peer
        if flags:
            report("    stopping at 4,000 effective draws", ratio, "× JAGS")
        else:
            met &= report("  peak memory", whole.megabytes, "MB", 1000)
            met &= at_least(f"  the whole command, {whole.seconds:.2f} s", ratio, 1000)
    return met


def main():
    cases = Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared" / "production"
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        os.environ["NUMBA_CACHE_DIR"] = str(out / "cache")
        command = ["-m", "riskhcr", "fit", ROOT / "hierarchies" / "albacore", "--format", "json"]
        first, second = (cost(*command, "--out", out, repeats=1).seconds for _ in range(2))
        met = report("Compiling, on the first run", first - second, "s", 30)
        for file in sorted(cases.glob("*/fit.yaml")):
            met &= against_jags(file.parent, out)

    def rate(years, indices):
        data, _ = fished(two_way(years), indices=indices)
        return sampling_rate(load_grid(data).scenarios[0].model, 4000)

    base = rate(50, 3)
    print("The cost of an effective draw in a fit to 4,000, over that with 50 years and 3 indices")
    for years, indices in ((500, 3), (50, 30), (500, 30)):
        report(f"  {years} years, {indices} indices", base / rate(years, indices), "×")
    return met


if __name__ == "__main__":
    sys.exit(not main())
