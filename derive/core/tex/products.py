"""Where a product's minus signs go, and which of its factors stand below the fraction bar."""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.core.tex.order import BIG_OPERATORS, is_negative, negated, reads_backwards


def common_denominator(total: sp.Expr) -> int:
    """2 for 1/2 − z/2, and 1 unless every term has the same denominator."""
    found = {term.as_coeff_Mul(rational=True)[0].q for term in total.args}
    factors = (factor for term in total.args for factor in sp.Mul.make_args(term))
    stacked = any(is_below_the_line(f, in_fraction=False) or f.has(*BIG_OPERATORS) for f in factors)
    return found.pop() if len(found) == 1 and not stacked else 1


def _is_mostly_negative(total: sp.Expr) -> bool:
    """−α − 1, or x − μ − 1."""
    positive = sum(not is_negative(term) for term in total.args)
    return positive == 0 or (reads_backwards(total) and 2 * positive < len(total.args))


def wants_turning(total: sp.Expr) -> bool:
    return all(map(is_negative, total.args)) or reads_backwards(total)


def with_tidy_signs(product: sp.Expr, alone: bool) -> tuple[bool, list[sp.Expr]]:
    """The sign and the factors, with −1/(α − 1) turned into 1/(1 − α), and x(−α − 1) into −(α + 1)x."""
    factors: list[sp.Expr] = []
    waiting, negative = list(sp.Mul.make_args(product))[::-1], False
    while waiting:
        factor = waiting.pop()
        if isinstance(factor, sp.Mul):
            waiting += factor.args[::-1]
        elif is_negative(factor):
            negative = not negative
            factors += [] if factor == -1 else [-factor]
        else:
            factors.append(factor)
    sums = {i: f.as_base_exp() for i, f in enumerate(factors) if isinstance(f, sp.Add | sp.Pow)}
    odd = {i: base for i, (base, n) in sums.items() if isinstance(base, sp.Add) and n.is_Integer and n.is_odd}
    turned = [i for i, base in odd.items() if _is_mostly_negative(base)]
    backwards = [i for i, base in odd.items() if i not in turned and reads_backwards(base)]
    if (negative + len(turned) + len(backwards)) % 2 and backwards:
        backwards.pop(0)
    turned += backwards
    if alone and (negative + len(turned)) % 2:
        differences = [i for i, base in odd.items() if i not in turned and any(map(is_negative, base.args))]
        turned += [i for i in differences if not any(term.is_Number for term in odd[i].args)][:1]
    for i in turned:
        factors[i] = negated(odd[i]) if sums[i][1] == 1 else sp.Pow(negated(odd[i]), sums[i][1], evaluate=False)
    return bool((negative + len(turned)) % 2), factors


def is_below_the_line(factor: sp.Expr, in_fraction: bool) -> bool:
    if not isinstance(factor, sp.Pow) or not factor.is_commutative:
        return False
    terms = sp.Add.make_args(factor.exp)
    if in_fraction and not factor.exp.is_Number and factor.base != -1:
        terms = tuple(term for term in terms if not term.is_Number)
    stacked = isinstance(factor.base, sp.Add | sp.Mul) and _holds_a_fraction(factor.base)
    return all(map(is_negative, terms)) and (in_fraction or factor.exp.is_Number or not stacked)


def split_at_the_bar(factors: list[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors above and below the fraction bar."""
    top, bottom = [], []
    in_fraction = any(is_below_the_line(f, False) or (f.is_Rational and f.q > 1) for f in factors)
    for factor in factors:
        if factor.is_Rational:
            top += [sp.Integer(factor.p)] if factor.p != 1 else []
            bottom += [sp.Integer(factor.q)] if factor.q != 1 else []
        elif is_below_the_line(factor, in_fraction):
            exponent = negated(factor.exp)
            bottom.append(factor.base if exponent == 1 else sp.Pow(factor.base, exponent, evaluate=False))
        else:
            top.append(factor)
    return _with_one_root(top, bottom)


def _with_one_root(top: list[sp.Expr], bottom: list[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """√π joins the only other root, as in √(πn) and √(n/π)."""
    roots = [(side, f) for side in (top, bottom) for f in side if f.is_Pow and f.exp == sp.S.Half]
    roots.sort(key=lambda found: found[1].base == sp.pi)
    if len(roots) == 2 and roots[1][1].base == sp.pi and (roots[0][0] is top or roots[1][0] is bottom):
        (side, root), (pi_side, root_of_pi) = roots
        pi = sp.pi if pi_side is side else 1 / sp.pi
        side[side.index(root)] = sp.Pow(sp.Mul(pi, root.base, evaluate=False), sp.S.Half, evaluate=False)
        pi_side.remove(root_of_pi)
    return top, bottom


def beside_the_fraction(top: list[sp.Expr], bottom: list[sp.Expr], inline: bool) -> list[sp.Expr]:
    """The factors that would be cramped in a numerator, and so follow the fraction."""

    def is_cramped(factor: sp.Expr) -> bool:
        if isinstance(factor, BIG_OPERATORS) or not factor.is_commutative or (inline and isinstance(factor, sp.log)):
            return True
        if inline or (isinstance(factor, sp.Add) and len(top) == 1):
            return False
        if isinstance(factor, sp.log | sp.LambertW | sp.binomial | sp.Piecewise):
            return not any(below.has(type(factor)) for below in bottom)
        if isinstance(factor, sp.exp):
            return len(top) > 1 and not any(below.has(sp.exp, AppliedUndef) for below in bottom)
        base = factor.base if isinstance(factor, sp.Pow) and factor.exp != sp.S.Half else factor
        return isinstance(base, sp.Add | sp.Mul) and (base.has(*BIG_OPERATORS) or _holds_a_fraction(base))

    return [factor for factor in top if is_cramped(factor)] if bottom else []


def _holds_a_fraction(expression: sp.Expr) -> bool:
    factors = (factor for term in sp.Add.make_args(expression) for factor in sp.Mul.make_args(term))
    return any(factor.is_Pow and is_negative(factor.exp) for factor in factors)
