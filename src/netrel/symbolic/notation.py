"""Expressions as plain text and as LaTeX. Any name prints as itself, and `1 - x` never as `-x + 1`."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from netrel.symbolic.algebra import Expr
from netrel.symbolic.spelling import latex_names

_MOST_DECIMALS = 20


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
        spelled = latex_names([*symbols, *self._twins.values()])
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
