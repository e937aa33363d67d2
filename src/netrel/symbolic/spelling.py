"""The user's names and words in LaTeX."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from itertools import groupby

from sympy.printing.latex import greek_letters_set, tex_greek_dictionary

from netrel.symbolic.algebra import Expr

_LATEX_TEXT = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def latex_text(text: str, font: str = "text") -> str:
    """Words for math mode, with nothing in them taken as a command."""
    plain = "".join(char if char.isprintable() else " " for char in text)
    runs = []
    for is_greek, chars in groupby(plain, lambda char: bool(_greek(char))):
        run = "".join(_greek(char) or _LATEX_TEXT.get(char, char) for char in chars)
        runs.append(f"${run}$" if is_greek else run)
    return rf"\{font}{{{''.join(runs)}}}"


def latex_names(symbols: Collection[Expr]) -> dict[Expr, str]:
    """Where two names would look alike, as p1 and p_1 do, both are spelled out."""
    spelled = {symbol: _name(symbol.name) for symbol in symbols}
    times = Counter(spelled.values())
    return {symbol: name if times[name] == 1 else _word(symbol.name) for symbol, name in spelled.items()}


def _name(name: str) -> str:
    if not name.isidentifier():  # a number that stands in for a symbol
        return re.sub(r"e(-\d+)", r" \\cdot 10^{\1}", name).replace("...", r"\ldots")
    match = re.fullmatch(r"([^\W\d_]+)(?:([0-9]+)|_(\w+))?", name)
    if not match:
        return _word(name)
    base, index = match[1], match[2] or match[3]
    return f"{_letter(base)}_{{{_letter(index)}}}" if index else _letter(base)


def _letter(name: str) -> str:
    """A letter, the name of a Greek one, a number, or else a word."""
    if re.fullmatch("[A-Za-z]|[0-9]+", name):
        return name
    return _command(name) or (len(name) == 1 and _greek(name)) or _word(name)


def _word(name: str) -> str:
    # Math fonts hold ASCII letters only.
    return r"\mathit{" + name.replace("_", r"\_") + "}" if name.isascii() else latex_text(name, "textit")


def _greek(char: str) -> str | None:
    """The command for a Greek letter, since pdflatex stops at the letter itself."""
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, ""))
    if not match:
        return None
    name = match[2].lower().replace("lamda", "lambda")
    return _command(name if match[1] == "SMALL" else name.title())


def _command(name: str) -> str | None:
    return tex_greek_dictionary.get(name) or ("\\" + name if name in greek_letters_set else None)
