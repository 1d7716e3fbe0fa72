"""Proposes the steps of a careless writer, who applies the usual manipulations and checks no side condition."""

from dataclasses import replace

import sympy as sp
from sympy import Abs, Derivative, Integral, Limit, Max, Min, S, Sum, exp, log, oo, sqrt
from sympy.core.function import AppliedUndef

from . import oracle
from .domains import nearby, some_domain
from .evaluation import functions_in, symbols_of
from .facts import RELATIONS
from .script import MIRRORED, Line, Use
from .worlds import CONSTANTS, a, carried_out, k, n, s, t, x, y

_KINKS = [(Abs(t), t), (Abs(t), -t), (Max(t, 1), t), (Min(t, 1), t), (sp.sign(t), S(1)), (sqrt(t**2), t)]
_SMOOTH = [exp(-t), exp(t - s), exp(-a * t), s * t, a * t**2, 1 / t, t / (t + 1)]


def propose_step(rng, known, world, taste):
    """A line and the facts that it names. `known` maps each earlier entry to the line that its chain states."""
    (kind,) = rng.choices(list(_KINDS), [weight * taste[kind] for kind, weight in _KINDS.items()])
    line, using = kind(rng, known, world)
    related = _about(functions_in(line.sides), known)
    if related and rng.random() < 0.3:
        using = [*using, Use(rng.choice(related))]
    if rng.random() < 0.04:
        line = replace(line, rhs=rng.choice([line.rhs + 1, -line.rhs, 2 * line.rhs]))
    if not line.limit and rng.random() < 0.05:
        line = replace(line, relation=rng.choice(RELATIONS))
    where = nearby(rng, line.where, line.sides.free_symbols)
    if rng.random() < 0.04 and not line.lhs.has(Sum, Integral, Limit) and (calls := _calls(line.lhs)):
        where += (rng.choice([sp.Gt, sp.Ne])(rng.choice(calls), 0),)
    return replace(line, where=where), using


def continuation(rng, last, known, world):
    """The next line of a chain that has reached `last`."""
    equations = [entry for entry in _about(functions_in(last), known) if known[entry].relation == "="]
    if equations and rng.random() < 0.7:
        entry = rng.choice(equations)
        return Line(last, "=", _rewritten(last, known[entry])), [Use(entry)]
    bounds = [entry for entry in _about(functions_in(last), known) if known[entry].relation in MIRRORED]
    if bounds and rng.random() < 0.7:
        entry = rng.choice(bounds)
        return Line(last, known[entry].relation, _rewritten(last, known[entry])), [Use(entry)]
    return Line(last, "=", _tidied(rng, last, world)), []


def instance(rng, entry, line, world, chance):
    """A use of the fact, perhaps at other values or read backwards, and what it then seems to say."""
    at = []
    while (symbols := sorted(line.sides.free_symbols, key=str)) and len(at) < 2 and rng.random() < chance:
        symbol = rng.choice(symbols + [a] * (rng.random() < 0.2))
        at.append((symbol, _point(rng, symbol, world)))
        line = line.mapped(lambda side: side.subs(*at[-1]))
    backwards = rng.random() < 0.1
    return Use(entry, tuple(at), backwards), line.reversed() if backwards else line


def _point(rng, symbol, world):
    quantities = [unknown.call for unknown in world.values() if not unknown.call.args]
    moved = [symbol + 1, symbol - 1, 2 * symbol, -symbol, 1 / symbol, symbol / 2]
    return S(rng.choice([0, 0, 0, 1, 1, 2, -1, oo, t, t, n, s, a, rng.choice(moved), rng.choice(moved), *quantities]))


def _about(functions, known):
    return [entry for entry, line in known.items() if functions & functions_in(line.sides)]


def _calls(expression):
    return sorted(expression.atoms(AppliedUndef), key=sp.default_sort_key)


def _some_fact(rng, known, world):
    entry = rng.choices(list(known), [1 if entry.assumed else 2 for entry in known])[0]
    use, line = instance(rng, entry, known[entry], world, 0.2)
    # Half of the time the rules must find the instance themselves.
    return (use if rng.random() < 0.5 else Use(entry)), line


def _rewritten(expression, fact):
    call = fact.lhs
    if isinstance(call, AppliedUndef) and len(call.args) == 1 and len(call.free_symbols) == 1:
        (variable,) = call.free_symbols
        if (shift := call.args[0] - variable).is_Integer:
            return expression.replace(call.func, lambda point: fact.rhs.subs(variable, point - shift))
    return expression.xreplace({call: fact.rhs})


def _tidied(rng, expression, world):
    """A fraction if the expression is one, and else the expression with what can be worked out formally."""
    if not functions_in(expression) and (exact := oracle.fraction(expression, world)) is not None:
        return exact
    if isinstance(expression, Limit) and expression.args[2].is_finite:
        return expression.args[0].subs(*expression.args[1:3])
    expression = carried_out(expression)
    return sp.expand_log(expression, force=True) if rng.random() < 0.7 else sp.expand_mul(expression)


