"""Reading and writing files. A reader keeps what a file says, and the model interprets it."""

from netrel.formats.loading import load
from netrel.formats.saving import save

__all__ = ["load", "save"]
