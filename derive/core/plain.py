"""Formulas, claims and domains in plain syntax, which the reader for it takes back."""

import sympy as sp
from sympy.printing.str import StrPrinter

from derive.core.claim import Claim
from derive.core.domain import Domain

_LONGEST_INTEGER_BITS = 4000


class PlainPrinter(StrPrinter):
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

    def _print_Relational(self, test: sp.Rel) -> str:
        return f"{self._print(test.lhs)} {test.rel_op} {self._print(test.rhs)}"

    def _print_And(self, tests: sp.And | sp.Or) -> str:
        return f"{type(tests).__name__}({self.stringify(tests.args, ', ')})"

    _print_Or = _print_And

    def _print_AppliedUndef(self, call: sp.Expr) -> str:
        return call.name + f"({self.stringify(call.args, ', ')})" * bool(call.args)

    def _print_Limit(self, limit: sp.Limit) -> str:
        *parts, side = limit.args
        tail = "" if parts[2] in (sp.oo, -sp.oo) else f', "{side}"'
        return f"Limit({', '.join(map(self._print, parts))}{tail})"


def plain(expr: sp.Expr) -> str:
    return PlainPrinter().doprint(expr)


def reading(claim: Claim) -> str:
    """The claim with the brackets and operators that the reader understood, and nothing cancelled."""
    lhs, rhs = (PlainPrinter({"order": "none"}).doprint(side) for side in claim.written or (claim.lhs, claim.rhs))
    return f"{lhs} {claim.relation} {rhs}" + (f" as {claim.limit}" if claim.relation == "~" else "")


def assumptions(domain: Domain) -> str:
    """The domain in plain syntax."""
    tests = map(plain, domain.conditions)
    return ", ".join([*sorted(f"{plain(whole)} integer" for whole in domain.integers), *tests])