def _algebraic_context(rng, line, world):
    other = rng.choice(list(world.values())).call
    variable = _variable(line) or a
    weight = rng.choice([variable, variable, variable - 1, a, S(-1), S(2), other.xreplace({x: variable, y: S(0)})])
    return rng.choice(
        [
            *[lambda e: e + weight, lambda e: e * weight, lambda e: e / weight, lambda e: weight / e],
            *[lambda e: e / line.rhs, lambda e: line.rhs / e, lambda e: (e - line.rhs) / weight, lambda e: 1 - e],
            *[lambda e: e**2, log, sqrt, Abs, exp, lambda e: other.xreplace({x: e, y: S(0)})],
        ]
    )


def _analytic_context(rng, line):
    v = _variable(line) or rng.choice([a, a, t])
    if rng.random() < 0.08:
        v = a
    dummy = v if line.sides.has(s, k) or rng.random() < 0.1 else None
    low, high = rng.choice([(0, t), (0, t), (0, 1), (0, 2), (1, t), (t, 1), (-1, 1), (1, 0), (0, oo), (1, oo)])
    first, last = rng.choice([0, 0, 1]), rng.choice([n, n, 2, oo, oo])
    point, side = rng.choice([(oo, "-"), (oo, "-"), (0, "+"), (0, "-"), (0, "+-"), (1, "+"), (1, "-"), (1, "+-")])
    derivative, limit = (lambda e: Derivative(e, v)), (lambda e: Limit(e, v, oo if v == n else point, side))

    def integral(e):
        return Integral(e.subs(v, dummy or s), (dummy or s, low, high))

    def total(e):
        return Sum(e.subs(v, dummy or k), (dummy or k, first, last))

    return rng.choice(
        [total, total, total, limit, limit, integral]
        if v == n
        else [*[derivative, limit] * 2, integral, integral, total]
    )


def _variable(line):
    return next((v for v in (t, n, s) if v in line.sides.free_symbols), None)


def _in_context(rng, line, world):
    for kind in rng.choice(["", "a", "a", "a", "c", "c", "c", "c", "ac", "ac", "ca", "cc"]):
        analytic = kind == "c" and (symbols_of(line.sides, world) or rng.random() < 0.15)
        line = line.mapped(_analytic_context(rng, line) if analytic else _algebraic_context(rng, line, world))
    return line


def _replacing(rng, known, world):
    """Does the same to both sides of a fact."""
    use, line = _some_fact(rng, known, world)
    line, using = _in_context(rng, line, world), [use]
    others = [entry for entry in _about(functions_in(line.rhs), known) if known[entry].relation == "="]
    if others and rng.random() < 0.5:
        using.append(Use(rng.choice(others)))
        line = replace(line, rhs=_rewritten(line.rhs, known[using[-1].entry]))
    if rng.random() < 0.5:
        line = replace(line, rhs=_tidied(rng, line.rhs, world))
    if line.relation in MIRRORED and rng.random() < 0.3:
        line = replace(line, relation=rng.choice(list(MIRRORED)))
    return line, using


def _asymptotic(rng, known, world):
    moving = {entry: line for entry, line in known.items() if symbols_of(line.sides, world)}
    use, line = _some_fact(rng, moving or known, world)
    v = _variable(line) or a
    if rng.random() < 0.3:
        line = line.mapped(_algebraic_context(rng, line, world))
    point = "oo" if v == n else rng.choice(["oo", "oo", "oo", "0", "0+", "1-"])
    rhs = line.rhs + rng.choice([0, 0, 1, 1 / v])
    return Line(line.lhs, "~", rhs, line.where, f"{v} -> {point}"), [use]


def _solution(rng, known, world):
    """Takes the facts about an unknown to determine it, or to bound it."""
    unknown = rng.choice(list(world.values()))
    entries = _about({unknown.call.func}, known)
    entries = [entry for entry in entries if entry.assumed and rng.random() < 0.9][-4:] or entries[-2:]
    lines = [known[entry] for entry in entries if _variable(known[entry])]
    model = rng.choice(lines) if lines else Line(t, "=", t)
    point = rng.choice([_variable(model)] * 7 + [S(0), S(2)])
    constants = [known[entry].rhs for entry in entries if not _variable(known[entry])]
    guess = rng.choice([*unknown.guesses, unknown.rival, unknown.rival, *constants])
    line = Line(unknown.call, "=", guess).mapped(
        lambda side: side.subs({x: s, y: t} if unknown.call.has(y) else {x: point})
    )
    if rng.random() < 0.15:
        line = replace(line, relation=rng.choice(RELATIONS), rhs=rng.choice(CONSTANTS))
    from_start = ("n integer", "n >= 0") if point == n else rng.choice([("t >= 0",), ("t >= 0",), ("t > 0",)])
    where = rng.choice([model.where, from_start]) if line.sides.free_symbols - {a} else ()
    return replace(line, where=where), list(map(Use, entries))


