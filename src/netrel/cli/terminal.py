"""Results go to standard output; notes and progress go to standard error."""

import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import click

from netrel import progress
from netrel.output.text import printable

EXIT_UNMET = 1
EXIT_INPUT = 2
EXIT_LIMIT = 3
EXIT_INTERRUPTED = 130

_QUIET_SECONDS = 0.5
_TEXT_ROWS = 20


def show(text: str) -> None:
    """Print a result."""
    ProgressLine.clear()
    click.echo(text.removesuffix("\n"))


def tell(kind: str, message: str) -> None:
    """Print a note, a warning or an error."""
    ProgressLine.clear()
    click.echo(f"{kind}: {printable(message)}", err=True)


def finish(notes: Iterable[str] = (), converged: bool = True, requirement_met: bool | None = None) -> None:
    """Print the notes of a result. Exit with 3 if it is less precise than asked, or 1 if it is unmet."""
    for note in notes:
        tell("note", note)
    if not converged:
        click.get_current_context().exit(EXIT_LIMIT)
    if requirement_met is False:
        click.get_current_context().exit(EXIT_UNMET)


def shortened(found: Any, limit: int | None, form: str) -> Any:
    """A table with only the rows to print, and a note if any are left out."""
    shown = found[: limit or (_TEXT_ROWS if form == "text" else None)]
    note = f"These are the first {len(shown):,} of {len(found):,} rows. Use --limit or --csv for more."
    return replace(found, rows=shown, notes=(*found.notes, *[note] * (len(shown) < len(found))))


class ProgressLine:
    """One line on a terminal, shown once a run proves slow and removed before anything is printed."""

    _bar: ClassVar[Any] = None

    def __enter__(self) -> "ProgressLine":
        self._started = time.monotonic()
        self._told_of_compiling = False
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, task: str, fraction: float | None) -> None:
        """Listen to `netrel.progress`."""
        if task == progress.COMPILING and not self._told_of_compiling:
            self._told_of_compiling = True
            tell("note", f"{task}.")
        if time.monotonic() - self._started < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        bar = ProgressLine._bar = ProgressLine._bar or self._new_bar()
        bar.update(bar.task_ids[0], description=task, completed=fraction or 0)
        bar.tasks[0].total = None if fraction is None else 1

    @classmethod
    def clear(cls) -> None:
        """Remove the line."""
        if cls._bar:
            cls._bar.stop()
            cls._bar = None

    @staticmethod
    def _new_bar() -> Any:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        bar.add_task("", total=None)
        bar.start()
        return bar
