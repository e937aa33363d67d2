"""The --plot flag."""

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
    picture = Path(plot)
    if not picture.parent.is_dir():
        raise InputError(f"Cannot write {plot}: there is no folder {picture.parent}. Choose another path.")
    if picture.exists() and any(map(picture.samefile, files_read())):
        raise InputError(f"{plot} is an input file. Choose another name for the picture.")
