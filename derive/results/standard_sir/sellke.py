"""Main results: exponential thresholds give the infection rate λy/n, and the final size is a first passage."""

from sympy import Integral, Limit, exp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import TA
from derive.core.names import symbols
from derive.core.notation import P, function, quantity
from derive.moves import expand, integrate, substitute, take_limit
from derive.results.standard_sir.sources import SELLKE

lam, n, m, y, a, h, t, u = symbols("lam n m y a h t u")
rise = function("rise", r"\Delta A(#1)")


@result("sellke-construction", "Sellke's construction", where=[lam > 0, n >= 1], order=20, only_where_used="lam n")
def sellke_construction(d: Derivation) -> None:
    r"""In the standard SIR model $m$ infectives meet each of $n$ susceptibles at rate $\lambda/n$, for independent
    infectious periods $I$ with mean $\iota$. Show that exponential thresholds on the accumulated infection
    pressure give the same infection rate, and read off the final size.
    """
    d.denote("n, m", "initial numbers of susceptibles and of infectives")
    d.denote(lam, "contact rate of an infective")
    d.denote(r"I, \iota", "an infectious period and its mean")
    d.denote("A(t)", "infection pressure up to time $t$")
    d.denote("A_k", "pressure that the first $k$ infectives exert in all")
    d.denote("Q, Q_{(k)}", "threshold of a susceptible, and the $k$th smallest one")
    d.say(
        r"""Let $Y(t)$ be the number of infectives, and call $A(t) = \frac{\lambda}{n} \int_0^t Y(u)\,\mathrm{d}u$ the
        infection pressure. Give each susceptible an independent threshold $Q$, and let infection occur when the
        pressure reaches it. Suppose that $A(t) = a$, and that there are $y$ infectives from $t$ to $t + h$. Let
        $p_a(h)$ be the probability that someone who is susceptible at time $t$ is infected by $t + h$."""
    )
    tail = d.start(P("Q > #1", a), where=a >= 0).given(exp(-a), "thresholds are exponential with mean 1")
    d.start(rise(h), where=h > 0).given(lam / n * Integral(y, (u, t, t + h)), "the pressure added")
    added = d.step(integrate.then(expand), "integrate")

    d.say("To be susceptible at time $t$ is to have a threshold above $a$.")
    infected = function("p", "p_{#1}(#2)")(a, h)
    d.start(infected, where=[a >= 0, h > 0, y >= 0])
    d.given(1 - P("Q > #1", a + rise(h)) / P("Q > #1", a), "condition on $Q > a$")
    d.step(substitute(added), "insert the added pressure")
    d.step(substitute(tail), "insert the tail of $Q$")
    chance = d.keep("chance", d.step(expand, "$a$ cancels: the threshold has no memory"))
    d.start(Limit(infected / h, h, 0), where=[a >= 0, y >= 0]).step(substitute(chance), "the infection rate")
    d.conclude("hazard", d.step(take_limit, "take the limit"))
    d.say("This is the rate at which $y$ infectives meet one susceptible in the original model.")
    d.cite("The epidemic built from thresholds has the same law as the standard SIR epidemic.", source=SELLKE)

    d.say(
        r"""The final size no longer depends on time. Number the infectious periods in order of infection, so that the
        first $k$ infectives exert the pressure $A_k = \frac{\lambda}{n}(I_1 + \dots + I_k)$ in all. Sort the
        thresholds as $Q_{(1)} < \dots < Q_{(n)}$, and put $Q_{(n+1)} = \infty$."""
    )
    passage = quantity("passage", r"\min\{k \ge 0 : Q_{(k+1)} > A_{m+k}\}")
    d.conclude("passage", d.start(quantity("Z")).given(passage, "the first threshold out of reach"))
    d.erratum(
        TA,
        "§2.2, equation (3)",
        printed=r"$1 - \exp(-\lambda h/n)$, without the number of infectives",
        right=r"$1 - \exp(-\lambda y h/n)$",
        claim=Claim(1 - exp(-lam * h / n), "=", chance.rhs, Domain.of(d.domain, h > 0, integer(n, y), y >= 1)),
    )
