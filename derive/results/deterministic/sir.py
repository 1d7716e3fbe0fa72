"""Main results: who escapes a deterministic SIR epidemic, how high it peaks, and how many must be vaccinated."""

import sympy as sp
from sympy import Integral, exp, log, oo

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain
from derive.core.literature import ANDERSSON_BRITTON, LUCHSINGER
from derive.core.names import symbols
from derive.core.notation import function, quantity
from derive.models.mean_field import conserved_quantities, drift
from derive.models.model import Model
from derive.moves import differentiate, expand, solve, substitute
from derive.results.deterministic.flows import (
    by_lambert,
    conserved,
    in_the_end,
    in_the_limit,
    primitive,
    rate_of,
    show_transitions,
    start_values,
    t,
)
from derive.results.waiting_times.series import gamma_integral

lam, mu, s0, i0, c, s, v = symbols("lam mu s0 i0 c s v")
SIR = Model(["S + I -> 2 I: lam*S*I", "I -> R: mu*I"])
S, I, R = (function(name, name)(t) for name in "SIR")
STATE = dict(zip(SIR.compartments, (S, I, R), strict=True))
reproduction = quantity("R0", "R_0")
escaped = quantity("S_oo", r"S_\infty")
highest = quantity("I_max", r"I_{\max}")
RATES = Domain.of(lam > 0, mu > 0)
OUTBREAK = Domain.of(RATES, s0 > 0, i0 > 0)
SHARES = Domain.of(lam >= 0, mu > 0, s0 >= 0, s0 <= 1, i0 >= 0, i0 <= 1)
SCENARIOS = {
    "unvaccinated": {lam: 5, mu: 3, s0: sp.Rational(9, 10), i0: sp.Rational(1, 100)},
    "vaccinated": {lam: 5, mu: 3, s0: sp.Rational(66, 100), i0: sp.Rational(1, 100)},
}


@result(
    "sir-final-susceptible",
    "The deterministic SIR model",
    where=[OUTBREAK, t >= 0],
    order=10,
    only_where_used="t lam s0 i0",
)
def sir_final_susceptible(d: Derivation) -> None:
    """A share $s_0$ of a large population is susceptible and a share $i_0$ is infective. Which share never falls
    ill?"""
    d.denote("S, I, R", "susceptible, infective and removed shares of a large population")
    d.denote(escaped, "share that is never infected")
    d.say(r"An infective makes contacts at rate $\lambda$ and recovers at rate $\mu$. Each transition is a flow.")
    show_transitions(d, SIR, "Flow")
    flows = drift(SIR, STATE)
    equations = [d.keep(f"d{x}", d.start(rate_of(STATE[x])).given(flows[x], "inflow less outflow")) for x in flows]
    first = start_values(d, {S: s0, I: i0}, "at the start")
    positive = d.keep("positive", d.start(S).given(0, "some susceptibles always remain", relation=">"))

    d.say("Nobody enters or leaves, so the total stays constant.")
    (total,) = conserved_quantities(SIR)
    d.start(rate_of(total.xreplace(STATE))).step(differentiate, "term by term")
    d.keep("conservation", d.step(substitute(*equations), "the flows cancel"))

    d.say(r"""
        In a stationary state all three rates vanish. The last forces $\bar I = 0$, and then so do the others. So the
        stationary states are $(c, 0, 1 - c)$ for $0 \le c \le 1$.""")
    resting = quantity("Ibar", r"\bar I")
    still = d.start(equations[2].rhs.subs(I, resting)).given(0, "$R$ is stationary")
    none = d.keep("stationary", d.start(resting).step(solve(still), "solve"))
    d.start(equations[1].rhs.subs({I: resting, S: c})).step(substitute(none), "$I$ is stationary, and so is $S$")

    d.say("Among susceptibles only, an infective transmits for as long as the illness lasts.")
    d.start(reproduction).given(Integral(lam * exp(-mu * s), (s, 0, oo)), "still ill after time $s$")
    number = d.conclude("R0", d.step(gamma_integral, "integrate"))

    d.say(r"""
        The ratio of the first two equations depends on $S$ alone. Its integral over $S$ is the change in $I$, which
        gives a second conserved quantity $H$.""")
    slope = sp.expand(equations[1].rhs / equations[0].rhs).xreplace({S: s})
    invariant = d.start(function("H", "H")(t)).given(I - primitive(slope, s).subs(s, S), "definition")
    constant = conserved(d, invariant, equations[:2], [*first, positive])
    orbit = d.keep("orbit", d.start(I).step(solve(invariant, constant), "solve for $I$", using=[positive]))
    logarithm = d.start(log(S)).step(solve(orbit).then(_log_apart), r"solve for $\ln S$", using=[positive])
    susceptible = d.start(S).step(exp(logarithm.rhs), "exponentiate", using=[logarithm, positive])

    d.say("$S$ decreases, so it has a limit. The infectives die out, which they can do only below the threshold.")
    limit = d.start(in_the_end(S)).given(escaped, "definition")
    over = d.start(in_the_end(I)).cited(0, "the epidemic ends", source=ANDERSSON_BRITTON)
    d.start(reproduction * escaped)
    below = d.cited(1, "$I$ falls in the end", source=ANDERSSON_BRITTON, relation="<=")
    in_the_limit(d, susceptible, [limit, over])
    equation = d.step(lambda line: line.subs(lam, mu * reproduction), r"$R_0 = \lambda/\mu$", using=[number])
    d.conclude("equation", equation)
    d.say("The principal branch $W$ of the Lambert function solves this.")
    final = d.conclude("final", by_lambert(d, equation, reproduction, [below, number]))
    value = final.rhs.xreplace({reproduction: number.rhs})
    d.evaluates(sp.Piecewise((s0, sp.Eq(lam * i0, 0)), (value, True)), where=SHARES)


