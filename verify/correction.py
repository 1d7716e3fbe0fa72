"""Claims in words: how one was read, and what a refuted one should have said."""

from dataclasses import replace

import sympy as sp
from sympy.printing.str import StrPrinter

from derive.claim import Claim
from derive.domain import Domain
from verify.budget import OutOfBudget, within
from verify.closed_forms import closed_form
from verify.numerics.tails import OPERATORS
from verify.sampling.survey import glance

_LONGEST_INTEGER_BITS = 4000


class _Printer(StrPrinter):
    def _print_Integer(self, number: sp.Integer) -> str:
        bits = number.p.bit_length()
        return str(number.p) if bits <= _LONGEST_INTEGER_BITS else f"<an integer of {bits:,} bits>"

    def _print_Rational(self, number: sp.Rational) -> str:
        return f"{self._print(sp.Integer(number.p))}/{self._print(sp.Integer(number.q))}"

    def _print_Mul(self, product: sp.Mul) -> str:
        """x/2 as it was typed, and not as x*(1/2)."""
        first, *rest = product.args
        inverted = (sp.Pow(f.q, -1, evaluate=False) if f.is_Rational and f.p == 1 != f.q else f for f in rest)
        return super()._print_Mul(sp.Mul(first, *inverted, evaluate=False))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"  # E is an ordinary name in plain syntax

    def _print_ImaginaryUnit(self, _: sp.Expr) -> str:
        return "sqrt(-1)"

    def _print_Limit(self, limit: sp.Limit) -> str:
        *parts, side = limit.args
        tail = "" if parts[2] in (sp.oo, -sp.oo) else f', "{side}"'
        return f"Limit({', '.join(map(self._print, parts))}{tail})"


def plain(expr: sp.Expr) -> str:
    return _Printer().doprint(expr)


def reading(claim: Claim) -> str:
    """The claim with the brackets and operators that the reader understood, and nothing cancelled."""
    lhs, rhs = (_Printer({"order": "none"}).doprint(side) for side in claim.written or (claim.lhs, claim.rhs))
    return f"{lhs} {claim.relation} {rhs}" + (f" as {claim.limit}" if claim.relation == "~" else "")


def assumptions(domain: Domain) -> str:
    """The domain in plain syntax."""
    tests = [f"{plain(c.lhs)} {c.rel_op} {plain(c.rhs)}" if c.is_Relational else "false" for c in domain.conditions]
    return ", ".join([*sorted(f"{plain(whole)} integer" for whole in domain.integers), *tests])


def correction_within(claim: Claim, seconds: float) -> str | None:
    try:
        return within(seconds, correction, claim)
    except OutOfBudget:
        return None


def correction(claim: Claim) -> str | None:
    """A proved value of the side that holds a sum, integral, limit or derivative, or of the ratio in `a ~ b`."""
    sides = {"the left side is": claim.lhs, "the right side is": claim.rhs}
    if claim.relation == "~" and claim.limit:
        ratio = sp.Limit(claim.lhs / claim.rhs, claim.limit.variable, claim.limit.point, claim.limit.side)
        sides = {"the ratio tends to": ratio}
    for label, side in sides.items():
        if side.has(*OPERATORS) and (found := closed_form(side, claim)) is not None:
            checked = glance(replace(claim, lhs=side, relation="=", rhs=found, written=None))
            if checked.objection is None:
                return f"{label} {plain(found)}"
    return None
