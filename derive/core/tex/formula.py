"""SymPy expressions as the TeX that one would type. Only the order and the signs are rearranged, never the value."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import Application, AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.core.claim import Claim
from derive.core.notation import tex_pattern
from derive.core.tex import order
from derive.core.tex.mathtree import closes, outermost, parse, roles
from derive.core.tex.names import as_text, name_to_tex
from derive.core.tex.order import BIG_OPERATORS, negated
from derive.core.tex.products import (
    beside_the_fraction,
    common_denominator,
    is_below_the_line,
    split_at_the_bar,
    wants_turning,
    with_tidy_signs,
)

RELATIONS = {"=": "=", "==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
RELATIONS |= {"~": r"\sim", "≈": r"\approx", "≍": r"\asymp", "->": r"\to"}
_TALL = re.compile(r"\\(frac|binom|sum|prod|int|begin|left|lim)(?![a-z])")
_LOOSE_BEFORE = re.compile(r"(^|[({\[,;=<>|+:]|\\(mid|leq?|geq?|neq?|in|to|sim|approx|text\{[^{}]*\}))(\s|\\[,; ])*$")
_LOOSE_AFTER = re.compile(r"(\s|\\[,; ])*($|[)}\],;=<>|+:-]|\\(\}|right|mid|leq?|geq?|neq?|in|to|sim|text)(?![a-z]))")


def to_tex(expression: sp.Basic, inline: bool = False) -> str:
    """`inline` writes fractions with a slash, for running text."""
    try:
        return _Printer(inline).doprint(expression)
    except RecursionError:
        return as_text("(a formula nested too deeply to print)")


def bracketed(tex: str, left: str = "(", right: str = ")") -> str:
    if _TALL.search(tex):
        return rf"\left{left} {tex} \right{right}"
    if left == "(" and "(" in tex and any(role == "bin" for role in roles(tuple(outermost(parse(tex))))):
        return rf"\bigl({tex}\bigr)"
    return f"{left}{' ' * left[-1].isalpha()}{tex}{right}"


class _Printer(LatexPrinter):
    def __init__(self, inline: bool) -> None:
        super().__init__({"mat_str": "pmatrix", "mat_delim": "", "imaginary_unit": "ri"})
        self.inline = inline

    def doprint(self, expression: Any) -> str:
        return self._print(expression)

    def emptyPrinter(self, expression: Any) -> str:
        return as_text(str(expression))

    def small(self, expression: sp.Basic) -> str:
        return _Printer(inline=True).doprint(expression).replace(r"\bigl(", "(").replace(r"\bigr)", ")")

    def arguments(self, arguments: Iterable[sp.Basic]) -> str:
        return bracketed(", ".join(map(self._print, arguments)))

    def factor(self, expression: sp.Expr) -> str:
        """In brackets if it could not stand in a product."""
        tex = self._print(expression)
        return bracketed(tex) if _is_loose(tex) and not isinstance(expression, BIG_OPERATORS) else tex

    def base(self, expression: sp.Expr) -> str:
        """In brackets if a power or a factorial sign would not apply to all of it."""
        tex = self._print(expression)
        whole = isinstance(
            expression, sp.Symbol | sp.NumberSymbol | sp.Integer | Application | sp.MatrixBase | sp.Indexed
        )
        last = parse(tex)[-1:]
        open_ended = isinstance(expression, sp.factorial | sp.factorial2 | sp.exp | sp.log | sp.Piecewise)
        juxtaposed = isinstance(expression, AppliedUndef) and len(outermost(parse(tex))) > 1 and not closes(last[0])
        if not whole or open_ended or _is_loose(tex) or (juxtaposed and last[0].kind != "fence"):
            return bracketed(tex)
        return bracketed(tex) if last and (last[0].sup is not None or last[0].primes) else tex

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "") -> str:
        return name_to_tex(symbol.name)

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q >= 50 and number.q % 5 == 0 and 10**8 % number.q == 0 and abs(number) < 10**8:
            return f"{Decimal(f'{number.p * (10**8 // number.q)}e-8'):f}".rstrip("0")  # exactly, not rounded
        top, bottom = (f"{Decimal(part):f}" for part in (abs(number.p), number.q))  # str() refuses long integers
        return "-" * (number.p < 0) + (top if number.q == 1 else self.fraction(top, bottom))

    def fraction(self, top: str, bottom: str) -> str:
        return f"{top}/{bottom}" if self.inline else rf"\frac{{{top}}}{{{bottom}}}"

    def _print_Add(self, total: sp.Expr, order_: Any = None) -> str:
        if (common := common_denominator(total)) > 1:
            top = sp.Add(*(term * common for term in total.args), evaluate=False)
            return self._print_Mul(sp.Mul(sp.Rational(1, common), top, evaluate=False))
        pieces: list[str] = []
        terms = order.ordered_terms(total)
        for term, following in zip(terms, [*terms[1:], None], strict=True):
            tex = self.product(term, alone=False) if isinstance(term, sp.Mul) else self._print(term)
            tex = bracketed(tex) if isinstance(term, sp.Add) and tex.startswith("-") else tex
            if following is not None and _is_open_ended(term) and not _is_open_ended(following):
                tex = "-" * tex.startswith("-") + bracketed(tex.removeprefix("-"))
            pieces.append(tex if not pieces else f"- {tex[1:]}" if tex.startswith("-") else f"+ {tex}")
        return " ".join(pieces)

    def _print_Mul(self, product: sp.Expr) -> str:
        return self.product(product, alone=not self.inline)

    def product(self, product: sp.Expr, alone: bool) -> str:
        negative, factors = with_tidy_signs(product, alone)
        top, bottom = split_at_the_bar(factors)
        after = beside_the_fraction(top, bottom, self.inline)
        top = [f for f in top if f not in after]
        if not bottom:
            tex = self.juxtaposed(top, bare=not negative and alone)
        elif self.inline:
            under = self.juxtaposed(bottom)
            single = len(bottom) == 1 and not isinstance(bottom[0], BIG_OPERATORS)
            tex = f"{self.juxtaposed(top)}/{under if single else bracketed(under)}"
            tex = bracketed(tex) if after else tex
        else:
            tex = self.fraction(self.juxtaposed(top, bare=True), self.juxtaposed(bottom, bare=True))
        return "-" * negative + tex + (" " + self.juxtaposed(after) if after else "")

    def juxtaposed(self, factors: list[sp.Expr], bare: bool = False) -> str:
        if len(factors) <= 1 and (bare or not factors):
            return self._print(factors[0]) if factors else "1"
        tex, previous = "", None
        for index, factor in enumerate(order.ordered_factors(factors), 1):
            piece = self.factor(factor)
            reaches_on = isinstance(factor, BIG_OPERATORS) or (self.inline and "/" in _outer_signs(piece))
            if reaches_on and (index < len(factors) or not isinstance(factor, BIG_OPERATORS)):
                piece = bracketed(piece)
            if previous is not None:
                tex += _separator(previous, tex, factor, piece)
            tex, previous = tex + piece, factor
        return tex

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        if is_below_the_line(power, in_fraction=False):
            return self.product(power, alone=False)
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if exponent.is_Integer and exponent.is_even and isinstance(base, sp.Add) and wants_turning(base):
            base = negated(base)
        if getattr(base, "name", "") == "sigma2" and isinstance(base, sp.Symbol) and exponent.is_Integer:
            return rf"\sigma^{{{2 * exponent}}}"
        return f"{self.base(base)}^{{{self.small(exponent)}}}"

    def _print_ExpBase(self, power: sp.exp, exp: Any = None) -> str:
        exponent = self.small(power.args[0])
        if power.args[0].has(*BIG_OPERATORS, sp.exp, sp.Piecewise) or len(parse(exponent)) > 24:
            return r"\exp" + self.arguments(power.args)
        return f"e^{{{exponent}}}"

    def _print_log(self, logarithm: sp.log, exp: Any = None) -> str:
        argument = logarithm.args[0]
        name = r"\ln" if len(logarithm.args) == 1 else rf"\log_{{{self.small(logarithm.args[1])}}}"
        simple = order.is_letter(argument) or (argument.is_Integer and argument > 0)
        return f"{name} {self._print(argument)}" if simple else name + self.arguments([argument])

    def _print_factorial(self, factorial: sp.Expr, exp: Any = None) -> str:
        return self.base(factorial.args[0]) + ("!!" if isinstance(factorial, sp.factorial2) else "!")

    _print_factorial2 = _print_factorial

    def _print_Function(self, call: sp.Expr, exp: Any = None) -> str:
        name = call.func.__name__
        if not isinstance(call, AppliedUndef):
            known = parse(rf"\{name.lower()}")[0].role == "op"
            return (rf"\{name.lower()}" if known else rf"\operatorname{{{name}}}") + self.arguments(call.args)
        if not (pattern := (tex_pattern(call) or "").strip()):
            return name_to_tex(name) + (self.arguments(call.args) if call.args else "")
        filled = re.sub(r"(?<!\\)#([1-9])", lambda place: self.argument_at(place, call.args), pattern)
        hidden = [argument for place, argument in enumerate(call.args, 1) if f"#{place}" not in pattern]
        if not all(isinstance(argument, sp.Symbol) for argument in hidden):  # x for x(t), but never for x(0)
            filled += self.arguments(hidden)
        tree = parse(filled)
        return as_text(filled) if len(tree) == 1 and tree[0].extra == filled else filled

    _print_Min = _print_Max = _print_Mod = _print_subfactorial = _print_Function

    def _print_EulerGamma(self, constant: sp.Expr) -> str:
        return r"\gamma_{\mathrm{E}}"

    def argument_at(self, place: re.Match[str], arguments: tuple[sp.Expr, ...]) -> str:
        if int(place[1]) > len(arguments):
            return as_text(place[0])
        argument = arguments[int(place[1]) - 1]
        before, after = place.string[: place.start()], place.string[place.end() :]
        printer = _Printer(inline=True)
        tex = printer.doprint(argument)
        if before.rstrip().endswith(("^", "_")):
            return f"{{{tex}}}"
        if after.lstrip().startswith(("^", "_", "!", "'")) or before.rstrip().endswith("/"):
            tex = printer.base(argument)
        elif not (_LOOSE_BEFORE.search(before) and _LOOSE_AFTER.match(after)):
            runs_together = tex[:1].isdigit() and not _LOOSE_BEFORE.search(before.rstrip("- "))
            tex = bracketed(tex) if _is_loose(tex) or "/" in _outer_signs(tex) or runs_together else tex
        return " " * before[-1:].isalpha() + tex + " " * after[:1].isalpha()

    def _print_gamma(self, call: sp.Expr, exp: Any = None) -> str:
        return r"\Gamma" + self.arguments(call.args)

    def _print_LambertW(self, call: sp.Expr, exp: Any = None) -> str:
        branch = f"_{{{self.small(call.args[1])}}}" if len(call.args) > 1 else ""
        return "W" + branch + self.arguments(call.args[:1])

    def _print_binomial(self, call: sp.Expr, exp: Any = None) -> str:
        return rf"\binom{{{self.small(call.args[0])}}}{{{self.small(call.args[1])}}}"

    def _print_Abs(self, call: sp.Expr, exp: Any = None) -> str:
        return bracketed(self._print(call.args[0]), r"\lvert", r"\rvert")

    def _print_Order(self, remainder: sp.Order) -> str:
        return "O" + self.arguments([remainder.expr])

    def _print_Sum(self, total: sp.Expr) -> str:
        sign = r"\sum" if isinstance(total, sp.Sum) else r"\prod"
        heads = (f"{sign}_{{{self.small(k)}={self.small(a)}}}^{{{self.small(b)}}}" for k, a, b in total.limits[::-1])
        return f"{' '.join(heads)} {self.factor(total.function)}"

    _print_Product = _print_Sum

    def _print_Integral(self, integral: sp.Integral) -> str:
        tex = self.factor(integral.function)
        for variable, *ends in integral.limits:
            limits = "".join(f"{m}{{{self.small(end)}}}" for m, end in zip("^_", ends[::-1], strict=False))
            limits = f"_{{{self.small(ends[0])}}}^{{{self.small(ends[1])}}}" if len(ends) == 2 else limits
            tex = rf"\int{limits} {tex} \, \mathrm{{d}}{self._print(variable)}"
        return tex

    def _print_Limit(self, limit: sp.Limit) -> str:
        body, variable, point, side = limit.args
        arrow = approach_to_tex(variable, point, str(side))
        return rf"\lim_{{{arrow}}} {self.factor(body)}"

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        body, counts = derivative.expr, derivative.variable_count
        d = r"\partial " if _is_partial(derivative) else r"\mathrm{d}"
        total = sp.Add(*(count for _, count in counts))
        top = d.strip() + ("" if total == 1 else f"^{{{self.small(total)}}}")
        bottom = r" \, ".join(d + self._print(v if n == 1 else sp.Pow(v, n, evaluate=False)) for v, n in counts)
        operand = self._print(body)
        short = isinstance(body, AppliedUndef) and len(parse(operand)) <= 8 and not _is_loose(operand)
        if short and ("(" not in operand or _is_partial(derivative)):
            return rf"\frac{{{top} {operand}}}{{{bottom}}}"
        if isinstance(body, sp.Mul | sp.Add) and not (operand.startswith(r"\frac") and len(parse(operand)) == 1):
            operand = bracketed(operand)
        gap = r"\, " * operand.startswith(r"\frac")
        return rf"\frac{{{top}}}{{{bottom}}} {gap}{operand}"

    def _print_Subs(self, substitution: sp.Subs) -> str:
        body, variables, values = substitution.args
        call = body.expr if isinstance(body, sp.Derivative) else None
        if isinstance(call, AppliedUndef) and call.args == tuple(variables) == tuple(set(body.variables)):
            tex = self._print(call.func(*values))
            head, bracket, rest = tex.partition("(")
            if bracket and len(parse(head)) == 1 and parse(head)[0].sup is None and len(body.variables) <= 3:
                return head + "'" * len(body.variables) + bracket + rest
        at = ", ".join(f"{self.small(v)}={self.small(value)}" for v, value in zip(variables, values, strict=True))
        return rf"\left. {self.factor(body)} \right|_{{{at}}}"

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        rows = (
            self._print(value) + (r" & \text{otherwise}" if when == sp.true else rf" & \text{{if }} {self.small(when)}")
            for value, when in cases.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        rows = (" & ".join(map(self._print, row)) for row in matrix.tolist())
        return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self._print(relation.lhs)} {RELATIONS[relation.rel_op]} {self._print(relation.rhs)}"

    def _print_And(self, clause: sp.Basic) -> str:
        parts = (bracketed(self._print(p)) if isinstance(p, sp.And | sp.Or) else self._print(p) for p in clause.args)
        return (r" \text{ and } " if isinstance(clause, sp.And) else r" \text{ or } ").join(parts)

    _print_Or = _print_And

    def _print_Tuple(self, entries: sp.Tuple) -> str:
        return self.arguments(entries)


def claim_to_tex(claim: Claim) -> str:
    """For running text."""
    limit = claim.limit and rf" \ ({approach_to_tex(claim.limit.variable, claim.limit.point, claim.limit.side)})"
    return f"{to_tex(claim.lhs, inline=True)} {RELATIONS[claim.relation]} {to_tex(claim.rhs, inline=True)}{limit or ''}"


def approach_to_tex(variable: sp.Expr, point: sp.Expr, side: str) -> str:
    arrow = r"\to" if point.is_infinite else {"+": r"\downarrow", "-": r"\uparrow"}.get(side, r"\to")
    return f"{to_tex(variable, inline=True)} {arrow} {to_tex(point, inline=True)}"


def _outer_signs(tex: str) -> set[str]:
    return {node.name for node in outermost(parse(tex))}


def _is_loose(tex: str) -> bool:
    """Whether it is a sum, a relation or negative."""
    return any(n.role == "rel" or n.name in ("+", "-", r"\pm") for n in outermost(parse(tex)))


def _is_open_ended(term: sp.Expr) -> bool:
    """Whether a term that follows could be read as part of its sum or limit."""
    return any(isinstance(factor, sp.Sum | sp.Product | sp.Limit) for factor in sp.Mul.make_args(term))


def _separator(previous: sp.Expr, before: str, factor: sp.Expr, piece: str) -> str:
    if piece[0].isdigit() or (piece.startswith(r"\frac") and previous.is_Number) or isinstance(previous, sp.log):
        return r" \cdot "
    words = (r"\mathit", r"\text")
    named = piece.startswith(words) or (isinstance(previous, sp.Symbol) and to_tex(previous).startswith(words))
    upright = piece.startswith((r"\mathrm", r"\mathbb")) and not previous.is_Number
    after_call = isinstance(previous, AppliedUndef) and not order.is_letter(previous) and before.endswith(")")
    after_root = previous.is_Pow and previous.exp == sp.S.Half and not piece.startswith(r"\sqrt")
    return r" \, " if named or upright or after_call or after_root or before.endswith("!") else " "


def _is_partial(derivative: sp.Derivative) -> bool:
    """∂ where a second continuous variable is in play. Indices and parameters do not count."""
    varied = set(derivative.variables) if all(n.is_Integer for _, n in derivative.variable_count) else set()
    varied = varied or {variable for variable, _ in derivative.variable_count}
    others = {s.name.split("_")[0] for s in derivative.expr.free_symbols - varied}
    in_counts = varied != {sp.Symbol("t")} and any(name[:1].isupper() for name in others - {"N", "R0"})
    return len(varied) > 1 or in_counts or bool(others & {*order.VARIABLES, "theta"})
