"""The size of an outbreak. Main results: f = 1 − √(1 − z), the law G_n, and G_n ~ n^(−3/2)/(2√π)."""

import sympy as sp
from sympy import Derivative, Product, Sum, factorial, factorial2, oo, pi, sqrt

from derive.blackboard.derivation import Derivation
from derive.blackboard.moves import knowing_signs, solve, substitute
from derive.blackboard.statement import result
from derive.core.claim import Claim
from derive.core.domain import Domain, integer
from derive.core.literature import KRZYKALLA_FINK
from derive.core.names import symbols
from derive.core.notation import function
from derive.models.model import Model

alpha, k, m, n, z = symbols("alpha k m n z")
G, f = function("G", "G_{#1}"), function("f")
G_at = function("G", "G_{#1}(#2)")

OUTBREAK = Model(["I -> 2 I: alpha*I", "I -> R: I"])
SIZES = Domain.of(integer(n), n >= 1)


def first_event(d: Derivation) -> tuple[sp.Expr, sp.Expr]:
    """The probabilities of infection and of recovery."""
    race = d.use("infection-probability")
    return race["infection"].rhs, race["recovery"].rhs


@result("outbreak-size-gf", "The generating function of the outbreak size", headline=True, order=10)
def outbreak_size_gf(d: Derivation) -> None:
    r"""One infective enters an infinite population at the threshold $\alpha = 1$. Let $Z$ count everybody who is ever
    infected, and $G_n = \mathbb{P}(Z = n)$. What is $f(z) = \mathbb{E}[z^Z]$?"""
    d.denote("Z", "outbreak size")
    d.denote(G(n), "probability that a critical outbreak has size $n$")
    infection, recovery = (probability.subs(alpha, 1) for probability in first_event(d))
    d.say(
        """By [[infection-probability]], the first event is an infection or a recovery with equal probability. A
        recovery ends the outbreak. An infection leaves two infectives, whose outbreaks are independent."""
    )
    first = d.start(G(1)).given(recovery, "recovery comes first")
    d.start(G(n), where=[integer(n), n >= 2])
    recursion = d.given(infection * Sum(G(m) * G(n - m), (m, 1, n - 1)), "two outbreaks of total size $n$")
    signs = d.start(G(n), where=SIZES).given(0, "a probability", relation=">=")

    d.say("A convolution of coefficients is a product of power series, so the recursion is a quadratic for $f$.")
    disc = [z >= -1, z <= 1]
    definition = d.keep("definition", d.start(f(z), where=disc).given(Sum(G(n) * z**n, (n, 1, oo)), "definition"))
    d.start(f(z), where=disc)
    facts = [definition, first, recursion, signs]
    quadratic = d.step(recovery * z + infection * f(z) ** 2, "compare the coefficients of $z^n$", using=facts)
    square = (1 - f(z)) ** 2
    d.start(square, where=disc)
    completed = d.step(sp.expand(square - (quadratic.rhs - f(z)) / infection), "complete the square", using=[quadratic])

    d.say("The larger of the two roots exceeds 1 for $z < 1$, which a generating function cannot do.")
    bounded = d.start(f(z), where=disc).given(1, "the probabilities sum to at most 1", relation="<=")
    d.start(1 - f(z), where=disc).step(sqrt(square), "it is not negative", using=[bounded])
    root = d.step(substitute(completed), "insert the square")
    closed = d.conclude("f", d.start(f(z), where=disc).step(solve(root), "solve for $f$"))

    d.say("This is the branch with $f(0) = 0$, as the first case always counts. And every outbreak ends.")
    d.start(f(0)).step(substitute(closed), r"this is $\mathbb{P}(Z = 0)$")
    d.start(f(1)).step(substitute(closed), r"this is $\mathbb{P}(Z < \infty)$")
    d.evaluates(closed.rhs, where=disc)


