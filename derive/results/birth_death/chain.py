"""The road from a table of rates to the law of a linear chain, which several results share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy import Abs, Derivative, Sum, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.moves import Tidy, differentiate, solve_ode, substitute
from derive.blackboard.steps import Fact
from derive.core.domain import Domain, integer
from derive.core.names import symbols
from derive.core.notation import E, function
from derive.models.master import forward_equation, generating_function_equation, generator
from derive.models.model import Model

i, t, z = symbols("i t z")
law = function("P", "P_{#1}(#2)")
g = function("g")
curve = function("zeta", r"\zeta(#1, #2)")
mean = E("I(#1)", t)

UNIT_INTERVAL = Domain.of(z >= 0, z < 1)


def from_state(first: int) -> Domain:
    return Domain.of(integer(i), i >= first)


@dataclass(frozen=True)
class Equations:
    """The forward equation for i ≥ 1 and for i = 0, and the generating function's definition, PDE and start."""

    interior: Fact
    boundary: Fact
    definition: Fact
    pde: Fact
    start: Fact

    @property
    def speed(self) -> sp.Expr:
        """The coefficient of ∂g/∂z in the PDE."""
        return sp.factor(self.pde.rhs.diff(Derivative(g(z, t), z)))


def show_rates(d: Derivation, model: Model, events: list[str]) -> None:
    (count,) = model.compartments
    moves = zip(events, model.transitions, strict=True)
    d.table(["Event", "From $i$ to", "Rate"], [(name, i + m.change[count], m.rate.subs(count, i)) for name, m in moves])


def forward_equations(d: Derivation, model: Model) -> Equations:
    d.say("Probability flows into a state from its neighbours, and out of it at the total rate.")
    flow = forward_equation(model, lambda k: law(k, t), [i])
    flow = sp.collect(flow, [law(i + step, t) for step in (-1, 0, 1)], sp.factor)
    interior = d.start(Derivative(law(i, t), t), where=from_state(1)).given(flow, "forward equation")
    flow = forward_equation(model, lambda k: law(k, t), [0])
    boundary = d.start(Derivative(law(0, t), t)).given(flow, "there is no state below 0")
    bounded = d.start(Abs(law(i, t)), where=from_state(0)).given(1, "a probability", relation="<=")

    d.say("Multiplying by $z^i$ and summing over $i$ turns these infinitely many equations into one.")
    series = Sum(law(i, t) * z**i, (i, 0, oo))
    definition = d.start(g(z, t), where=UNIT_INTERVAL).given(series, "generating function")
    start = d.start(g(z, 0), where=UNIT_INTERVAL).given(z, "one individual at time 0")
    terms = sp.Add.make_args(generating_function_equation(model, g(z, t), [z]))
    d.start(Derivative(g(z, t), t), where=UNIT_INTERVAL)
    facts = [definition, interior, boundary, bounded]
    pde = d.step(sp.Add(*map(sp.factor, terms)), "compare the coefficients of $z^i$", using=facts)
    return Equations(interior, boundary, definition, pde, start)


def characteristic(d: Derivation, equations: Equations, tidy: Tidy = sp.factor, using: Sequence[Fact] = ()) -> Fact:
    """Solves ∂ζ/∂t = speed(ζ) from ζ = z. The speed vanishes at 1, so u = 1/(1 − ζ) solves u' = a·u + b."""
    zeta, u = curve(z, t), sp.Dummy("u")
    d.say(
        r"""Follow the characteristic $\zeta(z, t)$, which starts at $z$ and moves at the speed that multiplies
        $\partial g/\partial z$. Its equation becomes linear in the variable $1/(1 - \zeta)$."""
    )
    motion = d.start(Derivative(zeta, t), where=UNIT_INTERVAL).given(equations.speed.subs(z, zeta), "characteristic")
    start = d.start(curve(z, 0), where=UNIT_INTERVAL).given(z, "its starting point")
    slope = sp.expand(u**2 * equations.speed.subs(z, 1 - 1 / u))
    a, b, first = sp.factor(slope.diff(u)), slope.subs(u, 0), 1 / (1 - z)
    d.start(Derivative(1 / (1 - zeta), t), where=[UNIT_INTERVAL, zeta < 1]).step(differentiate, "chain rule")
    d.step(a / (1 - zeta) + b, "insert the speed", using=[motion])
    solution = first + b * t if a == 0 else (first + b / a) / sp.exp(sp.factor(-a) * t) - b / a
    d.start(zeta, where=UNIT_INTERVAL)
    return d.step(1 - tidy(1 / solution), "solve the linear equation", using=[motion, start, *using])


