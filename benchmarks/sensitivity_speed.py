"""The cost of the whole sensitivity analysis of bigeye, as a multiple of one plain run."""

import tempfile

from measure import cost, report
from run_speed import BIGEYE


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        flags = (BIGEYE, "--format", "json", "--out", scratch)
        run = cost("-m", "riskhcr", "run", *flags).seconds
        whole = cost("-m", "riskhcr", "sensitivity", *flags, "--panels", 10_000).seconds
    report("run --format json", run, "s")
    return report("sensitivity --format json, 10,000 panels", whole / run, "x run", 3)


if __name__ == "__main__":
    raise SystemExit(not main())
