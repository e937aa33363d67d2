"""Expressions as plain text and as LaTeX. Any name prints as itself, and `1 - x` never as `-x + 1`."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from decimal import Decimal

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary
from sympy.printing.str import StrPrinter

from netrel.symbolic.algebra import Expr

_MOST_DECIMALS = 20
_LATEX_TEXT = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def digits(whole: int) -> str:
    """An integer of any length; `str` refuses long ones."""
    return str(fmpz(whole))


def decimal(number: Expr) -> str | None:
    """A rational as a decimal, if a short one is exactly equal to it."""
    scaled, rest = divmod(number.p * 10**_MOST_DECIMALS, number.q)
    if rest:
        return None
    return f"{Decimal(f'{digits(scaled)}e-{_MOST_DECIMALS}'):f}".rstrip("0").rstrip(".")


class TermOrder:
    """For printers: a nested formula keeps its order, but for putting what is subtracted last."""

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        if self.order != "none":  # type: ignore[attr-defined]
            return expr.as_ordered_terms()
        return sorted(expr.args, key=lambda term: bool(term.as_coeff_Mul()[0] < 0))


class TextPrinter(TermOrder, StrPrinter):
    """Python's operators, and exact numbers."""

    def _print_Integer(self, expr: Expr) -> str:
        return digits(expr.p)

    def _print_Rational(self, expr: Expr) -> str:
        return f"{digits(expr.p)}/{digits(expr.q)}"


class _LatexPrinter(TermOrder, LatexPrinter):
    def _print_Rational(self, expr: Expr) -> str:
        top = digits(abs(expr.p))
        return "-" * (expr.p < 0) + (top if expr.q == 1 else rf"\frac{{{top}}}{{{digits(expr.q)}}}")


class Notation:
    """Prints the expressions of one formula, given all its symbols.

    Unless the formula is expanded, `1 - p5` is shortened to `q5` where that name is free.
    """

    def __init__(self, symbols: Collection[Expr], expanded: bool = False) -> None:
        names = {symbol.name for symbol in symbols}
        twins = {s: sympy.Symbol("q" + s.name[1:]) for s in symbols if re.fullmatch(r"p(\d*|_\w+)", s.name)}
        self._twins = {} if expanded else {1 - p: q for p, q in twins.items() if q.name not in names}
        self._used: set[Expr] = set()
        order = "lex" if expanded else "none"
        self._text = TextPrinter({"order": order})
        spelled = _latex_names([*symbols, *self._twins.values()])
        self._latex = _LatexPrinter({"order": order, "symbol_names": spelled, "mul_symbol": r" \, "})

    def text(self, expr: Expr) -> str:
        """With Python's operators."""
        return self._text.doprint(self._shortened(expr))

    def latex(self, expr: Expr) -> str:
        """For math mode."""
        return self._latex.doprint(self._shortened(expr))

    def shorthands(self, latex: bool = False) -> list[str]:
        """The equations for the shorthands printed so far, such as 'q5 = 1 - p5'."""
        write = self._latex.doprint if latex else self._text.doprint
        meanings = {q: complement for complement, q in self._twins.items() if q in self._used}
        return [f"{write(q)} = {write(meanings[q])}" for q in in_order(meanings)]

    def _shortened(self, expr: Expr) -> Expr:
        shortened = expr.xreplace(self._twins) if self._twins else expr
        self._used |= shortened.free_symbols
        return shortened


def in_order(symbols: Iterable[Expr]) -> list[Expr]:
    """By name, with p2 before p10."""
    return sorted(symbols, key=lambda s: (re.sub(r"\d+", lambda run: run[0].zfill(20), s.name), s.name))


def latex_text(text: str) -> str:
    """Words for math mode, with nothing in them taken as a command."""
    plain = "".join(char if char.isprintable() else " " for char in text)
    return r"\text{" + "".join(_LATEX_TEXT.get(char, char) for char in plain) + "}"


def latex_lines(lines: Iterable[str]) -> str:
    """Lines of mathematics, aligned at their `&`."""
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _latex_names(symbols: Collection[Expr]) -> dict[Expr, str]:
    """Where two names would look alike, as p1 and p_1 do, both are spelled out."""
    spelled = {symbol: _latex_name(symbol.name) for symbol in symbols}
    times = Counter(spelled.values())
    return {symbol: name if times[name] == 1 else _word(symbol.name) for symbol, name in spelled.items()}


def _latex_name(name: str) -> str:
    if not name.isidentifier():  # a number that stands in for a symbol
        return re.sub(r"e(-\d+)", r" \\cdot 10^{\1}", name).replace("...", r"\ldots")
    match = re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_(\w+))?", name)
    if not match:
        return _word(name)
    base, index = match[1], match[2] or match[3]
    if base in greek_letters_set or base in tex_greek_dictionary:
        base = tex_greek_dictionary.get(base, "\\" + base)
    elif len(base) > 1:
        base = _word(base)
    return f"{base}_{{{index if index.isdecimal() or len(index) == 1 else _word(index)}}}" if index else base


def _word(name: str) -> str:
    return r"\mathit{" + name.replace("_", r"\_") + "}"
