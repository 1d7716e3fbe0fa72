"""Main result: m infectives die out with probability min(1, μ/λ)^m."""

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.literature import ATHREYA_NEY
from derive.core.names import symbols
from derive.core.notation import function, quantity
from derive.moves import factor, substitute
from derive.results.birth_death.chain import show_rates
from derive.results.birth_death.tables import BIRTH_DEATH

lam, mu, m = symbols("lam mu m")
q, from_many = quantity("q"), function("q", "q_{#1}")


@result("extinction-probability", "The extinction probability", where=[lam > 0, mu > 0], headline=True, order=10)
def extinction_probability(d: Derivation) -> None:
    r"""Each infective transmits at rate $\lambda$ and recovers at rate $\mu$. How likely is it that the infection
    dies out?"""
    d.use("infection-probability")
    d.denote(lam, "rate of infection or birth, per individual")
    d.denote(mu, "rate of recovery or death, per individual")
    d.denote(q, "probability that the line of one infective dies out")
    show_rates(d, BIRTH_DEATH, ["infection", "recovery"])
    d.say(
        """Write $q_m$ for the extinction probability from $m$ infectives, and $q = q_1$. Each infective starts a line
        of its own, and all of them must end."""
    )
    branching = d.start(from_many(m), where=[integer(m), m >= 0]).given(q**m, "the lines are independent")

    d.say("As in [[infection-probability]], each event comes first with probability proportional to its rate.")
    (count,) = BIRTH_DEATH.compartments
    events = [(event.rate.subs(count, 1), 1 + event.change[count]) for event in BIRTH_DEATH.transitions]
    total = sum(rate for rate, _ in events)
    d.start(q).given(sum(rate / total * from_many(after) for rate, after in events), "condition on the first event")
    first_step = d.keep("first step", d.step(substitute(branching), "independent lines"))

    d.start(0).step(
        sp.collect(sp.cancel(total * (first_step.rhs - q)), q, sp.factor), "multiply out", using=[first_step]
    )
    quadratic = d.step(factor, "factorise")

    roots = sp.roots(sp.Poly(quadratic.rhs, q))
    d.say("So $q$ is one of the two roots. Which one is a general fact about branching processes.")
    d.start(q)
    smallest = d.cited(sp.Min(*roots), "the smallest non-negative root", source=ATHREYA_NEY)
    d.conclude("q", smallest)
    d.start(first_step.rhs)
    d.keep("fixed point", d.step(smallest.rhs, "it solves the first-step equation", using=[smallest]))

    d.start(from_many(m), where=[integer(m), m >= 0])
    extinction = d.conclude("extinction", d.step(substitute(branching).then(substitute(smallest)), "insert $q$"))
    d.say(r"Extinction is certain for $\lambda \le \mu$. Above this threshold it remains possible.")
    value = sp.Piecewise((1, sp.Eq(lam, 0)), (extinction.rhs, True))
    d.evaluates(value, where=[lam >= 0, mu >= 0, lam + mu > 0, integer(m), m >= 0], m=1)
