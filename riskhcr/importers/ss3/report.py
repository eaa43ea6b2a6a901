"""The parts of Report.sso that are needed. Everything is found by its label."""

import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from operator import itemgetter
from pathlib import Path

from riskhcr.importers.ss3.stream import RunError, blocks, files_of, number

_MOST_KEPT = 50_000_000  # bytes of any one part
_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n")
_DATA_WEIGHT = re.compile(rb"\n ?(?:\S*_lambda|\S*_N_use|effN_mult|\S*_extra_CV)[^\r\n]*")
_FORECAST_PARAMETER = re.compile(rb" (?:ForeRecr|Impl_err)_\d+ +\S+ +\d+ ")
_ACTIVE_PARAMETER = re.compile(rb"\n *\d+ \S+ +\S+ +\d+ ")
_F_REFERENCES = {
    "MSY": ("annF_MSY", "Fstd_MSY"),
    "SPR": ("annF_SPR", "Fstd_SPRtgt", "Fstd_SPR"),
    "BTGT": ("annF_Btgt", "Fstd_Btgt"),
}


def _heading(text: bytes, name: bytes, start: int = 0) -> int:
    """Find a name at the start of a line. The table of contents has a letter before each."""
    while (at := text.find(name, start)) >= 0:
        if not text[text.rfind(b"\n", 0, at) + 1 : at].strip(b" \t"):
            return at
        start = at + 1
    return -1


class _Scanner:
    """Moves forward through a file, holding only the part that has been asked for."""

    def __init__(self, source: Iterator[bytes]) -> None:
        self.source, self.text, self.ended = source, b"", False

    def _more(self) -> bool:
        block = next(self.source, None)
        if len(self.text) > _MOST_KEPT:
            raise RunError("Report.sso is not laid out as a Stock Synthesis report")
        self.ended = block is None
        self.text += block[bool(self.text) :] if block else b""
        return not self.ended

    def take_until(self, name: bytes) -> bytes | None:
        """Return all the text up to a heading."""
        start = 0
        while (at := _heading(self.text, name, start)) < 0:
            start = len(self.text)
            if not self._more():
                return None
        taken, self.text = self.text[:at], self.text[at:]
        return taken

    def skip_to(self, *names: bytes) -> bytes | None:
        """Move to whichever heading comes first, and return its name."""
        while True:
            found, end = None, len(self.text)
            for name in names:
                if (at := _heading(self.text[:end] if found else self.text, name)) >= 0:
                    found, end = name, at
            self.text = self.text[end:]
            if found or not self._more():
                return found

    def paragraph(self) -> bytes | None:
        """Return the text up to the next blank line."""
        while not (blank := _BLANK_LINE.search(self.text)):
            if not self._more():
                return None
        taken, self.text = self.text[: blank.start() + 1], self.text[blank.start() :]
        return taken

    def line(self) -> bytes:
        line, _, rest = self.text.partition(b"\n")
        self.text = b"\n" + rest
        return line


