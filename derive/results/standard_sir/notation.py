"""What the results on the standard SIR model share."""

from sympy import Expr, Rational, floor

from derive.core.notation import function

laplace = function("phi", r"\varphi(#1)")
law = function("P_final", "P_{#2}^{#1}")


def rounded(number: Expr, places: int) -> Expr:
    """To so many decimal places, for comparison with a printed figure."""
    return floor(number * 10**places + Rational(1, 2), evaluate=False) / 10**places
