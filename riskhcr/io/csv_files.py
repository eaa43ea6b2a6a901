"""Tables as CSV."""

import numpy as np
import pandas as pd


def csv_bytes(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode(errors="replace")


def draws_bytes(table: pd.DataFrame) -> bytes:
    """Write finite numbers to 7 digits, several times faster than pandas."""
    formats, varying = [], []
    for _, column in table.items():
        values, form = column.to_numpy(), "%d" if column.dtype.kind == "i" else "%.7g"
        constant = (values == values[0]).all()
        formats.append(form % values[0] if constant else form)
        varying += [] if constant else [values]
    rows = (",".join(formats) + "\n") * len(table)
    return csv_bytes(table.head(0)) + rows.encode() % tuple(np.transpose(varying).ravel().tolist())