@dataclass(frozen=True, kw_only=True)
class Report:
    folder: Path
    files: dict[str, Path]
    head: bytes  # everything before the derived quantities
    derived: bytes
    series: bytes = b""
    averaged_years: int = 1  # as 3.30.16 states it
    msy_line: str = ""
    unfished: bytes = b""  # the dynamic B0 table

    def field(self, label: bytes, text: bytes | None = None) -> str:
        """Return the rest of the first line that starts with a label."""
        text = self.head if text is None else text
        if (at := _heading(text, label)) < 0:
            return ""
        return text[at + len(label) : text.find(b"\n", at)].decode("latin-1").strip(": \t\r")

    def _first_number(self, label: bytes) -> float:
        return number((self.field(label).split() or [""])[0])

    def _count(self, text: str) -> float:
        value = number(text)
        return value if abs(value) < 1e9 else math.nan

    @property
    def version(self) -> str:
        found = re.search(rb"#V([\w.]+)", self.head[:200])
        return found[1].decode() if found else ""

    @property
    def gradient(self) -> float:
        return abs(self._first_number(b"Convergence_Level:"))

    @property
    def nll(self) -> float:
        return self._first_number(b"TOTAL ")

    @cached_property
    def _parameter_table(self) -> bytes:
        return self.head[max(_heading(self.head, b"PARAMETERS"), 0) :]

    @property
    def parameters(self) -> int:
        printed = self._count(self.field(b"Active_count", self._parameter_table))
        return (
            len(_ACTIVE_PARAMETER.findall(self._parameter_table))
            if math.isnan(printed)
            else int(printed)
        )

    @property
    def forecast_parameters(self) -> int:
        table = self._parameter_table
        starts = [at for label in (b" ForeRecr_", b" Impl_err_") if (at := table.find(label)) >= 0]
        return len(_FORECAST_PARAMETER.findall(table, min(starts))) if starts else 0

    @property
    def on_bounds(self) -> float:
        return self._count(
            self.field(b"Number_of_active_parameters_on", self._parameter_table).rpartition(":")[2]
        )

    @cached_property
    def years(self) -> tuple[int, int]:
        """The first and last years of the model, without its forecast."""
        first, last = (self._count(self.field(label)) for label in (b"Start_year:", b"End_year:"))
        if not math.isnan(first + last):
            return int(first), int(last)
        years = re.findall(rb"\n *\d{1,9} +(-?\d{1,9}) +TIME ", self.series)
        if not years:
            raise RunError("Report.sso shows no end year: set the starter's detailed output to 1")
        return min(map(int, years)), max(map(int, years))

    @property
    def retro_year(self) -> int:
        """The last year of data, which is taken to be the end year if nothing shows it."""
        return self.years[1] if self.stated_retro_year is None else self.stated_retro_year

    @cached_property
    def stated_retro_year(self) -> int | None:
        """Before 3.30.12 only the starter file shows it."""
        year = self._count(self.field(b"Retro_year:"))
        if math.isnan(year) and "starter.ss" in self.files:
            starter = next(blocks(self.files["starter.ss"]), b"")
            if found := re.search(
                rb"\n[ \t]*(-?\d{1,9})[ \t]*#[^\n]*retro", starter, re.IGNORECASE
            ):
                year = int(found[1]) + (self.years[1] if int(found[1]) <= 0 else 0)
        return None if math.isnan(year) else min(int(year), self.years[1])

    @cached_property
    def data_signature(self) -> tuple[object, ...]:
        """What shows that two runs were fitted to the same data, with the same weights."""
        name: object = self.field(b"Data_File:")
        path = self.folder / str(name).replace("\0", "")
        try:
            if Path(str(name)).name == name and path.is_file():
                name = [zlib.crc32(block) for block in blocks(path)]
        except (OSError, RunError):
            pass
        section = self.head[
            max(_heading(self.head, b"LIKELIHOOD"), 0) : -len(self._parameter_table)
        ]
        weights = b"".join(b" ".join(line.split()) for line in _DATA_WEIGHT.findall(section))
        return str(name), weights, self.years, self.stated_retro_year

    @cached_property
    def _rows(self) -> dict[str, str]:
        text = self.derived.decode("latin-1").replace("SPB_", "SSB_").replace("\t", " ")
        lines = map(str.partition, map(str.lstrip, text.split("\n")), repeat(" "))
        return dict(map(itemgetter(0, 2), lines))  # this is the reader's hottest line

    def has(self, label: str) -> bool:
        return label in self._rows

    def estimate(self, label: str) -> tuple[float, float]:
        """Return a derived quantity and its SD. An SD of 0 was not computed, and is NaN."""
        value, sd, *_ = [*self._rows.get(label, "").split(None, 2), "", ""]
        spread = number(sd)
        return number(value), spread if spread > 0 else math.nan

    def series_of(self, prefix: str, years: range) -> list[float]:
        """Return a yearly quantity, with NaN for the years that are not reported."""
        return [
            number(self._rows.get(f"{prefix}{y}", "").lstrip().partition(" ")[0]) for y in years
        ]

    def f_reference(self, kind: str) -> str:
        labels = _F_REFERENCES[kind]
        return next((label for label in labels if label in self._rows), labels[0])

    @property
    def f_basis(self) -> str:
        labels = ("F_report_basis:", "F_std_basis:", "F_std_report_basis:")
        return next((self._rows[label].strip() for label in labels if label in self._rows), "")

    @property
    def biomass_basis(self) -> str:
        return self._rows.get("B_ratio_denominator:", "").strip()

    @property
    def cut_short(self) -> bool:
        """Whether the file stops in mid-line, after the parts that were read."""
        try:
            with self.files["report.sso"].open("rb") as file:
                packed = file.read(2) == b"\x1f\x8b"
                file.seek(-1, 2)
                return not packed and file.read() not in (b"\n", b"\x1a")
        except OSError:
            return False

    @property
    def has_hessian(self) -> bool:
        """Parameters can have SDs when no derived quantity has, so ask the latter."""
        labels = ("SSB_MSY", "SSB_Virgin", f"SSB_{self.years[1]}", f"F_{self.years[1]}")
        return any(self.estimate(label)[1] > 0 for label in labels)

    @property
    def overwritten_by_mcmc(self) -> bool:
        return self.estimate("SSB_Virgin")[0] < 1e-100 and not self.has_hessian

    @property
    def msy_basis(self) -> str:
        """What the run means by MSY, in words that are the same in every version."""
        line = self.msy_line.lower()
        if not line and "forecast.ss" in self.files:
            settings = re.findall(rb"\n[ \t]*(\d+)\b", next(blocks(self.files["forecast.ss"]), b""))
            line = {b"1": "spr", b"2": "fmsy", b"3": "btgt", b"4": "endyr"}.get(
                b"".join(settings[1:2]), ""
            )
        proxies = {
            "spr": "SPR proxy",
            "btgt": "biomass target proxy",
            "endyr": "end-year F",
            "fmult": "end-year F",
            "mey": "MEY",
            "profit": "MEY",
            "set_fmsy": "another proxy",
        }
        return next((name for key, name in proxies.items() if key in line), "MSY" if line else "")


