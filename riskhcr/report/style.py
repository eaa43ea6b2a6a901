"""The look of figures. Colours differ in lightness too, so they survive grey."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os.path import commonprefix

import matplotlib.style
from matplotlib.figure import Figure as Canvas

from riskhcr.report.document import printable

WIDTH = 6.9  # inches: the text width of the PDF
INK = "#17405c"
ALARM = "#b2450a"
GREY = "#6b7680"
FAINT = "#c5ccd2"

# From Paul Tol's colour-blind safe schemes, light and dark in turn. Hatching tells apart the
# layers that would print as the same grey.
LAYERS = [
    ("#2166ac", ""),
    ("#eecc66", ""),
    ("#44aa99", ""),
    ("#dddddd", "////"),
    ("#882255", ""),
    ("#88ccee", "...."),
    ("#ee8866", "\\\\\\\\"),
    ("#f7f7f7", ""),
    ("#999933", "xxxx"),
    ("#ffccdd", "||||"),
    ("#555555", ""),
    ("#bbe5bb", "----"),
]

_SETTINGS = {
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": "black",
    "ytick.labelcolor": "black",
    "hatch.linewidth": 0.35,
    "legend.frameon": False,
    "text.parse_math": False,  # a user's $x$ is text
    "svg.fonttype": "none",
    "svg.hashsalt": "riskhcr",
}


def short(label: str, most: int = 34) -> str:
    """Fit a name into a figure. The tables give it in full."""
    label = " ".join(printable(label).split())
    return label if len(label) <= most else f"{label[: most * 2 // 3]}…{label[-(most // 3 - 1) :]}"


def distinct(labels: Sequence[str], most: int = 34) -> list[str]:
    """Shorten names so that they still differ, by dropping the words that they all start with."""
    names = [short(label, most) for label in labels]
    for name in [name for name, count in Counter(names).items() if count > 1]:
        alike = [index for index, other in enumerate(names) if other == name]
        shared = commonprefix([labels[i] for i in alike]).rpartition(" ")[0]  # noqa: RUF071 - text
        start = len(shared.rpartition(" ")[0]) if len({labels[i] for i in alike}) > 1 else 0
        for index in alike if start else ():
            names[index] = short(f"…{labels[index][start:].strip()}", most)
    return names


@contextmanager
def _our_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw the text
        yield


def drawn(height: float, draw: Callable[[Canvas], None]) -> str:
    """Return a figure as an SVG element, leaving the caller's matplotlib settings alone."""
    with _our_style():
        canvas = Canvas(figsize=(WIDTH, height), layout="constrained")
        draw(canvas)
        output = io.StringIO()
        blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        canvas.savefig(output, format="svg", metadata=blank)
    svg = output.getvalue()
    svg = svg[svg.index("<svg") :].replace("'DejaVu Sans'", "'DejaVu Sans', Verdana, sans-serif")
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)  # these would repeat from figure to figure
    return re.sub(r'(?<= d=")[^"<>]*(?=")', lambda path: _compact(path[0]), svg)


def _compact(path: str) -> str:
    if not re.fullmatch(r"[MLCQz\d\s.\-]*", path):
        return path
    return " ".join(re.sub(r"(\.\d\d)\d+", r"\1", path).split())
