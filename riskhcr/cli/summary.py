"""What a command that reports prints when it is done."""

from pathlib import Path

from riskhcr.analysis.result import Result
from riskhcr.analysis.stocks import JointResult
from riskhcr.cli.console import say, warn
from riskhcr.io.checkpoints import Checkpoints
from riskhcr.names import listed
from riskhcr.report import advice
from riskhcr.report.highlights import Highlights
from riskhcr.report.write import FILE_NAMES, Reportable, write_reports
from riskhcr.sensitivity.result import Sensitivity


def summary(result: Result) -> list[str]:
    lines = [result.study.title, *([f"Note: {result.study.note}"] if result.study.note else []), ""]
    for name, risk in result._outcome.risks.items():
        text = advice.risk_text(result, name, risk)
        lines.append(f"{text:>7}  risk of {advice.breach_text(result, name)}")
    if experts := result._prepared.panel.experts:
        lines += ["", f"Scored by {listed(experts, 20)}."]
    verdicts = " ".join(verdict for verdict, _ in advice.clause_points(result))
    return [*lines, "", verdicts, advice.headline(result)]


def joint_summary(joint: JointResult) -> list[str]:
    lines = [f"{name}: {advice.headline(result)}" for name, result in joint.stocks.items()]
    return [*lines, "", advice.joint_headline(joint)]


def sensitivity_summary(sensitivity: Sensitivity) -> list[str]:
    findings = [" ".join(point) for point in Highlights(sensitivity).findings()]
    note = sensitivity.result.study.expert_note
    return [*summary(sensitivity.result), "", *findings, *([f"Note: {note}"] if note else [])]


def announce_resuming(folder: Path) -> None:
    if Checkpoints(folder).files():
        say(f"Unfinished work in {folder} is taken up, if it is of the same run.", error=True)


def finish(
    result: Reportable, lines: list[str], folder: Path, formats: list[str], seed: int
) -> None:
    written = write_reports(result, folder, formats, seed=seed)
    warn(result.warnings)
    older = [n for n in FILE_NAMES.values() if folder / n not in written and (folder / n).exists()]
    if older:
        warn([f"{folder} also holds {listed(older)} from an earlier run."])
    for line in lines:
        say(line)
    say(f"Wrote {listed(FILE_NAMES[name] for name in formats)} in {folder}")
