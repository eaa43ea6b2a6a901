"""Simulation-based calibration of the sampler. An argument gives the number of stocks."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests import calibration

found = calibration.ranks(int(sys.argv[1]) if sys.argv[1:] else 600)
table = calibration.uniformity(found)
table["inside 90%"] = found[table.index].apply(lambda x: x.between(0.05, 0.95).mean())
print(f"{found['converged'].sum()} of {len(found)} fits converged. All are counted.")
print(table.round(3))
tests = table[["ranks", "folded"]]
sys.exit(bool(tests.min(axis=None) < 0.05 / tests.size))
