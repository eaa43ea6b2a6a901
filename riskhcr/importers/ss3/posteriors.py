"""MCMC draws from derived_posteriors.sso."""

from collections.abc import Collection

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.importers.ss3.report import Report
from riskhcr.importers.ss3.stream import RunError, blocks, number


def read_posteriors(report: Report, labels: Collection[str]) -> dict[str, Floats]:
    """Return the draws of some derived quantities.

    The optimiser writes to this file too: a header, then a row whose Iter is 0. Those are skipped.
    """
    path = report.files.get("derived_posteriors.sso")
    header: list[str] = []
    positions: list[int] = []
    rows: list[list[float]] = []
    last = 0.0
    for block in blocks(path) if path else ():
        for line in block.split(b"\n"):
            cells = line.split()
            if cells[:1] == [b"Iter"]:
                header, positions = line.decode("latin-1").replace("SPB_", "SSB_").split(), []
            elif cells and (iteration := number(cells[0])) != 0:
                if len(cells) < len(header) or not header or not block.endswith(b"\n"):
                    raise RunError("derived_posteriors.sso is truncated or damaged")
                if iteration < last:
                    raise RunError(
                        "derived_posteriors.sso holds more than one chain or -mceval: delete it "
                        "and run -mceval again"
                    )
                if (
                    missing := []
                    if positions
                    else [label for label in labels if label not in header]
                ):
                    raise RunError(f"derived_posteriors.sso has no {missing[0]}")
                positions, last = positions or [header.index(label) for label in labels], iteration
                rows.append([number(cells[position]) for position in positions])
    if len(rows) < 2:
        raise RunError(
            "derived_posteriors.sso is absent or holds only optimiser output: run -mcmc, "
            "then -mceval"
        )
    return dict(zip(labels, np.array(rows).T, strict=True))
