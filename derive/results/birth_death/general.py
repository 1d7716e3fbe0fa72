"""Main result: the law, mean and variance of the linear birth and death process, for any two rates."""

import sympy as sp
from sympy import Derivative, Eq, Integral, Ne, Piecewise, exp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.names import symbols
from derive.core.notation import Var, function
from derive.moves import differentiate, substitute
from derive.results.birth_death import chain
from derive.results.birth_death.chain import from_state, i, t, z
from derive.results.birth_death.tables import BIRTH_DEATH

lam, mu, s = symbols("lam mu s")
h, w = function("h"), function("w")


@result("birth-death-law", "The birth and death process", where=[lam > 0, mu >= 0, t >= 0], order=50)
def birth_death_law(d: Derivation) -> None:
    r"""Each individual gives birth at rate $\lambda$ and dies at rate $\mu$. What is the law of their number $I(t)$,
    starting from one?"""
    d.use("master-equation")
    d.say("The method is that of [[master-equation]].")
    chain.show_rates(d, BIRTH_DEATH, ["birth", "death"])
    equations = chain.forward_equations(d, BIRTH_DEATH)
    clock = _clock(d)
    known = [clock["slope"], clock["start"], clock["sign"]]

    def in_terms_of_h(gap: sp.Expr) -> sp.Expr:
        grown = 1 + (lam - mu) * h(t)
        rest = sp.cancel((1 - z) * grown / gap.subs(exp((lam - mu) * t), grown).subs(exp((mu - lam) * t), 1 / grown))
        return (1 - z) * grown / sp.collect(rest, h(t), sp.factor)

    path = chain.characteristic(d, equations, in_terms_of_h, known)
    closed = chain.along_characteristics(d, equations, path, known)
    nobody, some = chain.geometric_law(d, equations, closed, [clock["sign"]], _by_h)
    d.conclude("h", clock["definition"])
    d.conclude("extinct", nobody)
    d.conclude("law", some)

    d.say("The moments follow from the law.")
    first = chain.moment(d, 1, some, closed, [clock["sign"]], _by_h)
    d.conclude("mean", d.step(clock["growth"].rhs, "definition of $h$", using=[clock["growth"]]))
    second = chain.moment(d, 2, some, closed, [clock["sign"]], _by_h)
    d.start(Var("I(#1)", t)).given(second.lhs - first.lhs**2, "definition")
    variance = d.step(substitute(second, first).then(_by_h), "insert both moments")
    in_mean = sp.factor(variance.rhs / first.rhs) * clock["growth"].rhs
    d.conclude("variance", d.step(in_mean, "definition of $h$", using=[clock["growth"]]))
    chain.deterministic_solution(d, BIRTH_DEATH)

    cases = Piecewise((clock["equal"].rhs, Eq(lam, mu)), (clock["unequal"].rhs, True))
    value = Piecewise((nobody.rhs, Eq(i, 0)), (some.rhs.subs(first.rhs, clock["growth"].rhs), True))
    d.evaluates(value.subs(h(t), cases), where=[lam >= 0, mu >= 0, t >= 0, from_state(0)])


def _by_h(line: sp.Expr) -> sp.Expr:
    """Factorised, with 1 + λh − μh as 1 + (λ − μ)h."""
    return sp.factor(line).replace(lambda part: part.is_Add, lambda total: sp.collect(total, h(t)))


def _clock(d: Derivation) -> dict[str, Fact]:
    """h(t) carries the difference between λ = μ and λ ≠ μ, so that one derivation serves both."""
    d.say(r"One function of time lets us treat the cases $\lambda \neq \mu$ and $\lambda = \mu$ together.")
    growth = exp((lam - mu) * s)
    definition = d.start(h(t)).given(Integral(growth, (s, 0, t)), "definition")
    sign = d.step(0, "the integrand is positive", relation=">=")
    d.start(h(t), where=Ne(lam, mu))
    integral = (growth.subs(s, t) - growth.subs(s, 0)) / (lam - mu)
    unequal = d.keep("h for unequal rates", d.step(integral, "integrate", using=[definition]))
    d.start(h(t), where=Eq(lam, mu))
    equal = d.keep("h for equal rates", d.step(definition.rhs.subs(lam, mu).doit(), "integrate", using=[definition]))
    start = d.start(h(0)).step(substitute(definition).then(lambda line: line.doit()), "an empty range")
    d.start(1 + (lam - mu) * h(t)).step(substitute(definition), "definition")
    grown = d.step(1 + (lam - mu) * integral, "the fundamental theorem of calculus")
    d.start(Derivative(h(t), t)).step(substitute(definition).then(differentiate), "the same theorem")
    slope = d.step(substitute(grown.reversed()), "by the line above")
    facts = {"definition": definition, "sign": sign, "start": start, "slope": slope, "growth": grown}
    return {**facts, "unequal": unequal, "equal": equal}