def _isolating(rng, known, world):
    """Solves a fact for one of its parts, whatever it divides by."""
    use, line = _some_fact(rng, known, world)
    parts = sorted(line.sides.atoms(Sum, Integral, Limit, Derivative), key=sp.default_sort_key) or _calls(line.sides)
    if not parts:
        return line, [use]
    part = rng.choice(parts)
    residual = sp.numer(sp.together((line.lhs - line.rhs).xreplace({part: x})))
    slope = residual.diff(x)
    if slope == 0 or slope.has(x):
        return replace(line, lhs=part, rhs=rng.choice([sqrt(line.rhs), exp(line.rhs), *CONSTANTS])), [use]
    return replace(line, lhs=part, rhs=-residual.xreplace({x: S(0)}) / slope), [use]


def _combining(rng, known, world):
    (one, first), (other, second) = (_some_fact(rng, known, world) for _ in range(2))
    join = rng.choice([sp.Add, sp.Add, sp.Mul, lambda u, v: u - v, lambda u, v: u / v])
    leading = second if first.relation == "=" else first
    where = rng.choice([first.where, second.where, tuple(dict.fromkeys(first.where + second.where))])
    return replace(leading, lhs=join(first.lhs, second.lhs), rhs=join(first.rhs, second.rhs), where=where), [one, other]


def _calculus(rng, known, world):
    """A rule of calculus that holds for smooth functions with small tails."""
    functions = [f for f, unknown in world.items() if len(unknown.call.args) == 1]
    u, v = rng.choice(functions), rng.choice(functions)
    product = rng.choice([u(t) * v(t), u(t) + v(t), t * u(t), u(t) / v(t), log(u(t)), exp(-t) * u(t), u(t) - t])
    end, last, point = rng.choice([t, t, 1, 2, oo]), rng.choice([n, oo, oo]), rng.choice([0, 1, oo])
    steady = rng.choice(list(world.values())).call.xreplace({x: t, y: s})
    series, area = Sum(u(k), (k, 0, last)), Integral(u(s), (s, 0, end))
    left, right = rng.choice(
        [
            lambda: (Derivative(product, t), product.diff(t)),
            lambda: (Derivative(steady, a), S(0)),
            lambda: (Derivative(Integral(u(s), (s, 0, t)), t), u(t)),
            lambda: (Integral(Derivative(u(s), s), (s, 0, end)), u(end) - u(0)),
            lambda: (Integral(u(s) + v(s) + 1, (s, 0, end)), area + Integral(v(s) + 1, (s, 0, end))),
            lambda: (area, Integral(u(s), (s, 0, 1)) + Integral(u(s), (s, 1, end))),
            lambda: (series, u(0) + Sum(u(k + 1), (k, 0, last - 1))),
            lambda: (series - Sum(u(k), (k, 1, last)), u(0)),
            lambda: (Sum(u(k + 1) - u(k), (k, 0, last)), (0 if last == oo else u(n + 1)) - u(0)),
            lambda: (Sum(2 * u(k) - v(k + 1), (k, 0, last)), 2 * series - Sum(v(k + 1), (k, 0, last))),
            lambda: (Limit(product, t, point), product.subs(t, point)),
            lambda: (
                Limit(product, t, point),
                product.xreplace({f(t): Limit(f(t), t, point) for f in (u, v)}).subs(t, point),
            ),
            lambda: (Limit((u(t + s) - u(t)) / s, s, 0), Derivative(u(t), t)),
        ]
    )()
    line = Line(left, "=", right, some_domain(rng, left.free_symbols))
    related = _about(functions_in(left), known)
    return line, [Use(entry) for entry in rng.sample(related, min(len(related), rng.randrange(3)))]


def _lemma(rng, known, world):
    """A line without unknowns, for later steps and conclusions to misuse."""
    formula = rng.choice(_SMOOTH)
    line = rng.choice(
        [
            lambda: Line(*rng.choice([(left, "=", right) for left, right in _KINKS])),
            lambda: Line(Derivative(formula, t), "=", formula.diff(t)),
            lambda: Line(formula, rng.choice(["<", ">"]), rng.choice([S(0), S(1)])),
            lambda: Line(Integral(exp(-s), (s, 0, t)), "<", S(1)),
            lambda: Line(Sum(a * t, (k, 1, n)), "=", a * t * n, ("n integer", "n >= 0")),
        ]
    )()
    return replace(line, where=line.where or rng.choice([(), ("t >= 0",), ("t > 0",), ("t <= 0",), ("t >= 1",)])), []


_KINDS = {_replacing: 42, _asymptotic: 6, _solution: 18, _isolating: 10, _combining: 7, _calculus: 11, _lemma: 6}
