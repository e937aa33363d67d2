"""Reading and writing files. A reader keeps what a file says, and the model interprets it."""

from netrel.formats.loading import load

__all__ = ["load"]
