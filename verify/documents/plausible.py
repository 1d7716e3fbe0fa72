"""The domain on which an author plausibly means a step, and sample points of it."""

from __future__ import annotations

import random
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import sympy as sp
from flint import fmpq

from derive.core.domain import Domain, integer
from verify.numerics.failures import NoValue
from verify.numerics.formula import condition

Point = dict[sp.Symbol, fmpq]

_COUNTS = ("n", "k", "j", "N")
_COUNTS_IN_EXPONENTS = ("m", "l", "ell", "i")  # elsewhere these may be a mean or a fraction
_ROUNDINGS = (sp.floor, sp.ceiling)
_PROBABILITIES = ("p", "q", "pi")
_RATES = (
    "lam",
    "mu",
    "alpha",
    "beta",
    "gamma",
    "sigma",
    "nu",
    "rho",
    "tau",
    "delta",
    "t",
    "T",
    "R",
    "epsilon",
    "varepsilon",
)
_SMALL = [fmpq(*pair) for pair in ((3, 10), (2, 7), (5, 11), (3, 5), (8, 13), (14, 17), (1, 9), (17, 19), (3, 4))]
_MEDIUM = [fmpq(*pair) for pair in ((6, 5), (13, 7), (7, 3), (29, 11), (41, 13), (9, 2), (27, 17), (71, 19))]
_EXTREME = [fmpq(1, 97), fmpq(1, 23), fmpq(53, 4), fmpq(161, 4)]
_WHOLE = [fmpq(n) for n in (3, 4, 5, 6, 7, 8, 9, 11, 12)]


def whole_numbers(sides: Sequence[sp.Expr], symbols: frozenset[sp.Symbol]) -> set[sp.Symbol]:
    """The symbols that count something: by their letter, as limits of sums, or under a factorial."""
    found = {name for name in symbols if name.name.partition("_")[0] in _COUNTS}
    if any(side.has(*_ROUNDINGS) for side in sides):
        found = set()
    for side in sides:
        for power in side.atoms(sp.Pow):
            found |= {name for name in power.exp.free_symbols if name.name.partition("_")[0] in _COUNTS_IN_EXPONENTS}
        for part in side.atoms(sp.Sum, sp.Product):
            found.update(
                *(bound.free_symbols for limits in part.limits for bound in limits[1:] if bound.is_polynomial())
            )
        for part in side.atoms(sp.factorial, sp.factorial2, sp.binomial):
            found.update(*(arg.free_symbols for arg in part.args if arg.is_polynomial()))
        for part in side.atoms(sp.Derivative):
            found -= set(part.variables)
    return found & symbols


def where_defined(sides: Iterable[sp.Expr], symbols: frozenset[sp.Symbol], whole: set[sp.Symbol]) -> Domain:
    """Nobody means a formula where it divides by zero, or takes the factorial of a negative number."""
    conditions = []
    for side in sides:
        bound = {
            v
            for part in side.atoms(sp.Sum, sp.Product, sp.Integral)
            for v in part.variables
            if v not in part.free_symbols
        }
        bound |= {part.args[1] for part in side.atoms(sp.Limit)}
        counts = whole.union(*(part.variables for part in side.atoms(sp.Sum, sp.Product)))
        for part in sp.preorder_traversal(side):
            for expr, relation in _requirements(part, counts):
                simple = not expr.has(
                    sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, sp.oo, sp.zoo, sp.nan, sp.I
                )
                if simple and expr.free_symbols and expr.free_symbols <= symbols - bound:
                    conditions.append(relation(expr.doit(), 0))
    return Domain.of([c for c in conditions if c.is_Relational])


def _requirements(part: sp.Basic, counts: set[sp.Symbol]) -> Iterator[tuple[sp.Expr, type]]:
    if part.is_Pow and not part.exp.is_Integer and part.exp.is_number:
        yield part.base, sp.Gt
    elif part.is_Pow and part.exp.free_symbols:
        yield part.base, sp.Ne if part.exp.free_symbols <= counts else sp.Gt
    elif part.is_Pow and part.exp.is_Integer and part.exp < 0:
        for factor in sp.Mul.make_args(part.base.doit(deep=False)):
            base = factor.as_base_exp()[0]
            if not isinstance(base, sp.factorial | sp.factorial2 | sp.gamma | sp.binomial):
                yield base, sp.Ne
    elif isinstance(part, sp.log | sp.gamma):
        yield part.args[0], sp.Gt
    elif isinstance(part, sp.factorial):
        yield part.args[0], sp.Ge
    elif isinstance(part, sp.factorial2):
        yield part.args[0] + 1, sp.Ge
    elif isinstance(part, sp.binomial):
        yield part.args[1], sp.Ge
        if not part.args[0].could_extract_minus_sign() and part.args[0].as_coeff_Add()[0].is_Integer:
            yield part.args[0] - part.args[1], sp.Ge
    elif isinstance(part, sp.Sum | sp.Product):
        for _, low, high in part.limits:
            yield high - low, sp.Ge


def is_rate(name: sp.Symbol) -> bool:
    return name.name.partition("_")[0] in ("lam", "mu", "alpha", "beta", "gamma", "sigma", "nu", "delta")


