"""Show how far a long command has got, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from riskhcr.cli.console import say

LOG_SECONDS = 10.0  # between lines, where there is no terminal to draw a bar on


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the work done and its total."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if time.monotonic() - last >= LOG_SECONDS:
                last = time.monotonic()
                say(f"{label}: {done:,} of {total:,}", error=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import Progress

    # Without automatic refresh there is no thread, which forked workers could deadlock on.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task(label)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