def read_report(folder: Path, *, dynamic: bool = False) -> Report:
    """Read a run's report as far as is needed: the Kobe table, or with `dynamic` the B0 table."""
    files = files_of(folder)
    if "report.sso" not in files:
        raise RunError("the folder has no Report.sso")
    scanner = _Scanner(blocks(files["report.sso"]))
    head = scanner.take_until(b"DERIVED_QUANTITIES")
    derived = scanner.paragraph() if head else None
    if head is None or derived is None:
        raise RunError("Report.sso is truncated, or is not a Stock Synthesis report")
    parts: dict[bytes, bytes] = {}
    wanted = [b"MSY_basis:", b"SPAWN_RECRUIT", b"TIME_SERIES", b"F_std averaged over N years:"]
    while (name := scanner.skip_to(*wanted)) and name != b"SPAWN_RECRUIT":
        wanted.remove(name)
        keep_table = name == b"TIME_SERIES" and b"End_year:" not in head
        part = scanner.paragraph() if keep_table else scanner.line()[len(name) :]
        if part is None:
            raise RunError("Report.sso is truncated")
        parts[name] = part
        if name == b"MSY_basis:":
            break
    if scanner.ended and b"TIME_SERIES" not in parts and not re.search(rb"\nN +TIME_SERIES", head):
        raise RunError("Report.sso is truncated")
    averaged = number(parts.get(b"F_std averaged over N years:", b""))
    found = dynamic and scanner.skip_to(b"Spawning_Biomass_Report_1")
    return Report(
        folder=folder,
        files=files,
        head=head,
        derived=derived,
        series=parts.get(b"TIME_SERIES", b""),
        averaged_years=int(averaged) if averaged > 1 else 1,
        msy_line=parts.get(b"MSY_basis:", b"").decode("latin-1"),
        unfished=(scanner.paragraph() or b"") if found else b"",
    )