@result("outbreak-size-pmf", "The law of the outbreak size", where=SIZES, headline=True, order=20)
def outbreak_size_pmf(d: Derivation) -> None:
    r"""How likely is an outbreak of exactly $n$ cases: $G_n$ at the threshold, and $G_n(\alpha)$ at any rate?"""
    gf = d.use("outbreak-size-gf")
    d.say("$G_n$ is a Taylor coefficient of the function in [[outbreak-size-gf]], so we need all its derivatives.")
    (root,) = gf["f"].rhs.atoms(sp.Pow)
    brought_down = Product(k - root.exp, (k, 0, n - 1))
    d.start(Derivative(f(z), (z, n)), where=[z > -1, z < 1]).step(substitute(gf["f"]), "insert $f$")
    d.step(gf["f"].rhs.coeff(root) * brought_down * root.base ** (root.exp - n), "the power rule, $n$ times")
    odd_numbers = {brought_down: -factorial2(2 * n - 3) / 2**n}
    derivative = d.step(lambda line: line.xreplace(odd_numbers), "odd numbers, with $(-1)!! = 1$")

    d.start(G(n))
    facts = [gf["definition"], gf["f"]]
    d.step(derivative.rhs.subs(z, 0) / factorial(n), r"Taylor: $f^{(n)}(0)/n!$", using=facts)
    critical = d.conclude("critical", d.step(_fill_in_even_numbers, "fill in the even numbers"))

    d.say(
        r"""At any rate, an outbreak of size $n$ is a sequence of $n - 1$ infections and $n$ recoveries. The number
        $c_n$ of possible sequences does not depend on $\alpha$, so the critical case tells us what it is."""
    )
    infection, recovery = first_event(d)
    sequences = function("c", "c_{#1}")
    d.start(G_at(n, alpha), where=alpha > 0)
    counted = d.given(sequences(n) * infection ** (n - 1) * recovery**n, "each event in turn")
    d.start(G(n)).given(G_at(n, 1), "the critical case")
    halves = d.step(substitute(counted).then(sp.powsimp), r"put $\alpha = 1$")
    count = d.start(sequences(n)).step(solve(halves, critical).then(sp.powsimp), "a Catalan number")
    d.start(G_at(n, alpha), where=alpha > 0).step(substitute(counted), "as above")
    general = d.conclude("general", d.step(substitute(count).then(_collect_powers), "insert $c_n$"))
    d.evaluates(general.rhs, where=[SIZES, alpha >= 0], alpha=1)


_collect_powers = knowing_signs(lambda line: sp.powsimp(sp.expand_power_base(line), combine="exp"))


def _fill_in_even_numbers(line: sp.Expr) -> sp.Expr:
    """(2j − 1)!! = (2j)!/(2^j·j!)"""

    def filled(odd: sp.Expr) -> sp.Expr:
        j = (odd + 1) / 2
        return factorial(2 * j) / (2**j * factorial(j))

    return sp.powsimp(line.replace(factorial2, filled))


def stirling(line: sp.Expr) -> sp.Expr:
    """The line with Stirling's formula for each factorial."""
    positive = sp.Dummy(positive=True)
    approximated = line.subs(n, positive).replace(factorial, lambda x: sqrt(2 * pi * x) * x**x * sp.exp(-x))
    return sp.powsimp(sp.expand_power_base(approximated).replace(4**positive, 2 ** (2 * positive))).subs(positive, n)


def _leading_term(line: sp.Expr) -> sp.Expr:
    small, large = sp.Dummy(positive=True), sp.Dummy(positive=True)
    return line.subs(n, 1 / small).as_leading_term(small).subs(small, 1 / large).subs(large, n)


@result("outbreak-size-tail", "The tail of the outbreak size", where=SIZES, headline=True, order=30)
def outbreak_size_tail(d: Derivation) -> None:
    r"""At the threshold an outbreak has size $n$ with probability $G_n = (2n - 2)!/(2^{2n-1}\,(n - 1)!\,n!)$. How
    quickly do large outbreaks become rare?"""
    critical = d.use("outbreak-size-pmf")["critical"]
    d.say(r"Stirling's formula says $n! \sim \sqrt{2\pi n}\,n^n e^{-n}$. We apply it to [[outbreak-size-pmf]].")
    d.start(G(n)).step(substitute(critical), "the exact law")
    raised = {factorial(2 * n - 2): factorial(2 * n) / (2 * n * (2 * n - 1)), factorial(n - 1): factorial(n) / n}
    exact = d.keep("exact", d.step(lambda line: sp.powsimp(line.xreplace(raised)), "complete the factorials"))
    rough = d.step(stirling, "Stirling's formula", relation="~", limit="n -> oo")
    tail = d.conclude("tail", d.step(_leading_term, "the leading power", relation="~", limit="n -> oo"))

    d.say("The next term of Stirling's series, a factor $1 + 1/(12n)$, gives the error of this power law.")
    correction = exact.rhs.replace(factorial, lambda x: factorial(x) * (1 + 1 / (12 * x))) / exact.rhs
    error = tail.rhs * _leading_term(sp.factor(sp.cancel(correction * rough.rhs / tail.rhs - 1)))
    d.start(G(n) - tail.rhs)
    d.conclude("next term", d.step(error, "Stirling's series", using=[exact], relation="~", limit="n -> oo"))
    d.say("So the tail is heavy: no exponential bound holds, and the mean size is infinite.")
    d.evaluates(tail.rhs)
    d.erratum(
        KRZYKALLA_FINK,
        "§2.1.3",
        printed=r"$G_n \sim \frac{\sqrt{3}}{2\pi}\,n^{-3/2}$ (the order is right)",
        right=r"$G_n \sim \frac{1}{2\sqrt{\pi}}\,n^{-3/2}$",
        claim=Claim(critical.rhs, "~", sqrt(3) / (2 * pi) * n ** sp.Rational(-3, 2), SIZES, tail.claim.limit),
    )
