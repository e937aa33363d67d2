"""XML, parsed as a stream with line numbers. Entities are never expanded and nothing is fetched."""

import re
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from netrel.errors import InputError
from netrel.formats import limits

_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[A-Za-z_][\w.-]{0,100};")
_NO_ENTITIES = "XML entities and DOCTYPE definitions are never expanded. Write the text out in their place."


@lru_cache(maxsize=1024)
def local_name(tag: str) -> str:
    """A tag without its namespace prefix, in lower case."""
    return tag.rpartition(":")[2].lower()


class Markup:
    """One pass over a document. Text collects in `pieces`, which the handlers empty as they see fit."""

    def __init__(self, path: str, text: str) -> None:
        self.path, self.text = path, text.lstrip()
        self.pieces: list[str] = []
        self._skipped = text.count("\n", 0, len(text) - len(self.text))
        self._parser = expat.ParserCreate()

    @property
    def line(self) -> int:
        """The line being parsed."""
        return self._parser.CurrentLineNumber + self._skipped

    def error(self, message: str) -> InputError:
        """An error at the line being parsed."""
        return InputError(f"{self.path}, line {self.line}: {message}")

    def too_deep(self) -> InputError:
        """The error for a handler to raise beyond the nesting limit."""
        return limits.too_deep(f"{self.path}, line {self.line}")

    def parse(self, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None]) -> None:
        """Call the handlers for every element."""
        limits.check_count(self.path, self.text.count("<") // 2, limits.MAX_VALUES, "XML elements")
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = self.pieces.append
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(self.text, True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.path}, line {error.lineno + self._skipped}: The XML is malformed at column "
                f"{error.offset + 1}: {expat.ErrorString(error.code)}. Correct it, or export the file again."
            ) from None
        except UnicodeError:
            raise InputError(f"{self.path}: The text is not valid Unicode. Save it as UTF-8.") from None

    def _doctype(self, name: str, system: str | None, public: str | None, has_definitions: bool) -> None:
        # Under an external DTD, which is never fetched, expat would drop unknown entities silently.
        if has_definitions or _ENTITY.search(self.text):
            raise self.error(_NO_ENTITIES)
