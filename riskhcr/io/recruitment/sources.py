"""The recruitment files and results that a study names. Each is worked out once."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from riskhcr import limits
from riskhcr.analysis.record import FORMAT
from riskhcr.errors import Findings, InputError, Key
from riskhcr.hierarchy.metrics import Metric, Product, RecruitmentEvidence, Sum
from riskhcr.io.document import parse
from riskhcr.io.files import beside, decode, read_bytes
from riskhcr.io.tables import Reader
from riskhcr.names import fold

if TYPE_CHECKING:
    from riskhcr.analysis.recruitment.result import RecruitmentResult


@dataclass
class RecruitmentSources:
    reader: Reader
    study: Path
    _results: dict[Path, Any] = field(default_factory=dict)

    def _weighed(self, path: Path, named_at: str) -> "RecruitmentResult":
        from riskhcr.io.recruitment.load import weigh_recruitment  # slow to import

        read_bytes(
            path, limits.TABLE_BYTES, named_at
        )  # so that a missing file is traced to its line
        result = weigh_recruitment(path, encoding=self.reader.encoding)
        if path.suffix.lower() not in (".yaml", ".yml") and not path.is_dir():
            self.reader.findings.warn(
                f"The recruits of {path.name} are paired with spawners at a lag of "
                f"{result._plan.lag}. For another, name a recruitment file that has 'lag'."
            )
        self.reader.files += [file for file in result._plan.files if file not in self.reader.files]
        return result

    def _stored(self, path: Path, named_at: str) -> Any:
        data = self.reader.content(path, "recruitment", limits.RECRUITMENT_RESULT_BYTES, named_at)
        try:
            content = json.loads(decode(data, str(path), None, Findings()))
        except (ValueError, RecursionError):
            fix = "Write it again with riskhcr recruitment."
            raise InputError(f"'{path}' is not valid JSON.", fix, named_at) from None
        if isinstance(content, dict) and str(content.get("format", FORMAT)) != str(FORMAT):
            cause = f"'{path}' has format {content['format']}, and this riskhcr reads {FORMAT}."
            raise InputError(cause, "Upgrade riskhcr.", named_at)
        return content if isinstance(content, dict) else {}

    def _result(self, path: Path, named_at: str) -> Any:
        if path not in self._results:
            stored = path.suffix.lower() == ".json"
            self._results[path] = (self._stored if stored else self._weighed)(path, named_at)
        return self._results[path]

    def _loaded(self, metric: Metric, key: Key) -> Metric:
        findings = self.reader.findings
        if isinstance(metric, Product | Sum):
            parts = [p if isinstance(p, str) else self._loaded(p, key) for p in metric.parts]
            return replace(metric, parts=parts)
        if isinstance(metric, RecruitmentEvidence) and isinstance(metric.result, str):
            result, named_at = None, findings.locate((*key, "recruitment"))
            with findings.collecting():
                result = self._result(beside(self.study, metric.result), named_at)
            if result is None:
                return metric
            with findings.collecting(under=key):
                return replace(metric, result=result)
        return metric

    def metrics(self, metrics: Mapping[str, Metric]) -> dict[str, Metric]:
        """Return the metrics with the results in place of the files that they name."""
        return {name: self._loaded(metric, ("metrics", name)) for name, metric in metrics.items()}

    def models(self, path: Path, named_at: str, *, weighed: bool) -> dict[str, Any] | None:
        """Return the study's tables from a recruitment file, or None if it is another kind."""
        text = decode(
            read_bytes(path, limits.YAML_BYTES, named_at),
            str(path),
            self.reader.encoding,
            Findings(),
        )
        keys = {fold(node.text or "") for node in (parse(text, str(path)).children or [])[::2]}
        if "data" not in keys or "catch" in keys:
            return None
        result: RecruitmentResult = self._result(path, named_at)
        tables = result._study_tables(weighed, str(path))
        for warning in result._cautions:
            self.reader.findings.warn(f"Recruitment: {warning}")
        return tables | {"fit_seed": result._plan.seed}
