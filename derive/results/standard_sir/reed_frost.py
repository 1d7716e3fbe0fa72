"""Main results: the chain-binomial transitions, the example n = 2, m = 1, and a recursion for the final size."""

from sympy import Expr, Product, Sum, binomial

from derive.blackboard.derivation import Derivation
from derive.blackboard.statement import result
from derive.blackboard.steps import Fact
from derive.core.domain import integer
from derive.core.names import symbols
from derive.core.notation import function
from derive.moves import substitute
from derive.results.standard_sir.notation import law

p, i, j, k, l, m, n, s = symbols("p i j k l m n s")
escape, transition = function("e", "e_{#1}"), function("T", r"T(#3 \mid #1, #2)")
everyone = function("c", "c_{#1}")
counts = [integer(k, m, n), m >= 1, k >= 0, k <= n]


@result("reed-frost", "The Reed-Frost model", where=[p > 0, p < 1], order=10)
def reed_frost(d: Derivation) -> None:
    """Time runs in generations. An infective infects each susceptible with probability $p$, independently, and is
    then removed. What is the law of the number $Z$ who are infected, from $m$ infectives and $n$ susceptibles?
    """
    d.denote("P_k^n", "probability that exactly $k$ of $n$ susceptibles are infected")
    d.denote("c_k", "probability $P_k^k$ that all of $k$ susceptibles are infected")
    d.say(
        r"""A susceptible escapes a generation of $i$ infectives with some probability $e_i$. Let $T(j \mid s, i)$ be
        the probability that this generation infects $j$ of $s$ susceptibles."""
    )
    d.start(escape(i), where=[integer(i), i >= 1]).given(Product(1 - p, (j, 1, i)), "contacts are independent")
    escapes = d.keep("escape", d.step(lambda line: line.doit(), "equal factors"))
    d.start(transition(s, i, j), where=[integer(i, j, s), i >= 1, j >= 0, j <= s])
    d.given(binomial(s, j) * (1 - escape(i)) ** j * escape(i) ** (s - j), "susceptibles are independent")
    chain = d.conclude("transition", d.step(substitute(escapes).then(_one_power), "insert $e_i$"))
    _example(d, chain)
    _final_size(d)


def _one_power(line: Expr) -> Expr:
    return line.replace(lambda e: e.is_Pow and e.base.is_Pow, lambda e: e.base.base ** (e.base.exp * e.exp))


def _example(d: Derivation, chain: Fact) -> None:
    d.say("Take $n = 2$ and $m = 1$. Both are infected either at once, or one after the other.")
    d.start(law(2, 2), where="m = 1")
    d.given(transition(2, 1, 2) + transition(2, 1, 1) * transition(1, 1, 1), "the two chains")
    d.conclude("example", d.step(substitute(chain), "insert the transitions"))


def _final_size(d: Derivation) -> None:
    d.say(
        """Larger populations have too many chains to list. But a given set of $k$ susceptibles is the set of those
        infected exactly if an epidemic within it reaches all of it, which has the probability $c_k = P_k^k$, and the
        other $n - k$ escape all $k + m$ infectives."""
    )
    d.start(law(n, k), where=counts)
    d.given(binomial(n, k) * everyone(k) * escape(k + m) ** (n - k), "choose the set")
    size = d.conclude("law", d.step(substitute(d.facts["escape"]).then(_one_power), "insert $e_{k+m}$"))

    d.say("The probabilities add up to 1 in a population of any size $l$. This gives $c_0, c_1, \\dots$ in turn.")
    d.start(1, where=[integer(l, m), l >= 0, m >= 1]).given(Sum(law(l, k), (k, 0, l)), "total probability")
    d.conclude("system", d.step(substitute(size), "insert $P_k^l$"))
