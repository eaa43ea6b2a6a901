"""Memory against replicates, and two workers against one. The latter needs two idle cores."""

import os
import sys
import time
from pathlib import Path

from futures_case import YEARS, bigeye, strategies
from measure import cost, report

import riskhcr

CASE = Path(__file__).with_name("futures_case.py")


def memory() -> bool:
    usual, tenfold = (cost(CASE, replicates, 1, repeats=1) for replicates in (1000, 10_000))
    report("44 models x 1,000 replicates x 30 years x 10", usual.seconds, "CPU s")
    met = report("  peak memory", usual.megabytes, "MB", 2000)
    return (
        report("  at ten times the replicates", tenfold.megabytes / usual.megabytes, "x", 1.1) & met
    )


def two_workers() -> bool:
    study, seconds, busy = bigeye(), {1: [], 2: []}, {1: [], 2: []}
    for workers in (1, 2) * 2:
        start, used = time.perf_counter(), sum(os.times()[:4])
        riskhcr.evaluate(study, strategies("catch"), years=YEARS, replicates=2000, workers=workers)
        seconds[workers].append(time.perf_counter() - start)
        busy[workers].append((sum(os.times()[:4]) - used) / seconds[workers][-1])
    report("Cores that the two workers got", max(busy[2]), "of 2")  # fewer on a busy machine
    gain = min(seconds[1]) / min(seconds[2])
    verdict = "" if gain >= 1.7 else ": MISSED"
    print(f"{'Two workers over one':<52}{gain:8.2f} {'x':<10} (at least 1.7{verdict})")
    return gain >= 1.7


if __name__ == "__main__":
    parts = {"memory": memory, "workers": two_workers}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