def sign_matters(sides: Sequence[sp.Expr]) -> frozenset[sp.Symbol]:
    """The t of |t| or √(t²). There the sign is the point of the step, so custom must not settle it."""
    if any(side.has(sp.Sum, sp.Integral, sp.Limit) for side in sides):
        return frozenset()
    inner = [part.args[0] for side in sides for part in side.atoms(sp.Abs, sp.sign)]
    roots = [part.base for side in sides for part in side.atoms(sp.Pow) if part.exp == sp.S.Half]
    inner += [factor.base for base in roots for factor in sp.Mul.make_args(base) if factor.is_Pow and factor.exp == 2]
    inner = [factor for part in inner for factor in sp.Mul.make_args(part)]
    return frozenset(e for e in inner if e.is_Symbol and not e.name.startswith(("sigma", "p", "q", *_COUNTS)))


def _by_convention(name: sp.Symbol, whole: bool) -> Domain:
    stem = re.split(r"[_(^]|hat$|bar$", name.name)[0]
    if whole:
        return Domain.of(name >= 1)
    if stem in _PROBABILITIES or (stem in ("P", "Pr") and "(" in name.name):
        return Domain.of(name > 0, name < 1)
    return Domain.of(name > 0 if stem in (*_RATES, *_COUNTS, *_COUNTS_IN_EXPONENTS) or stem.lower() == "var" else None)


def plausible(
    required: Domain, stated: Domain, symbols: frozenset[sp.Symbol], unsigned: frozenset[sp.Symbol]
) -> Domain:
    """What the formula needs, then what the text says, then the customs of the field, each as far as it fits."""
    domain = required
    if sample(domain & stated, symbols, 2):
        domain &= stated
    for name in sorted(symbols - unsigned, key=str):
        whole = name in domain.integers
        said = [
            c for c in stated.conditions if c.free_symbols == {name} and c in domain.conditions and c.rel_op != "!="
        ]
        for custom in _by_convention(name, whole).conditions:
            from_below = custom.gts == name
            if not any((c.gts.has(name)) == from_below for c in said) and sample(
                domain & Domain.of(custom), symbols, 2
            ):
                domain &= Domain.of(custom)
    return domain


def admits_whole_numbers(stated: Domain, name: sp.Symbol) -> bool:
    """After 0 < k < 1, the letter k is no count."""
    own = stated.about([name])
    return any(contains(own, {name: fmpq(n)}) for n in (*range(-2, 13), 10**2, 10**9))


def contains(domain: Domain, point: Point) -> bool:
    try:
        return all(condition(c)(point) for c in domain.conditions)
    except NoValue:
        return False


@lru_cache(maxsize=512)
def sample(domain: Domain, symbols: frozenset[sp.Symbol], count: int) -> list[Point]:
    """Points with no coincidences, always the same. The first are moderate and positive, the later ones roam."""
    names, chance = sorted(symbols, key=str), random.Random(0)
    points: list[Point] = []
    misses = 0
    while len(points) < (count if names else 1) and misses < 150:
        turn = len(points) + misses // 8
        pool = (
            [_SMALL, _MEDIUM, _SMALL + _MEDIUM, _SMALL + _MEDIUM][turn] if turn < 4 else _SMALL + _MEDIUM + _EXTREME * 2
        )
        point: Point = {}
        for name in names:
            options = _WHOLE + [fmpq(2), fmpq(25), fmpq(120)] * (misses > 30) if name in domain.integers else pool
            fitting = [v * sign for v in options for sign in ((1, -1) if turn >= 5 else (1,))]
            own = _about(domain, name)
            chance.shuffle(fitting)
            spare = _SMALL + _MEDIUM if name not in domain.integers else []
            fresh = (v for v in fitting + spare if v not in point.values() and contains(own, {name: v}))
            point[name] = next(fresh, fitting[0])
        if point not in points and contains(domain, point):
            points.append(point)
        else:
            misses += 1
    return points


@lru_cache(maxsize=512)
def _about(domain: Domain, name: sp.Symbol) -> Domain:
    return domain.about([name])


def _series_ratios(side: sp.Expr) -> Iterator[sp.Expr]:
    """The r of each series with terms like r^k."""
    for series in sorted(side.atoms(sp.Sum), key=str):
        index, _, end = series.limits[0]
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(series.function)]
        ratio = sp.Mul(*(base ** exponent.diff(index) for base, exponent in powers if not base.has(index)))
        if end == sp.oo and ratio.free_symbols and not ratio.has(index):
            yield ratio


def simple_conditions(
    sides: Iterable[sp.Expr], symbols: frozenset[sp.Symbol], whole: frozenset[sp.Expr]
) -> list[Domain]:
    """The conditions that a step may have left unsaid, the widest first."""
    names = sorted(symbols, key=str)
    ratios = [ratio for side in sides for ratio in _series_ratios(side) if ratio.free_symbols <= symbols]
    found = [Domain.of([(ratio > -1, ratio < 1) for ratio in ratios])] if ratios else []
    for name in names:
        bounds = [name > -1, name < 1, name > 0, name < 0, name > 1]
        found += [Domain.of(name >= n) for n in (2, 3)] if name in whole else [Domain.of(b) for b in bounds]
        found += [] if name in whole else [Domain.of(name > -1, name < 1), Domain.of(name > 0, name < 1), integer(name)]
    found += [Domain.of(a < b) for a in names for b in names if a != b]
    found.append(Domain.of([name > 0 for name in names if name not in whole]))
    found.append(Domain.of([(name > -1, name < 1) for name in names if name not in whole]))
    for side in sides:
        for part in sorted(side.atoms(sp.Add), key=str):
            if part.free_symbols and part.free_symbols <= symbols and part.is_rational_function():
                rest = 1 - part if part.as_coeff_Add()[0] == 1 else None
                found += [Domain.of(part > 0), Domain.of(part < 0)]
                found += [Domain.of(rest > -1, rest < 1)] if rest is not None else []
    return found[:80]
