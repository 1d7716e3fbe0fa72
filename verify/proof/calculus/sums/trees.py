"""Sums with terms like k^k/k!, through the tree function T(z) = -W(-z), which solves T = z·e^T.

Derivatives of Σ (j + r)^(j - 1) z^j/j! = e^(rT)/r give the series, and coefficients of their products give Abel's
sums. See Corless et al., "On the Lambert W function".
"""

from __future__ import annotations

import sympy as sp

from derive.core.domain import Domain
from verify.proof.algebra import pieces, ring
from verify.proof.driver import ask, lemmas
from verify.proof.driver.attempt import Unproved
from verify.proof.driver.record import used
from verify.proof.driver.terms import Rgamma, condition, depends, index_range

MAX_POWER = 8
T = sp.Dummy("T")


def generating(r: sp.Expr, power: int) -> sp.Expr:
    """Σ (j + r)^(j + power) z^j/j! over e^(rT), in terms of T. For r = 0 the sum starts at j = 1."""
    if power == -2 and r == 0:
        return T - T**2 / 2
    if not -1 <= power <= MAX_POWER:
        raise Unproved("no closed form is known")
    form = T if r == 0 else 1 / r
    for _ in range(power + 1):  # r + z·d/dz raises the power by one, and z·d/dz = T/(1 - T)·d/dT
        form = sp.cancel(r * form + T / (1 - T) * (form.diff(T) + r * form))
    return form


def _cite(r: sp.Expr, power: int, **values: sp.Expr) -> None:
    if r != 0:
        lemmas.cite("forest-series", r=r, **values)
    else:
        lemmas.cite("unrooted-tree-series" if power == -2 else "tree-series", **values)
    if power >= 0:
        used("differentiating a power series")


def value(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, high)
    factors = [factor for factor, _ in pieces.multiplicative(term, k, inside)[1]]
    bases = {f.base for f in factors if f.is_Pow and depends(f.base, k) and depends(f.exp, k)}
    lines = [ring.line_in(base, k, inside) for base in bases]
    arguments = [ring.line_in(f.args[0], k, inside) for f in factors if isinstance(f, sp.gamma | Rgamma)]
    if not lines or None in lines or None in arguments or len(arguments) != len(lines):
        raise Unproved("the term has another shape")
    roots = [ring.expanded(-line[0] / line[1], inside) for line in lines if line]
    if len(roots) == 1 and high == sp.oo and arguments[0] and arguments[0][1] == 1:
        return _series(term, k, low, roots[0], 1 - arguments[0][0], domain)
    if len(roots) == 2 and high != sp.oo and sorted(line[1] for line in arguments if line) == [-1, 1]:
        rising, falling = sorted((line for line in arguments if line), key=lambda line: -line[1])
        if not ask.nonnegative(low - roots[0], domain):
            roots.reverse()
        return _abel(term, k, low, high, roots, 1 - rising[0], falling[0] - 1, domain)
    raise Unproved("the term has another shape")


def _origin(low: sp.Expr, origin: sp.Expr, root: sp.Expr, domain: Domain) -> sp.Expr:
    """Where j = 0. The normal form may have moved the factorial by a step or two, so prefer the root if it is near."""
    if (root - origin).is_Integer and abs(root - origin) <= 1 and ask.positive(low - root, domain):
        return root
    return origin


def _laurent(expr: sp.Expr, k: sp.Symbol, root: sp.Expr, domain: Domain) -> dict[int, sp.Expr]:
    """Coefficients of the powers of k - root."""
    coefficients = ring.polynomial_in(
        ring.factored((expr * (k - root) ** 2), domain).xreplace({k: k + root}), k, Domain()
    )
    if coefficients is None:
        raise Unproved("the term has another shape")
    return {power - 2: c for power, c in enumerate(coefficients) if c != 0}


def _tree_term(j: sp.Expr, r: sp.Expr, power: int) -> sp.Expr:
    return sp.Mul(sp.Pow(j + r, j + power, evaluate=False), Rgamma(j + 1), evaluate=False)


def _geometric(expr: sp.Expr, k: sp.Symbol, inside: Domain) -> sp.Expr:
    factors = [(f.as_base_exp(), m) for f, m in pieces.multiplicative(expr, k, inside)[1] if not f.is_polynomial(k)]
    return sp.Mul(*(base ** (m * exponent.diff(k)) for (base, exponent), m in factors))


