"""Progress on stderr: a bar in a terminal, and now and then a plain line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Protocol

from lifetest import digits
from lifetest.reports.escape import terminal_text

FIRST_LINE_SECONDS = 3.0
LONGEST_SILENCE_SECONDS = 120.0

Show = Callable[[str, float | None, str], None]  # takes the stage, the share of it done, and details


class Update(Protocol):
    def __call__(
        self,
        stage: str,
        done: float,
        total: float,
        *,
        schemes_per_second: float | None = None,
        workers: int = 0,
        nodes: int = 1,
    ) -> None: ...


@contextmanager
def progress_bar(enabled: bool) -> Iterator[Update]:
    """Gives a function to call as work gets done. A total of 0 means that the stage's length is unknown."""
    if not enabled:
        yield _Tracker(lambda stage, share, details: None)
    elif sys.stderr.isatty():
        with _bar() as show:
            yield _Tracker(show)
    else:
        yield _Tracker(_Lines())


class _Tracker:
    """Works out the time left from the pace within the current stage."""

    def __init__(self, show: Show) -> None:
        self._show = show
        self._stage: str | None = None
        self._since = self._done_before = 0.0

    def __call__(
        self,
        stage: str,
        done: float,
        total: float,
        *,
        schemes_per_second: float | None = None,
        workers: int = 0,
        nodes: int = 1,
    ) -> None:
        now = monotonic()
        if stage != self._stage or done < self._done_before:
            # Work done before a resumed run began says nothing about the pace.
            self._stage, self._since, self._done_before = stage, now, done
        details = []
        if self._done_before < done < total and now - self._since >= 1:
            left = (now - self._since) * ((total - done) / (done - self._done_before))
            details.append(f"{digits.clock(max(left, 1))} left")
        if schemes_per_second:
            details.append(f"{digits.number(schemes_per_second, 2)} schemes/s")
        if workers:
            details.append(f"{digits.plural(workers, 'actor')} on {digits.plural(nodes, 'node')}")
        self._show(terminal_text(stage), min(done / total, 1) if total else None, ", ".join(details))


class _Lines:
    """Prints at growing intervals, so that a short job is silent and a long one does not flood a log."""

    def __init__(self) -> None:
        self._wait = FIRST_LINE_SECONDS
        self._due = monotonic() + self._wait

    def __call__(self, stage: str, share: float | None, details: str) -> None:
        if monotonic() < self._due:
            return
        self._wait = min(2 * self._wait, LONGEST_SILENCE_SECONDS)
        self._due = monotonic() + self._wait
        state = ", ".join(filter(None, [_percent(share), details]))
        print(f"{stage}: {state}" if state else stage, file=sys.stderr, flush=True)


@contextmanager
def _bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    console = Console(stderr=True)
    with Live(Text(), console=console, transient=True, redirect_stdout=False, refresh_per_second=5) as live:

        def show(stage: str, share: float | None, details: str) -> None:
            figures = f"{_percent(share):>4} {details}"
            room = console.width - len(stage) - len(figures) - 3
            bar = ProgressBar(None if share is None else 1, share or 0, width=max(min(room, 24), 4))
            line = Table.grid(padding=(0, 1))
            line.add_row(Text(stage), bar, Text(figures))
            live.update(line)

        yield show


def _percent(share: float | None) -> str:
    return "" if share is None else f"{int(100 * share)}%"
