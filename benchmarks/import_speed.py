"""The cost of reading 400 Stock Synthesis runs, and the memory of an ensemble of draws."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import cost, report

SAMPLES = Path(__file__).parent.parent.parent / "shared" / "ss3"
WHOLE_RUN = SAMPLES / "simple" / "3.30.25"  # the one sample whose files are not trimmed
RUNS = 400
WRITE_DRAWS = """
import sys, numpy as np, riskhcr, pandas as pd
random = np.random.default_rng(1)
names = ["F_Fmsy", "S_Smsy"]
draws = {
    f"draws/{i}.csv": pd.DataFrame(random.lognormal(0, 0.3, (10_000, 2)), columns=names)
    for i in range(500)
}
models = pd.DataFrame({"draws": list(draws)})
riskhcr.Imported(models=models, draws=draws, trajectories={}, warnings=()).write(sys.argv[1])
"""


def best_time(action: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def reading_ratio(folder: Path, samples: list[Path]) -> float:
    """Time the import against Python iterating over the lines of the same files."""
    import riskhcr

    for number in range(RUNS):
        (folder / str(number)).mkdir(parents=True)
        for name in ("Report.sso", "covar.sso", "starter.ss"):
            if (source := samples[number % len(samples)] / name).exists():
                (folder / str(number) / name).symlink_to(source.absolute())

    def iterate() -> None:
        for path in folder.glob("*/*.sso"):
            with path.open(encoding="latin-1") as file:
                for _ in file:
                    pass

    return best_time(lambda: riskhcr.import_ss3(folder)) / best_time(iterate)


def main() -> bool:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        out = ("--out", scratch / "out")
        # Memory comes first: a child's peak counts the size of its parent when it started.
        subprocess.run([sys.executable, "-c", WRITE_DRAWS, scratch / "draws"], check=True)
        draws = cost("-m", "riskhcr", "run", scratch / "draws/models.csv", *out, repeats=1)
        met = [
            report("500 models x 10,000 draws, all formats", draws.megabytes, "MB", 1000),
            report("500 models x 10,000 draws, all formats", draws.seconds, "s"),
        ]
        if not SAMPLES.is_dir():
            raise SystemExit("The rest needs the sample runs in ../shared.")
        (scratch / "long").mkdir()
        shutil.copyfile(WHOLE_RUN / "covar.sso", scratch / "long/covar.sso")
        before, mark, after = (WHOLE_RUN / "Report.sso").read_bytes().partition(b"\nEXPLOITATION")
        with (scratch / "long/Report.sso").open("wb") as file:
            file.writelines([before, *[b"\n1 2 3 4 5 6 7 8 9" * 50_000] * 500, mark, after])
        short, long = (
            cost("-m", "riskhcr", "import", "ss3", run, *out, repeats=1).megabytes
            for run in (WHOLE_RUN, scratch / "long")
        )
        trimmed = sorted(
            path.parent for path in SAMPLES.glob("*/*/covar.sso") if "mcmc" not in path.parts
        )
        met += [
            report("Memory for a report 1,000 times as long", long / short, "x", 1.1),
            report("400 whole runs", reading_ratio(scratch / "a", [WHOLE_RUN]), "x lines", 3),
            report("400 trimmed runs", reading_ratio(scratch / "b", trimmed), "x lines"),
        ]
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
