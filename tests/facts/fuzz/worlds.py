"""Draws concrete unknowns: formulas with a kink, jump, pole, stray value or other tail, and ones made of those."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy import Derivative, Eq, Integral, Limit, Piecewise, S, Sum, exp, oo

import derive

from .evaluation import ARGUMENTS, World
from .script import text

x, y = ARGUMENTS
a, k, n, s, t = derive.symbols("a k n s t")  # `a` is the symbol that an unknown may depend on silently
F, G, H = map(derive.function, "FGH")
q, r = map(derive.quantity, "qr")

PLAIN = [S(0), S(0), S(1), S(1), x, x, x + 1, 1 - x, x**2, 2 * x, exp(-x), exp(x), 1 - exp(-x)]
POLES = [1 / x, 1 / (x + 1), 1 / (1 - x), 1 / x**2]
SEQUENCES = [2**x, 2**-x, 2**-x, 2**x - 1, (-1) ** x]
HIDING = [a, a * x, x + a, x - a, x / a, exp(-a * x), a * exp(-x), exp(a - x), a**x]
CONSTANTS = [S(0), S(0), S(1), S(-1), S(2), S.Half]


@dataclass(frozen=True)
class Unknown:
    """`formula` is the truth, with `filler` wherever it has no value. `guesses` are plain formulas that it equals
    in places. `link` is an equation that ties it to other unknowns, and `rival` a formula that only starts alike."""

    call: sp.Expr
    formula: sp.Expr
    guesses: tuple = ()
    filler: int = 0
    link: tuple | None = None
    rival: sp.Expr = S.Zero

    def __str__(self):
        return f"{text(self.call)} is {text(self.formula)}, and {self.filler} where that has no value"


def draw_world(rng):
    first = _function(rng, F)
    unknowns = [first]
    if rng.random() < 0.55:
        unknowns.append(_function(rng, G) if rng.random() < 0.4 else _companion(rng, first))
    if rng.random() < 0.45:
        unknowns.append(_quantity(rng, q) if rng.random() < 0.65 else _functional(rng, first))
        if rng.random() < 0.3:
            tie = rng.choice([2 * q, 1 - q, q**2, 1 / q, a * q])
            guesses = tuple(tie.xreplace({q: guess}) for guess in unknowns[-1].guesses)
            unknowns.append(Unknown(r, tie, guesses, link=(r, tie)))
    if rng.random() < 0.08:
        unknowns.append(_wave(rng))
    return World({unknown.call.func: unknown for unknown in unknowns})


def _function(rng, name):
    main = rng.choice(rng.choices([PLAIN, POLES, SEQUENCES, HIDING], [10, 2, 3, 4])[0])
    edge = rng.choice([0, 0, 0, 1, 1, 2])
    step = x - edge
    other = rng.choice([main + step, main - 2 * step, main + step**2, main + 1, 2 * main, -main, rng.choice(PLAIN)])
    beyond = rng.choice([x < edge, x <= edge, x > edge, x >= edge, x > edge, Eq(x, edge)])
    if rng.random() < 0.14:
        beyond = rng.choice([sp.Ne(sp.frac(x), 0), a > 1])
    filler, rival = rng.choice([0, 0, 1, -1]), main - rng.choice([x, x**2])
    if rng.random() < 0.15:
        return Unknown(name(x), main, (main,), filler, rival=rival)
    return Unknown(name(x), _cases(other, beyond, main), (main, main, other), filler, rival=rival)


@lru_cache(maxsize=4096)
def _cases(first, condition, second):
    return Piecewise((first, condition), (second, True), evaluate=False)


def _companion(rng, first):
    slope, drift, gap = Derivative(F(x), x), first.rival.diff(x), F(x) - first.rival
    formula, link = rng.choice(
        [
            (slope / F(x), (slope, G(x) * F(x))),
            *[((slope - drift) / gap, (slope, drift + G(x) * gap))] * 2,
            (slope, (slope, G(x))),
            (Integral(F(s), (s, 0, x)), None),
            (Sum(F(k) * x**k, (k, 0, oo)), None),
            (F(x) / x, (x * G(x), F(x))),
            (1 / F(x), (F(x) * G(x), S(1))),
            (1 - F(x), (F(x) + G(x), S(1))),
            (rng.choice([x * F(x), F(x) ** 2, F(x + 1), F(-x), a * F(x), F(x) / x, 1 / F(x)]), None),
            (_cases(F(x) + x, x < 0, F(x)), (G(x), F(x))),
        ]
    )
    guesses = tuple(_unfolded(formula, guess) for guess in first.guesses)
    return Unknown(G(x), formula, guesses, rng.choice([0, 0, 1]), link or (G(x), formula))


def _quantity(rng, name):
    main = rng.choice(rng.choice([CONSTANTS, [a, a, 1 / a, a + 1, 1 - a, a**2]]))
    if rng.random() < 0.35:
        other = rng.choice([main + 1, 2 * main, S(2)])
        return Unknown(name, _cases(main, rng.choice([a <= 1, a > 1]), other), (main, other))
    return Unknown(name, main, (main,))


def _functional(rng, first):
    formula = rng.choice(
        [F(0), F(1), F(a), F(a), Sum(F(k), (k, 0, oo)), Integral(F(s), (s, 0, rng.choice([1, oo]))), Limit(F(s), s, oo)]
    )
    link = (q, formula) if rng.random() < 0.6 else (formula, q)
    return Unknown(q, formula, tuple(_unfolded(formula, guess) for guess in first.guesses), link=link)


def _wave(rng):
    """A solution of a transport equation, with a continuous derivative only."""
    speed = rng.choice([1, -1, 2])
    phase, main = x + speed * y, rng.choice([S(0), x + speed * y])
    edge = rng.choice([0, 1])
    formula = _cases(main + (phase - edge) ** 2, phase > 1 if edge else phase < 0, main)
    return Unknown(H(x, y), formula, (main,), link=(Derivative(H(x, y), y), speed * Derivative(H(x, y), x)))


@lru_cache(maxsize=4096)
def _unfolded(formula, guess):
    plain = (formula.args[-1].expr if isinstance(formula, Piecewise) else formula).replace(F, sp.Lambda(x, guess))
    if isinstance(plain, Sum) and formula.has(x) and guess in (1, 2**x, 2**-x):
        return 1 / (1 - x * guess.subs(x, 1))
    return carried_out(plain)


@lru_cache(maxsize=4096)
def carried_out(expression):
    """With derivatives and the integrals of polynomials worked out formally, whether or not they exist."""

    def integrated(node):
        variable, low, high = node.limits[0]
        if len(node.limits) > 1 or high == oo or not node.function.is_polynomial(variable):
            return node
        primitive = sp.Poly(node.function, variable).integrate().as_expr()
        return primitive.xreplace({variable: high}) - primitive.xreplace({variable: low})

    def differentiated(node):
        kinked = node.expr.has(sp.Abs, sp.sign, sp.Max, sp.Min, Limit)  # SymPy takes symbols to be complex
        return node if kinked else node.expr.diff(*node.variables)

    return expression.replace(lambda node: isinstance(node, Derivative), differentiated).replace(
        lambda node: isinstance(node, Integral), integrated
    )
