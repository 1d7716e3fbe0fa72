"""Moves compute the next line from the last. They only search: `verify` decides whether a line follows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.blackboard.recurrences import linear_recurrence, solution
from derive.blackboard.rewriting import rewritten
from derive.blackboard.steps import Fact
from derive.core.domain import Domain
from derive.core.errors import InputError
from derive.core.notation import unknowns

__all__ = [
    "combine_powers",
    "differentiate",
    "expand",
    "factor",
    "integrate",
    "simplify",
    "solve",
    "solve_ode",
    "solve_recurrence",
    "substitute",
    "summate",
    "take_limit",
]

Tidy = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True)
class Move:
    """A way to the next line, and the facts that it relies on.

    >>> d = derive.Derivation("a > 0")
    >>> d.start("Integral(exp(-a*t), (t, 0, oo)) + Sum(2*k, (k, 1, n))").step(integrate.then(summate), "evaluate").rhs
    n**2 + n + 1/a
    >>> d.start("Limit(Derivative(x*exp(x), x), x, 0)").step(differentiate.then(take_limit), "evaluate").rhs
    1
    >>> [d.start("a^n*a^2*(a + 1)^2").step(move, "tidy").rhs for move in (combine_powers, expand)]
    [a**(n + 2)*(a + 1)**2, a**4*a**n + 2*a**3*a**n + a**2*a**n]
    >>> [d.start("sqrt(a^2) + a^2").step(move, "tidy").rhs for move in (simplify, factor)]  # they know that a > 0
    [a*(a + 1), a*(a + 1)]
    """

    apply: Callable[[sp.Expr, Domain], sp.Expr]
    using: tuple[Fact, ...] = ()

    def then(self, tidy: Tidy | Move) -> Move:
        """This move and another, as one step."""
        after = tidy if isinstance(tidy, Move) else Move(lambda line, _: tidy(line))
        return Move(lambda line, domain: after.apply(self.apply(line, domain), domain), self.using + after.using)


def knowing_signs(operation: Tidy) -> Move:
    """Run a SymPy operation with the signs that the domain gives to the symbols."""

    def apply(line: sp.Expr, domain: Domain) -> sp.Expr:
        signed = domain.signed_symbols()
        return sp.sympify(operation(line.xreplace(signed))).xreplace({new: old for old, new in signed.items()})

    return Move(apply)


def _main_branch(expression: sp.Expr) -> sp.Expr:
    """Drop the convergence conditions that SymPy attaches. The proof establishes them anew."""
    return expression.replace(
        lambda e: isinstance(e, sp.Piecewise) and e.args[-1].expr.has(sp.Sum, sp.Integral), lambda e: e.args[0].expr
    )


def _divides_by_a_fraction(part: sp.Basic) -> bool:
    """SymPy's tables give λ/(γ(1 + ν/γ)) for λ/(γ + ν)."""
    if not isinstance(part, sp.Mul) or not part.is_rational_function():
        return False
    sums = (factor.base for factor in part.args if factor.is_Pow and factor.exp.is_negative and factor.base.is_Add)
    return any(not total.is_polynomial() for total in sums)


def _evaluated(kind: type, name: str) -> Move:
    def evaluate(line: sp.Expr) -> sp.Expr:
        done = _main_branch(line.replace(lambda e: isinstance(e, kind), lambda e: e.doit(deep=False)))
        done = done.replace(_divides_by_a_fraction, sp.factor)
        if done == line:
            raise InputError(f"no {name} in {line} could be evaluated")
        return done

    return knowing_signs(evaluate)


integrate = _evaluated(sp.Integral, "integral")
summate = _evaluated(sp.Sum, "sum")
differentiate = _evaluated(sp.Derivative, "derivative")
take_limit = _evaluated(sp.Limit, "limit")
simplify = knowing_signs(sp.simplify)
factor = knowing_signs(sp.factor)
expand = knowing_signs(sp.expand)
combine_powers = knowing_signs(lambda line: sp.powsimp(line, deep=True))


def substitute(*facts: Fact) -> Move:
    """Replace each fact's left side by its right side, once. Pass `fact.reversed()` for the other way.

    >>> d, F = derive.Derivation(), derive.function("F")
    >>> square = d.start(F(*derive.symbols("x"))).given("x^2", "definition")
    >>> d.start("F(3) + F(a)").step(substitute(square), "insert F").rhs
    a**2 + 9
    """

    def apply(line: sp.Expr, _: Domain) -> sp.Expr:
        done = rewritten(line, facts)
        if done == line:
            raise InputError(f"none of {[fact.lhs for fact in facts]} occurs in {line}")
        return done

    return Move(apply, facts)


