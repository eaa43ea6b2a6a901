"""One run folder as a row of the model table."""

import glob
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from riskhcr.importers.ss3 import history, ratios
from riskhcr.importers.ss3.covar import Correlations, read_correlations
from riskhcr.importers.ss3.options import Ss3Options
from riskhcr.importers.ss3.posteriors import read_posteriors
from riskhcr.importers.ss3.report import Report, read_report
from riskhcr.importers.ss3.stream import RunError
from riskhcr.study.model_table import Row
from riskhcr.study.records import DOUBTFUL_GRADIENT

_CORRELATIONS = {"correlation": "S_Smsy", "limit_correlation": "S_Slim"}


def beside(folder: Path, relative: str) -> Path:
    return Path(os.path.normpath(folder / relative.replace("{run}", folder.absolute().name)))


def retro_folders(folder: Path, pattern: str | None) -> list[Path]:
    if not pattern:
        return []
    own = pattern.replace("{run}", glob.escape(folder.absolute().name))
    found = (beside(folder, name) for name in sorted(glob.glob(own, root_dir=folder)))  # noqa: PTH207 - allows ".."
    return [path for path in found if os.path.isdir(path)]  # noqa: PTH112 - never raises


def read_run(folder: Path, options: Ss3Options) -> Row:
    """Read a run. One that fails becomes a row that says why."""
    row = Row("")
    try:
        _Run(read_report(folder, dynamic=options.dynamic_smsy == "b0"), options, row).read()
    except RunError as error:
        row = Row("", values={"converged": "no", "reason": str(error)})
    if row.values["converged"] == "no":
        row.notes.insert(0, f"Not converged, because {row.values['reason']}.")
    return row


