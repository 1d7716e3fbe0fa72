"""Main results: a differential equation is the mean of a linear chain, and the limit of a nonlinear one."""

import sympy as sp

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.literature import KURTZ
from derive.core.names import symbols
from derive.core.notation import E, function
from derive.models.mean_field import diffusion, drift
from derive.models.model import Model
from derive.moves import expand, substitute
from derive.results.deterministic.flows import at_start, rate_of, show_transitions, t

lam, mu, N, m, s, i = symbols("lam mu N m s i")
LINEAR = Model(["I -> 2 I: lam*I", "I -> 0: mu*I"])
COUNTS = Model(["S + I -> 2 I: lam*S*I/N", "I -> R: mu*I"])


@result(
    "fluid-limit",
    "From the chain to the equation",
    where=[lam > 0, mu > 0, N > 0, t >= 0],
    order=50,
    only_where_used="N mu t",
)
def fluid_limit(d: Derivation) -> None:
    """In which sense does a differential equation describe a random epidemic?"""
    d.use("sir-final-susceptible")
    d.denote("b_s, b_i", "drift of the shares $s = S/N$ and $i = I/N$ in the stochastic SIR model")
    d.say("While susceptibles are plentiful, the number $I(t)$ of infectives is a linear chain, which starts at $m$.")
    show_transitions(d, LINEAR)
    d.say("A linear function commutes with the mean, so the mean obeys the differential equation exactly.")
    mean = E("I(#1)", t)
    (growth,) = drift(LINEAR, dict.fromkeys(LINEAR.compartments, mean)).values()
    d.start(rate_of(mean)).given(growth, "each jump times its mean rate")
    equation = d.step(sp.factor, "collect")
    first = d.start(at_start(mean)).given(m, "$m$ infectives at the start")
    solved = first.rhs * sp.exp(equation.rhs / mean * t)
    d.conclude("mean", d.start(mean).step(solved, "exponential growth", using=[equation, first]))

    d.say(r"""
        In a population of size $N$ the rate of infection is not linear, and $\mathbb{E}[SI]$ differs from
        $\mathbb{E}[S]\,\mathbb{E}[I]$.""")
    show_transitions(d, COUNTS)
    d.say("We pass to the shares $s = S/N$ and $i = I/N$, whose jumps have size $1/N$. Their drift is free of $N$.")
    scaled = dict(zip(COUNTS.compartments, (N * s, N * i), strict=False))
    for (compartment, change), share in zip(drift(COUNTS).items(), (s, i), strict=False):
        counted = d.start(function(f"B_{compartment}")(*scaled)).given(change, "each jump times its rate")
        d.start(function(f"b_{share}")(s, i)).given(counted.lhs.xreplace(scaled) / N, "in shares")
        d.conclude(f"drift of {compartment}", d.step(substitute(counted).then(expand), "$N$ cancels"))
    d.say("The variance that $i$ gains per unit time vanishes as $N$ grows, and so does that of $s$.")
    noise = function("sigma2", r"\sigma_{#1}^2")(N)
    d.start(noise).given(diffusion(COUNTS)[1, 1].xreplace(scaled) / N**2, "each squared jump times its rate")
    variance = d.keep("variance", d.step(sp.factor, "one factor $N$ remains"))
    d.start(sp.Limit(noise, N, sp.oo)).step(substitute(variance), "insert the variance")
    d.step(lambda line: line.args[0].subs(N, 1 / N).subs(N, 0), "take the limit")
    d.cite(
        r"""If the shares converge at time 0, they converge in probability, uniformly on every bounded interval of
        time, to the solution of $s' = b_s$ and $i' = b_i$. These are the equations of [[sir-final-susceptible]].""",
        source=KURTZ,
    )
