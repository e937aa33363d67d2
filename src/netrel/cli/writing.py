"""The files that a command writes."""

from pathlib import Path

import click

from netrel.cli.reading import files_read
from netrel.errors import InputError
from netrel.output.figures import format_of

plot_flag = click.option("--plot", metavar="PICTURE", help="Draw it to a .png, .svg or .pdf file.")


def check_plot(plot: str | None) -> None:
    """Refuse, before any long work, a picture that cannot or must not be written."""
    if plot is None:
        return
    format_of(plot)
    check_writable(plot)


def check_writable(name: str) -> None:
    """Refuse an output file that has no folder, or that the command has read."""
    path = Path(name)
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {name}: there is no folder {path.parent}. Choose another path.")
    if path.exists() and any(map(path.samefile, files_read())):
        raise InputError(
            f"{name} is an input file, and would be overwritten. Choose another name for the output."
        )