class _Run:
    def __init__(self, report: Report, options: Ss3Options, row: Row) -> None:
        self.report, self.options, self.row, self.values = report, options, row, row.values
        self.year = report.years[1] if options.year is None else options.year

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Leave a value blank, with the reason, if the files cannot give it."""
        try:
            yield
        except RunError as error:
            self.row.notes.append(f"{what} is blank, because {error}.")

    def read(self) -> None:
        report, options, values = self.report, self.options, self.values
        overwritten = report.overwritten_by_mcmc
        self._describe(best_fit=not overwritten)
        values |= {key: math.nan for name in options.names for key in (name, f"{name}_sd")}
        failure = (
            "Report.sso was overwritten by an MCMC run"
            if overwritten
            else ratios.benchmark_failure(report)
        )
        if not failure:
            self._status()
            self._diagnostics()
            failure = self._convergence_failure()
        if overwritten:
            self.row.notes.append(
                "Report.sso was overwritten by an MCMC run, so it has no best fit."
            )
        if options.mcmc or overwritten:
            try:
                self._draws()
                failure = ""
            except RunError as error:
                self.row.notes.append(f"It has no draws, because {error}.")
        values |= {"converged": "no" if failure else "yes", "reason": failure}

    def _describe(self, best_fit: bool) -> None:
        report, notes = self.report, self.row.notes
        nll = report.nll if best_fit else math.nan
        parameters, forecast, on_bounds = (
            report.parameters,
            report.forecast_parameters,
            report.on_bounds,
        )
        self.values |= {
            "gradient": report.gradient if best_fit else math.nan,
            "nll": nll,
            "parameters": parameters,
            "aic": round(2 * nll + 2 * (parameters - forecast), 9),
            "end_year": report.years[1],
            "year": self.year,
            "retro_year": report.stated_retro_year,
            "hessian": "yes" if report.has_hessian else "no",
            "forecast_parameters": forecast,
            "on_bounds": int(on_bounds) if on_bounds >= 0 else None,
            "data": report.data_signature,
            "version": report.version,
            "f_basis": report.f_basis,
            "s_basis": report.biomass_basis,
            "msy_basis": report.msy_basis,
        }
        if on_bounds > 0:
            notes.append("Some parameters are on or near their bounds.")
        if report.retro_year < report.years[1]:
            notes.append(
                "This is a retrospective peel, whose last years have no data. To use peels for "
                "Mohn's rho instead of as models, name them with --retro."
            )
        if report.stated_retro_year is None:
            notes.append(
                "In this version only starter.ss shows whether a run is a retrospective peel: "
                "keep that file."
            )
        if report.cut_short:
            notes.append("Report.sso is truncated, after the parts that are read.")
        if self.year > report.years[1]:
            notes.append(f"The year {self.year} is in the forecast.")
        if self.values["msy_basis"] not in ("MSY", ""):
            notes.append(f"Its FMSY is not estimated, but set to the {self.values['msy_basis']}.")
        if (years := ratios.averaged_years(report)) > 1:
            self.values["f_basis"] += "" if "multi:" in report.f_basis else f";multi:{years}"
            notes += [f"Its F is a mean of {years} years."] * (years != self.options.f_years)

    def _convergence_failure(self) -> str:
        report, most = self.report, self.options.max_gradient
        if report.parameters == 0:
            return "no parameter was estimated"
        if not report.has_hessian:
            return "the derived quantities have no SDs, so the Hessian failed or was not asked for"
        if not report.gradient <= most:
            return f"its gradient of {report.gradient:.3g} is not within {most:g}"
        if report.gradient > DOUBTFUL_GRADIENT:
            self.row.notes.append(f"Its gradient is above {DOUBTFUL_GRADIENT}.")
        return ""

    def _companion(self, relative: str) -> Report:
        folder = beside(self.report.folder, relative)
        try:
            report = read_report(folder)
        except RunError as error:
            raise RunError(f"in {relative}, {error}") from None
        if report.overwritten_by_mcmc or ratios.benchmark_failure(report):
            raise RunError(f"{relative} has no sound reference points")
        return report

    def _status(self) -> None:
        options, values = self.options, self.values
        own: dict[str, ratios.Ratio] = {}
        for name in options.names:
            with self.attempt(name):
                report = self.report
                if name in options.companions:
                    report = self._companion(options.companions[name])
                    if (
                        report.years != self.report.years
                        or not abs(report.nll - self.report.nll) < 0.5
                    ):
                        raise RunError(
                            f"{options.companions[name]} is not the same fit (its years or "
                            "likelihood differ)"
                        )
                ratio = options.ratio(name, report)
                values[name] = ratio.best_fit(report)
                if report is self.report:
                    own[name] = ratio
                else:
                    self._spreads(report, {name: ratio})
        if options.dynamic_smsy:
            own.pop("S_Smsy", None)
        self._spreads(self.report, own)
        if options.dynamic_smsy:
            self._dynamic(options.dynamic_smsy)

    def _spreads(self, report: Report, wanted: dict[str, ratios.Ratio]) -> None:
        if not report.has_hessian:
            return
        spreads = {name: ratio.spreads(report) for name, ratio in wanted.items()}
        labels = {
            label for own in spreads.values() for label, sd in own.items() if not math.isnan(sd)
        }
        known: Correlations = {}
        why = "the report or covar.sso lacks an SD or a correlation that it needs"
        try:
            known = read_correlations(report, sorted(labels))
        except RunError as error:
            why = str(error)
        sds = {}
        for name, own in spreads.items():
            variance = ratios.covariance(own, own, known)
            self.values[f"{name}_sd"] = sds[name] = (
                math.sqrt(variance) if variance > 0 else math.nan
            )
            if not variance > 0:
                self.row.notes.append(f"{name}_sd is blank, because {why}.")
            elif wanted[name].lognormal and (cv := sds[name] / self.values[name]) < 5:
                self.values[f"{name}_sd"] = self.values[name] * math.sqrt(math.expm1(cv**2))
                self.values[f"{name}_distribution"] = "lognormal"
            elif name[0] in "FS" and sds[name] > abs(self.values[name]) / 2.326:
                self.row.notes.append(
                    f"A normal {name} has over 1% of its mass below zero: consider "
                    "lognormal, or MCMC."
                )
        for column, name in _CORRELATIONS.items():
            if "F_Fmsy" in spreads and name in spreads:
                r = ratios.covariance(spreads["F_Fmsy"], spreads[name], known) / (
                    sds["F_Fmsy"] * sds[name]
                )
                self.values[column] = r if math.isnan(r) else max(-1.0, min(1.0, r))
                if math.isnan(r) and not math.isnan(sds["F_Fmsy"] + sds[name]):
                    self.row.notes.append(f"{column} is blank, because {why}.")

    def _dynamic(self, source: str) -> None:
        values, last = self.values, self.year + self.options.s_offset
        values |= {"S_Smsy": math.nan, "S_Smsy_sd": math.nan, "s_basis": "dynamic SMSY"}
        if "SMSY" in (self.options.s_limit or "").upper():
            values |= {"S_Slim": math.nan, "S_Slim_sd": math.nan}
        with self.attempt("S_Smsy"):
            replay = None if source == "b0" else self._companion(source)
            years = range(last - self.options.s_years + 1, last + 1)
            values["S_Smsy"] = history.dynamic_status(self.report, years, replay)
            values["S_Smsy_sd"] = (
                values["S_Smsy"] * values["F_Fmsy_sd"] / (values["F_Fmsy"] or math.nan)
            )
            if "SMSY" in (self.options.s_limit or "").upper():
                values |= {
                    key.replace("Smsy", "Slim"): values[key] / self.options.s_multiple
                    for key in ("S_Smsy", "S_Smsy_sd")
                }
                values.pop("limit_correlation", None)
            self.row.notes.append("Dynamic SMSY has no SD, so S_Smsy borrows the CV of F_Fmsy.")

    def _diagnostics(self) -> None:
        report, options = self.report, self.options
        if not math.isnan(self.values["F_Fmsy"] + self.values["S_Smsy"]) and not (
            options.dynamic_smsy or {"F_Fmsy", "S_Smsy"} & set(options.quantities)
        ):
            with self.attempt("The trajectory"):
                self.row.trajectory = history.trajectory(report, self.year)
        if options.r_shift:
            self.values["R_shift"] = math.nan
            with self.attempt("R_shift"):
                self.values["R_shift"] = history.r_shift(report, options.periods)
        if options.retro:
            self.values["mohn_rho"] = math.nan
            with self.attempt("mohn_rho"):
                self._retrospective()

    def _retrospective(self) -> None:
        report, notes = self.report, self.row.notes
        peels = []
        for folder in retro_folders(report.folder, self.options.retro):
            try:
                peel = read_report(folder)
                if peel.stated_retro_year is None:
                    raise RunError("it has no starter.ss to show its peel")
                peels.append(peel)
            except RunError as error:
                notes.append(f"Its mohn_rho leaves out {folder.name}, because {error}.")
        self.values["mohn_rho"] = history.mohn_rho(report, peels)
        self.values["peels"] = sum(peel.retro_year < report.retro_year for peel in peels)
        if any(not peel.gradient <= self.options.max_gradient for peel in peels):
            notes.append("Its mohn_rho includes a peel that did not converge.")
        if any(peel.field(b"Control_File:") != report.field(b"Control_File:") for peel in peels):
            notes.append("Its peels read another control file: check that they are this model's.")

    def _draws(self) -> None:
        options = self.options
        if options.dynamic_smsy or options.companions:
            raise RunError("draws cannot give a dynamic SMSY or a companion's quantity")
        wanted = {name: options.ratio(name, self.report) for name in options.names}
        labels = sorted({label for ratio in wanted.values() for label in ratio.labels})
        posterior = read_posteriors(self.report, labels)
        with np.errstate(all="ignore"):
            draws = {name: ratio.value(posterior) for name, ratio in wanted.items()}
        f_msy = posterior.get(self.report.f_reference("MSY"), np.ones(1))
        if not all(np.isfinite(values).all() for values in draws.values()) or (f_msy <= 1e-6).any():
            raise RunError("the reference points failed in some draws")
        self.row.draws = draws
        self.row.notes.append(
            "Its MCMC draws are used. Whether the chain converged is not checked."
        )
