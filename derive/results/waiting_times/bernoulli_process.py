"""Main results: independent trials have binomial counts, uniform positions and geometric gaps."""

from sympy import Sum, binomial

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import E, P, function
from derive.moves import combine_powers, substitute
from derive.results.waiting_times.distributions import CHANCE, geometric_law
from derive.results.waiting_times.series import standard_series

i, j, k, n, p = symbols("i j k n p")
pattern = function("w", "w(#1, #2)")


@result("bernoulli-process", "The Bernoulli process", where=CHANCE, order=40)
def bernoulli_process(d: Derivation) -> None:
    """Each contact of an infective transmits with probability $p$, independently of the others. How many of $n$
    contacts transmit, how likely is a given set $A$ of them, and when do the first two, $T_1$ and $T_2$, come?"""
    laws = d.use("distribution-moments")
    d.denote("N_n", "number of successes in the first $n$ trials")
    d.say("""
        Take the $n$ trials that follow trial $m$. Any one pattern of $k$ successes among them has the same
        probability $w(n, k)$, whatever $m$ and whatever the other trials gave. So increments over disjoint
        stretches are independent, and $N_n$ is a Markov chain.""")
    counts = [integer(n, k), n >= 0, k >= 0, k <= n]
    one = d.start(pattern(n, k), where=counts).given(p**k * (1 - p) ** (n - k), "the trials are independent")
    d.start(P("N_{m + #1} - N_m = #2", n, k), where=counts)
    d.given(binomial(n, k) * pattern(n, k), "one pattern for each set of $k$ trials")
    count = d.conclude("increment", d.step(substitute(one), "a binomial law"))
    d.start(E("N_{m + #1} - N_m", n), where=[integer(n), n >= 0]).given(Sum(k * count.lhs, (k, 0, n)), "definition")
    d.keep("mean", d.step(substitute(count).then(standard_series), "binomial theorem"))

    d.say("Given their number, the successes are equally likely to fall on any set $A$ of $k$ trials.")
    d.start(P(r"\text{successes at } A \mid N_{m + #1} - N_m = #2", n, k), where=counts)
    d.given(pattern(n, k) / count.lhs, "conditional probability")
    d.conclude("positions", d.step(substitute(one, count).then(combine_powers), "$p$ cancels"))

    d.say("To fix the times $T_1 < T_2$ of the first two successes is to fix a pattern.")
    d.start(P("T_1 = #1", j), where=[integer(j), j >= 1]).given(pattern(j, 1), "$j - 1$ failures, then a success")
    d.conclude("gap", d.step(substitute(one), "a geometric law"))
    d.start(P(r"T_1 = #1,\, T_2 - T_1 = #2", i, j), where=[integer(i, j), i >= 1, j >= 1])
    d.given(pattern(i + j, 2), "two successes in $i + j$ trials")
    d.keep("gaps", d.step(substitute(one).then(combine_powers), "insert the pattern"))
    d.step(geometric_law(i, p) * geometric_law(j, p), "it factorises", using=[laws["geometric law"]])
    d.say("So the gaps are independent and geometric. The same pattern argument serves for any number of them.")
