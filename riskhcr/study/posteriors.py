"""Read a production fit's parameters from its draws, and its data from its trajectory."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.futures.checks import POSITIVE, Range
from riskhcr.futures.dynamics import SIGMA
from riskhcr.futures.models import Source
from riskhcr.futures.production import PRODUCTION
from riskhcr.futures.stock import History, away_from_one
from riskhcr.names import fold, listed
from riskhcr.study.samples import Attached, draws_of_year, status_years

_NEEDED = {"r": Range(1e-6, 100), "K": POSITIVE, "m": Range(0.01, 100), "sigma_proc": SIGMA}
_OPTIONAL = {"plim": Range(0, 1), "deviation": Range(-20, 20)}


class _Index(NamedTuple):
    log_q: Floats  # by draw
    value: Floats  # by row of the trajectory, as is sd
    sd: Floats

    @property
    def seen(self) -> Flags:
        return (self.value > 0) & (self.sd > 0)


def production_source(
    draws: Attached, years: Attached, row: int, findings: Findings
) -> Source | None:
    """Return a row's operating model, if its draws are those of a production model."""
    frame = _view(draws, row, findings)
    if frame is None or not all(map(frame.has, _NEEDED)):
        return None
    keep = draws_of_year(frame, status_years(draws.table)[row])
    values = {}
    for name, allowed in (_NEEDED | _OPTIONAL).items():
        column = frame.numbers(name) if frame.has(name) else np.zeros(len(frame))
        wrong = keep & ~((column >= allowed.low) & (column <= allowed.high))
        for at in np.flatnonzero(wrong)[:1].tolist():
            cause = f"'{frame.texts(name)[at]}' is not possible for {name}."
            frame.refuse(at, name, cause, allowed.advice)
        values[name] = np.where(wrong, allowed.low, column)[keep]
    values["m"] = away_from_one(values["m"])
    values["catchability"] = np.ones(int(keep.sum()))
    # A trajectory that falls short is no fault: the refitted estimator then starts without a past.
    path = _view(years, row, Findings())
    if not path:
        return Source(PRODUCTION, values, None)
    indices = _indices(frame, keep, path)
    observed = [index for index in indices.values() if index.seen.any()]
    history = None
    if observed:
        # Each draw's q, against the one that turned the indices into biomass.
        values["catchability"] = np.exp(
            np.mean([index.log_q - np.median(index.log_q) for index in observed], 0)
        )
        history = _history(path, observed, values)
    if lost := [name for name, index in indices.items() if not (history and index.seen.any())]:
        findings.warn(
            f"A refit cannot use the past of {listed(lost)}. That needs {path.name} as the fit "
            "wrote it, with every year's catch, B_Bmsy, and the 'index_' and 'sd_' columns."
        )
    return Source(PRODUCTION, values, history)


def _view(attached: Attached, row: int, findings: Findings) -> Columns | None:
    frame = attached.frames.get(row)
    return None if frame is None else Columns(frame.frame, frame.name, frame.mapping, findings)


def _indices(frame: Columns, keep: Flags, path: Columns) -> dict[str, _Index]:
    """Return the indices that have draws of q, by name."""
    quiet = Columns(frame.frame, frame.name, {}, Findings())
    names = [heading[2:] for heading in frame.headings.names if fold(heading).startswith("q_")]
    draws = {name: quiet.numbers(f"q_{name}")[keep] for name in names}
    return {
        name: _Index(np.log(q), path.numbers(f"index_{name}"), path.numbers(f"sd_{name}"))
        for name, q in draws.items()
        if (q > 0).all()
    }


def _history(
    path: Columns, indices: Sequence[_Index], values: Mapping[str, Floats]
) -> History | None:
    years, catch = path.numbers("year"), path.numbers("catch")
    rows = np.flatnonzero(~(np.isnan(years) & np.isnan(catch)))  # not a row of units
    order = rows[np.argsort(years[rows])]
    if not order.size:
        return None
    catch, start = catch[order], path.numbers("B_Bmsy")[order[0]]
    if not ((catch >= 0).all() and start > 0 and (np.diff(years[order]) == 1).all()):
        return None
    total, precision = np.zeros((2, len(order)))
    for index in indices:
        value, sd, seen = index.value[order], index.sd[order], index.seen[order]
        precision[seen] += sd[seen] ** -2
        total[seen] += (np.log(value[seen]) - np.median(index.log_q)) * sd[seen] ** -2
    r, size, m = values["r"], values["K"], values["m"]
    with np.errstate(divide="ignore", invalid="ignore"):
        return History(
            catch=catch,
            index=total / precision,
            variance=1 / precision,
            start=float(start),
            fmsy=float(np.median(r / m)),
            msy=float(np.median(r / m * size * m ** (1 / (1 - m)))),
            shape=float(away_from_one(np.asarray(np.median(m)))),
            sigma=float(np.median(values["sigma_proc"])),
        )