def along_characteristics(d: Derivation, equations: Equations, path: Fact, using: Sequence[Fact] = ()) -> Fact:
    """Solves a PDE without a term in g itself."""
    d.start(g(z, t), where=UNIT_INTERVAL)
    facts = [equations.pde, equations.start, path, *using]
    d.step(equations.start.rhs.subs(z, curve(z, t)), "the initial value, carried along", using=facts)
    return d.step(substitute(path), r"insert $\zeta$")


def geometric_law(
    d: Derivation, equations: Equations, closed: Fact, using: Sequence[Fact] = (), tidy: Tidy = sp.factor
) -> tuple[Fact, Fact]:
    """Reads P₀ and Pᵢ off a generating function of the form p + c·z/(1 − r·z)."""
    constant, slope, bend = (tidy(closed.rhs.diff(z, order).subs(z, 0)) for order in range(3))
    ratio = tidy(bend / (2 * slope))
    d.say("As a function of $z$ this is the sum of a geometric series, whose coefficients are the law.")
    d.start(g(z, t), where=UNIT_INTERVAL)
    d.step(constant + slope * z / (1 - ratio * z), "rearrange", using=[closed, *using])
    facts = [equations.definition, closed, *using]
    nobody = d.start(law(0, t)).step(constant, "the constant term", using=facts)
    d.start(law(i, t), where=from_state(1))
    return nobody, d.step(slope * ratio ** (i - 1), "the coefficient of $z^i$", using=facts)


def collect_powers(line: sp.Expr) -> sp.Expr:
    """a/b² · (a/b)^i as a^(i+1)/b^(i+2)."""
    powers = (
        sp.Mul(*(part**power.exp for part in sp.Mul.make_args(power.base))) if power.is_Pow else power
        for power in sp.Mul.make_args(line)
    )
    return sp.powsimp(sp.powdenest(sp.Mul(*powers), force=True), combine="exp")


def moment(
    d: Derivation, order: int, some: Fact, closed: Fact, using: Sequence[Fact] = (), tidy: Tidy = sp.factor
) -> Fact:
    """Σ i^order Pᵢ, found by applying z·∂/∂z to the generating function."""
    value = closed.rhs
    for _ in range(order):
        value = z * value.diff(z)
    d.start(mean if order == 1 else E(f"I(#1)^{order}", t)).given(Sum(i**order * law(i, t), (i, 1, oo)), "definition")
    d.step(substitute(some), "insert the law", using=using)
    return d.step(tidy(value.subs(z, 1)), "differentiate $g$ at $z = 1$", using=using)


def by_exponential(line: sp.Expr) -> sp.Expr:
    """As a·e^(ct) + b."""
    expanded = sp.powsimp(sp.expand(sp.powdenest(line, force=True))).replace(
        sp.exp, lambda exponent: sp.exp(sp.factor(exponent))
    )
    return sp.collect(expanded, expanded.atoms(sp.exp))


def deterministic_solution(d: Derivation, model: Model) -> Fact:
    (count,), x = model.compartments, function("x")
    d.say("The deterministic model lets a continuous amount $x(t)$ change at the mean rate. It gives the same curve.")
    ode = d.start(Derivative(x(t), t)).given(
        sp.collect(generator(model, count), count).subs(count, x(t)), "rate times jump"
    )
    start = d.start(x(0)).given(1, "one individual at time 0")
    return d.start(x(t)).step(solve_ode(ode, start).then(by_exponential), "solve the linear equation")
