"""The layout of the records that the compiled code works on.

Every yearly row has room for the longest series. With fixed offsets the compiler can see that
rows do not overlap, and so can do several years in one instruction.
"""

import numpy as np

from riskhcr import limits

_ROOM = limits.CATCH_YEARS + 4


def _record(
    floats: str = "", counts: str = "", rows: str = "", room: int = _ROOM
) -> np.dtype[np.void]:
    fields: list[tuple[str, str, tuple[int, ...]]] = [
        *((name, "f8", (room,)) for name in rows.split()),
        *((name, "f8", ()) for name in floats.split()),
        *((name, "u4", ()) for name in counts.split()),
    ]
    return np.dtype(fields, align=True)


# Each prior is -precision (x - mean)^2 / 2 + slope x - rate exp(-2x), with soft bounds.
PARAMETER = _record(
    "mean precision slope rate low high "
    # The frame's bend, and working values
    "tilt knot width stretch curvature variance value spread sigmoid hyperbola slope_before",
    rows="spread_by bow_by",
    room=3,
)

# `seen` is 1 in a year with a value. `q` and `tau` are places in the position.
INDEX = _record(counts="first end q tau", rows="seen log_index known_variance weight residual")

STOCK = _record(
    "plim low_p high_p catch_cv beta_a beta_b status_precision status_value",
    "years catch_under by_biomass status_year status_kind",
    # The data
    "reported early "
    # The guide: the dynamics near a reference path, and a normal stand-in for the soft bounds
    "reference level growth growth_by_m growth_slope offset per_median scale "
    "extra_precision extra_pull "
    # Its filter and its states, of which a gap or a guess is measured from the reference
    "catch catch_slope precision pull shift slope variance share spread guess gap state "
    # The model's own dynamics
    "depletion power rate following median ratio force "
    # The derivatives of the log density
    "d_state d_guess d_share d_precision d_pull d_variance d_catch",
)
