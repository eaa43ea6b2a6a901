"""The cost of `riskhcr run --format json`, as a multiple of importing the numeric stack."""

import random
import tempfile
from pathlib import Path

from measure import BASELINE, cost, report

BIGEYE = Path(__file__).parent.parent / "hierarchies" / "bigeye" / "study.yaml"
QUANTITIES = {"F_Fmsy": 1.0, "F_Flim": 0.6, "S_Smsy": 1.1, "S_Slim": 3.0}
STEEPNESS = ["1.0", "0.9", "0.8", "0.7"]


def write_study(folder: Path, models: int) -> tuple[Path, Path]:
    """Write a made-up study with six experts and four quantities. Return it and its table."""
    draw = random.Random(1)
    names = [f"H{number}" for number in range(models // len(STEEPNESS))]
    folder.mkdir()
    lines = ["hierarchy:"]
    for branch in range(2):
        lines += [f"  B{branch}:", "    hypotheses:"]
        lines += [f"      {name}: {{label: Hypothesis {name}}}" for name in names[branch::2]]
    lines += [
        f"sub_hypotheses: {{steepness: [{', '.join(STEEPNESS)}]}}",
        "metrics: {Expert: {}, Diagnostics: {}, Fit: {from: aic}}",
        "scores: scores.csv",
        "models: models.csv",
        "closure: {current_days: 72, options: [0, 36, 72, 100]}",
    ]
    (folder / "study.yaml").write_text("\n".join(lines))
    with (folder / "scores.csv").open("w") as file:
        print("metric,item,expert,score", file=file)
        for metric in ("Expert", "Diagnostics"):
            for name in names:
                for expert in range(6):
                    score = draw.choice(["Low", "Medium", "High"])
                    print(metric, name, f"Expert {expert}", score, sep=",", file=file)
    with (folder / "models.csv").open("w") as file:
        columns = [f"{name},{name}_sd" for name in QUANTITIES]
        print("hypothesis,steepness,aic", *columns, sep=",", file=file)
        for name in names:
            for steepness in STEEPNESS:
                values = [centre * draw.lognormvariate(0, 0.3) for centre in QUANTITIES.values()]
                cells = [f"{value:.4f},{value / 5:.4f}" for value in values]
                print(name, steepness, f"{draw.uniform(0, 99):.2f}", *cells, sep=",", file=file)
    return folder / "study.yaml", folder / "models.csv"


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        run = ("-m", "riskhcr", "run", "--format", "json", "--out", Path(scratch, "out"))
        base = cost(*BASELINE).seconds
        met = [
            report("Baseline", base, "s"),
            report("--help", cost("-m", "riskhcr", "--help").seconds / base, "x baseline"),
            report("Bigeye", cost(*run, BIGEYE).seconds / base, "x baseline", 2),
        ]
        small, large = (write_study(Path(scratch, str(n)), n) for n in (10_000, 100_000))
        for kind, few, many in zip(("study", "bare table"), small, large, strict=True):
            at_few, at_many = cost(*run, few, repeats=3), cost(*run, many, repeats=1)
            met += [
                report(f"10,000 models, {kind}", at_few.seconds / base, "x baseline", 6),
                report(f"100,000 models, {kind}", at_many.seconds / at_few.seconds, "x 10,000", 10),
                report(f"Memory, 10,000 models, {kind}", at_few.megabytes, "MB"),
                report(f"Memory, 100,000 models, {kind}", at_many.megabytes, "MB", 1000),
            ]
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