def _log_apart(line: sp.Expr) -> sp.Expr:
    return log(s0) + sp.factor(sp.expand(line) - log(s0))


@result("sir-peak", "The peak of the epidemic", where=OUTBREAK, order=20, only_where_used="s0 i0")
def sir_peak(d: Derivation) -> None:
    """When are the most people ill at once, and how many are they?"""
    sir = d.use("sir-final-susceptible")
    d.denote("S^*", "susceptible share at the peak")
    d.denote(highest, "largest share that is infective at one time")
    height, turn = function("J"), quantity("S_star", "S^*")
    d.say("By [[sir-final-susceptible]], the share of infectives is a function $J$ of the share of susceptibles.")
    orbit = d.start(height(s), where=s > 0).given(sp.expand(sir["orbit"].rhs.xreplace({S: s})), "definition")
    d.start(I, where=t >= 0).step(height(S), "the conserved quantity", using=[sir["orbit"], orbit, sir["positive"]])
    d.start(sp.Derivative(height(s), s), where=s > 0)
    slope = d.step(substitute(orbit).then(differentiate), "differentiate")
    flat = d.start(sp.numer(sp.together(slope.rhs)).subs(s, turn)).given(0, "the slope vanishes at $S^*$")
    place = d.conclude("place", d.start(turn).step(solve(flat), "solve"))
    d.start(height(s) - height(place.rhs), where=s > 0).step(substitute(orbit).then(_logs_merged), "insert $J$")
    d.step(0, r"$\ln u \le u - 1$", relation="<=")

    d.say(r"""
        So $J$ is largest at $S^* = 1/R_0$. The susceptibles fall from $s_0$ to $S_\infty \le S^*$. If they start
        above $S^*$, they pass it.""")
    d.start(highest, where=lam * s0 > mu).given(height(place.rhs), "$S$ passes $S^*$")
    rise = d.conclude("rise", d.step(substitute(orbit).then(_logs_merged), "insert $J$"))
    d.say("Otherwise $J$ increases on the whole range of $S$. Then $I$ falls from the start, even if $R_0 > 1$.")
    d.start(slope.rhs, where=[s > 0, s <= s0, lam * s0 <= mu]).step(0, r"$s \le s_0 \le S^*$", relation=">=")
    d.start(highest, where=lam * s0 <= mu).given(height(s0), "the largest value of $S$")
    fall = d.conclude("no rise", d.step(substitute(orbit), "insert $J$"))
    d.evaluates(sp.Piecewise((0, sp.Eq(i0, 0)), (rise.rhs, lam * s0 > mu), (fall.rhs, True)), where=SHARES)
    d.erratum(
        LUCHSINGER,
        "§6.1",
        printed="the infectives rise if $R_0 > 1$",
        right="they rise if $R_0 s_0 > 1$",
        claim=Claim(
            sir["dI"].rhs.xreplace({S: s0, I: i0}), ">", sp.S.Zero, Domain.of(OUTBREAK, lam > mu, s0 + i0 <= 1)
        ),
    )