def solve(*equations: Fact) -> Move:
    """Solve the equations for the unknown on the last line, eliminating others where there are several.

    >>> d, q = derive.Derivation("p < 1"), derive.quantity("q")
    >>> first_step = d.start(q).given("1/2 + p*q", "the first step")
    >>> d.start(q).step(solve(first_step), "solve").rhs
    -1/(2*p - 2)
    """

    def apply(line: sp.Expr, _: Domain) -> sp.Expr:
        residuals = [fact.lhs - fact.rhs for fact in equations]
        others = sorted(unknowns(*residuals) - {line}, key=sp.default_sort_key)
        shared = [other for other in others if sum(residual.has(other) for residual in residuals) > 1]
        wanted = {unknown: sp.Dummy() for unknown in [line, *shared][: len(equations)]}
        solutions = sp.solve([r.xreplace(wanted) for r in residuals], list(wanted.values()), dict=True)
        if len(solutions) != 1 or wanted[line] not in solutions[0]:
            raise InputError(f"the equations do not determine {line}: they have {len(solutions)} solutions")
        return solutions[0][wanted[line]].xreplace({new: old for old, new in wanted.items()})

    return Move(apply, equations)


def solve_ode(equation: Fact, start: Fact) -> Move:
    """The solution of `y'(t) = …` with the value `y(t₀) = …`.

    >>> d, y = derive.Derivation("t >= 0"), derive.function("y")
    >>> start = d.start(y(0)).given(3, "the start")
    >>> decay = d.start("Derivative(y(t), t)").given("-a*y(t)", "decay")
    >>> d.start("y(t)").step(solve_ode(decay, start), "solve").rhs
    3*exp(-a*t)
    """

    def apply(line: sp.Expr, domain: Domain) -> sp.Expr:
        time = equation.lhs.variables[0]
        origin, y = start.lhs.args[line.args.index(time)], sp.Function("y")

        def solved(problem: sp.Tuple) -> sp.Expr:
            slope, value, t, t0 = problem
            linear, square = (sp.expand(slope).coeff(y(t), power) for power in (1, 2))
            logistic = sp.expand(slope - linear * y(t) - square * y(t) ** 2) == 0
            if logistic and linear * square * value != 0 and not sp.Tuple(linear, square).has(t):
                level = sp.factor(-linear / square)  # dsolve would take logarithms of negative numbers here
                return level / (1 + sp.factor(level / value - 1) * sp.exp(-linear * (t - t0)))
            found = sp.dsolve(y(t).diff(t) - slope, y(t), ics={y(t0): value})
            if not isinstance(found, sp.Eq) or found.rhs.has(sp.I, y):
                raise InputError(f"found no real closed form for {line}: give it as the line, with using=[…]")
            return found.rhs

        problem = sp.Tuple(equation.rhs.xreplace({line: y(time)}), start.rhs, time, origin)
        return knowing_signs(solved).apply(problem, domain)

    return Move(apply, (equation, start))


def solve_recurrence(recurrence: Fact, start: Fact, *further: Fact) -> Move:
    """The solution of a linear recurrence, with one value for each order: the first ones, or one at each end.

    >>> d, h = derive.Derivation(["N integer", "N >= 2"]), derive.function("h")
    >>> ruin, goal = d.start(h(0)).given(0, "ruin"), d.start("h(N)").given(1, "the goal")
    >>> fair = d.start("h(n)", where=["n integer", "0 < n < N"]).given("(h(n - 1) + h(n + 1))/2", "the first step")
    >>> d.start("h(n)", where=["n integer", "0 <= n <= N"]).step(solve_recurrence(fair, ruin, goal), "solve").rhs
    n/N
    """
    values = (start, *further)

    def apply(line: sp.Expr, _: Domain) -> sp.Expr:
        if not isinstance(line, AppliedUndef) or any(value.lhs.func != line.func for value in values):
            raise InputError(f"the last line and the left side of each value must be one function, but {line} is not")
        place = next((i for i, (a, b) in enumerate(zip(line.args, start.lhs.args, strict=True)) if a != b), 0)
        n = line.args[place]
        found = linear_recurrence(recurrence.lhs - recurrence.rhs, line, n) if n.is_Symbol else None
        if found is None:
            raise InputError(f"{recurrence.claim} is no linear recurrence for {line}")
        return solution(found, [(value.lhs.args[place], value.rhs) for value in values])

    return Move(apply, (recurrence, *values))
