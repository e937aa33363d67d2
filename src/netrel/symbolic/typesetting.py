"""LaTeX in lines that fit a page. TeX itself never breaks a displayed formula."""

import re
import string
import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from netrel.symbolic.spelling import latex_text

# Widths are in points, and rough. The line is that of the class `article` at 10 pt, less a margin for error.
_LINE = 325
_PLAIN = string.ascii_lowercase + string.digits
_THIN, _LETTER, _CAPITAL, _QUAD, _SCRIPT = 3.5, 5.1, 7.4, 10, 0.8
_WIDTHS = dict.fromkeys("+-=", 12.5) | {" ": 0, r"\,": 1.7, r"\quad": _QUAD, r"\mathit": 0, r"\textit": 0}
_TOKEN = re.compile(r"\\(?:left|right)[()]|\\[A-Za-z]+|\\.|.")
# Where a line may end, the best first, and how the next one then begins.
_BREAKS = {r"\quad": "", "=": "=", "+": "+", "-": "-", r"\,": r"\times"}
_RANKS = {r"\quad": 0, "=": 1, "+": 2, "-": 2, r"\,": 3}


class _Piece(NamedTuple):
    """Tokens that stay on one line. `cost` is that of a break before them."""

    tokens: list[str]
    cost: tuple[int, int]


def equation(left: str, right: str) -> list[str]:
    """Lines for `latex_lines`, aligned at the equals sign."""
    first, *others = _broken(f"= {right}", _LINE - 2 * _QUAD)
    return [f"{left} &{first}", *(rf"& \quad {line}" for line in others)]


def sentence(text: str, mathematics: str = "", depth: int = 0) -> list[str]:
    """Lines for `latex_lines`: indented words, and the mathematics that ends them."""
    room = max(_LINE - _QUAD * (depth + 2), _LINE / 2)
    letters = int(room * len(text) / _letters_width(text)) if text else 1
    words = textwrap.wrap(text, letters, break_long_words=False, break_on_hyphens=False)
    lines = [latex_text(line) for line in words]
    if mathematics and words and _letters_width(words[-1]) + _width(iter(_TOKEN.findall(mathematics))) < room:
        lines[-1] += rf" \quad {mathematics}"
    elif mathematics:
        lines += _broken(mathematics, room)
    return ["& " + r"\quad " * (depth + 2 * bool(at)) + line for at, line in enumerate(lines)]


def latex_lines(lines: Iterable[str]) -> str:
    """Lines of mathematics, aligned at their `&`."""
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _letters_width(text: str) -> float:
    return sum(_THIN if char in " -(),.:" else _LETTER if char in _PLAIN else _CAPITAL for char in text)


def _width(tokens: Iterator[str], single: bool = False) -> float:
    """Up to the brace that closes the group; with `single`, of one token or group."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        if token == "{":
            total += _width(tokens)
        elif token in ("_", "^"):
            total += _SCRIPT * _width(tokens, single=True)
        elif token in (r"\frac", r"\binom"):
            total += max(_width(tokens, single=True), _width(tokens, single=True)) + _LETTER
        else:
            total += _WIDTHS.get(token, _CAPITAL if token.isupper() else _LETTER)
        if single:
            break
    return total


def _pieces(mathematics: str) -> list[_Piece]:
    pieces = [_Piece([], (0, 0))]
    braces = brackets = 0
    for token in _TOKEN.findall(mathematics):
        if token in _BREAKS and not braces and pieces[-1].tokens[-1:] == [" "]:
            pieces.append(_Piece([], (brackets, _RANKS[token])))
        pieces[-1].tokens.append(token)
        braces += (token == "{") - (token == "}")
        brackets += token.startswith(r"\left") - token.startswith(r"\right")
    return pieces


def _broken(mathematics: str, room: float) -> list[str]:
    """A line ends in as few brackets as it can, and between terms rather than factors."""
    pieces = _pieces(mathematics)
    widths = [_width(iter(piece.tokens)) for piece in pieces]
    lines, start = [], 0
    while start < len(pieces):
        end, used, ends = start + 1, widths[start], []
        while end < len(pieces) and used + widths[end] <= room:
            ends += [end] * (used > room / 4)
            end, used = end + 1, used + widths[end]
        if end < len(pieces):
            end = min(reversed([*ends, end]), key=lambda at: pieces[at].cost)
        tokens = [token for piece in pieces[start:end] for token in piece.tokens]
        if start:
            tokens[0] = _BREAKS[tokens[0]]
        lines.append(_balanced(tokens))
        start = end
    return lines


def _balanced(tokens: list[str]) -> str:
    """A bracket can only stretch if its partner is on the same line."""
    opened = []
    for at, token in enumerate(tokens):
        if token.startswith(r"\left"):
            opened.append(at)
        elif token.startswith(r"\right") and opened:
            opened.pop()
        elif token.startswith(r"\right"):
            tokens[at] = token.replace("right", "bigr")
    for at in opened:
        tokens[at] = tokens[at].replace("left", "bigl")
    return "".join(tokens).strip()