def _logs_merged(line: sp.Expr) -> sp.Expr:
    """The logarithms, all with the weight ±μ/λ, as one."""
    rest, logs = sp.expand(line, log=False).as_independent(log, as_Add=True)
    return rest + mu / lam * sp.logcombine(sp.expand(logs * lam / mu, log=False), force=True)


@result("vaccination-threshold", "Vaccination", where=RATES, order=30)
def vaccination_threshold(d: Derivation) -> None:
    r"""A share $v$ of the population is made immune before the first case. Which share $v_c$ prevents a rise, in
    the model with $I' = (\lambda S - \mu)I$ and $R_0 = \lambda/\mu$?"""
    sir, peak = d.use("sir-final-susceptible"), d.use("sir-peak")
    growth, critical = function("r"), quantity("v_c")
    d.denote(critical, "critical share to vaccinate")
    d.say("The first few infectives meet a share $1 - v$ of susceptibles, and multiply at the rate $r(v) = I'/I$.")
    rate = d.start(growth(v)).given(sp.expand(sir["dI"].rhs / I).subs(S, 1 - v), "the equation for $I$")
    d.keep("growth", rate)
    d.say("If $R_0 > 1$, the critical share brings this rate down to 0, and any larger share keeps it there.")
    balance = d.start(rate.rhs.subs(v, critical), where=lam > mu).given(0, "definition of $v_c$")
    threshold = d.keep("threshold", d.start(critical, where=lam > mu).step(solve(balance).then(expand), "solve"))
    d.conclude(
        "in R0", d.step(lambda line: line.subs(lam, mu * reproduction), r"$R_0 = \lambda/\mu$", using=[sir["R0"]])
    )
    d.start(growth(v), where=v >= threshold.rhs).step(substitute(rate), "the growth rate")
    d.step(0, r"$v \ge v_c$", relation="<=")
    d.say(r"If $R_0 \le 1$, nobody needs to be vaccinated.")
    d.start(growth(0), where=lam <= mu).step(substitute(rate), "the growth rate")
    d.step(0, r"$\lambda \le \mu$", relation="<=")
    d.conclude("no need", d.start(critical, where=lam <= mu).given(0, "the least share that prevents a rise"))
    d.evaluates(sp.Piecewise((threshold.rhs, lam > mu), (0, True)), where=[lam >= 0, mu > 0])

    d.say(r"""
        Take $\lambda = 5$, $\mu = 3$ and $i_0 = 1/100$, so that $v_c = 2/5$. With $s_0 = 9/10$ there is a full
        outbreak. Vaccinating down to $s_0 = 66/100$ falls short of the threshold, but flattens the peak.""")
    height, spared = peak["rise"].rhs, sir["final"].rhs.xreplace({reproduction: sir["R0"].rhs})
    rows = [[value.subs(point) for value in (s0, height, spared, s0 - spared)] for point in SCENARIOS.values()]
    d.table(["$s_0$", r"$I_{\max}$", r"$S_\infty$", "newly infected"], [list(map(_rounded, row)) for row in rows])
    (before, tall, few, _), (_, low, _, _) = rows
    first, second = ([sp.Eq(*fixed) for fixed in point.items()] for point in SCENARIOS.values())
    d.say("Without vaccination just under 40% of the susceptibles escape.")
    d.start(escaped / s0, where=first).step(few / before, "insert the values", using=[sir["final"], sir["R0"]])
    d.step(sp.Rational(2, 5), "evaluate", relation="<")
    d.start(highest, where=first).step(tall, "insert the values", using=[peak["rise"]])
    d.step(sp.floor(1000 * tall) / 1000, "evaluate", relation=">")
    d.say("With it the peak is under a fifth as high.")
    d.start(highest, where=second).step(low, "insert the values", using=[peak["rise"]])
    d.step(sp.ceiling(1000 * low) / 1000, "evaluate", relation="<")


def _rounded(share: sp.Expr) -> str:
    return f"0.{int(sp.floor(10_000 * share + sp.S.Half)):04}"