def _skipped(first: sp.Expr, r: sp.Expr, domain: Domain) -> range:
    """The values of j that the cited sum has, before the first of ours."""
    start = int(r == 0)
    if not (first.is_Integer and start <= first <= MAX_POWER):
        raise Unproved("the sum starts elsewhere")
    if r != 0:
        ask.require(r, "!=", 0, domain, "the tree series")
    return range(start, first)


def _series(term: sp.Expr, k: sp.Symbol, low: sp.Expr, root: sp.Expr, origin: sp.Expr, domain: Domain) -> sp.Expr:
    inside = index_range(domain, k, low, sp.oo)
    origin = _origin(low, origin, root, domain)
    j, r = k - origin, ring.expanded(origin - root, domain)
    if r == 0 and ring.is_null(origin - low, domain):
        raise Unproved("the sum starts elsewhere", condition(k - low, "!="))
    skipped = _skipped(ring.expanded(low - origin, domain), r, domain)
    rest = term / ask.value(_tree_term(j, r, 0), inside)
    z = _geometric(rest, k, inside)
    if depends(z, k):
        raise Unproved("the term has another shape")
    ask.require(z := ask.value(z, domain), "!=", 0, domain, "the tree series")
    weights = {
        p: ask.value(c, domain) for p, c in _laurent(pieces.simplified(rest / z**j, inside), k, root, inside).items()
    }
    pattern = sp.Add(*(c * ask.value(_tree_term(j, r, p), inside) for p, c in weights.items())) * z**j
    ask.require_zero(term - pattern, inside)
    for side in (1, -1):
        ask.require(side * z, "<=" if max(weights) < 0 else "<", sp.exp(-1), domain, "convergence")
    tree = pieces.simplified(-sp.LambertW(-z), domain)
    total = sp.S.Zero
    for power, c in weights.items():
        _cite(r, power, z=z)
        head = (ask.value(_tree_term(sp.Integer(i), r, power), domain) * z**i for i in skipped)
        total += c * (ask.at(generating(r, power) * sp.exp(r * T), {T: tree}, domain) - sp.Add(*head))
    return total


def _abel(
    term: sp.Expr,
    k: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    roots: list[sp.Expr],
    origin: sp.Expr,
    end: sp.Expr,
    domain: Domain,
) -> sp.Expr:
    """A convolution of two tree series is a coefficient of their product: [z^n] G(T) = [T^n] G(T)(1 - T)e^(nT)."""
    inside = index_range(domain, k, low, high)
    origin, end = _origin(low, origin, roots[0], domain), -_origin(-high, -end, -roots[1], domain)
    j, n = k - origin, ring.expanded(end - origin, domain)
    x, y = ring.expanded(origin - roots[0], domain), ring.expanded(roots[1] - end, domain)
    for r, index, last in ((x, origin, low), (y, end, high)):
        if r == 0 and ring.is_null(index - last, domain):  # the term with 0^0 is taken by itself
            raise Unproved("the sum starts elsewhere", condition(k - last, "!="))
    before, after = (
        _skipped(ring.expanded(low - origin, domain), x, domain),
        _skipped(ring.expanded(end - high, domain), y, domain),
    )

    def product(index: sp.Expr, p: int, q: int, where: Domain) -> sp.Expr:
        return ask.value(_tree_term(index, x, p), where) * ask.value(_tree_term(n - index, y, q), where)

    rest = pieces.simplified(term / product(j, 0, 0, inside), inside)
    q = min(
        [
            0,
            *(
                m
                for f, m in ring.factors(rest, inside)[1]
                if depends(f, k) and ring.is_null(f.xreplace({k: roots[1]}), inside)
            ),
        ]
    )
    weights = {p: ask.value(c, domain) for p, c in _laurent(rest / (roots[1] - k) ** q, k, roots[0], inside).items()}
    ask.require_zero(term - sp.Add(*(c * product(j, p, q, inside) for p, c in weights.items())), inside)
    whole = sp.Add(*(c * generating(x, p) for p, c in weights.items())) * generating(y, q) * (1 - T)
    coefficients = ring.polynomial_in(whole, T, domain)
    if coefficients is None:
        raise Unproved("no closed form is known")
    ask.require(x + y + n, "!=", 0, domain, "Abel's identity")
    total = sp.Add(*(c * (x + y + n) ** (n - i) * Rgamma(n - i + 1) for i, c in enumerate(coefficients)))
    missing = [*map(sp.Integer, before), *(n - i for i in after)]
    for r, power in (*((x, p) for p in weights), (y, q)):
        _cite(r, power)
    lemmas.cite("abel-series")
    used("comparing coefficients", power=n)
    return total - sp.Add(*(c * product(index, p, q, domain) for p, c in weights.items() for index in missing))
