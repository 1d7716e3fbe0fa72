"""The formulas in data/ and their readings are model-labelled."""

import contextlib
import json
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.parse.latex import parse_latex, parse_latex_claims
from derive.parse.plain import domain_of, parse_assumption, parse_claims, parse_expression, parse_limit

ORDINARY = [json.loads(line) for line in (Path(__file__).parent / "data" / "formulas.jsonl").read_text().splitlines()]
READINGS = [
    *((row["latex"], row["sympy"]) for row in ORDINARY),
    (r"{n \choose k}p^k", "binomial(n,k)*p^k"),
    (r"a \over b+1", "a/(b+1)"),
    (r"\sum_{k\ge1}\frac{x^k}{k}+1", "Sum(x^k/k,(k,1,oo)) + 1"),
    (r"\sum_{0\le k<n} k + k^2 - n", "Sum(k+k^2,(k,0,n-1)) - n"),
    (r"\sum^n_{k=0} k / \sum_{j>0} 2^{-j}", "Sum(k,(k,0,n))/Sum(2^-j,(j,1,oo))"),
    (r"\int_1^2\frac{dx}{x}+1", "Integral(1/x,(x,1,2)) + 1"),
    (r"\int_0^1\int_0^y xy\,\mathrm{d}x\,\mathrm dy", "Integral(x*y,(x,0,y),(y,0,1))"),
    (r"\int_0^\infty (b+d) e^{-d t} dt", "Integral((b+d)*exp(-d*t),(t,0,oo))"),
    (r"\left[-e^{-x}\right]_0^\infty", "Limit(-exp(-x),x,oo) + 1"),
    (r"\left. x^2\right|_{x=1}^{3}", "8"),
    (r"\lim_{x\to0^+}x\ln x", "Limit(x*log(x),x,0,'+')"),
    (r"\lim_{x\to0}\frac{|x|}{x}", "Limit(Abs(x)/x,x,0,'+-')"),
    (r"\frac{d^2}{dx^2}\sin^2 x\cos 2x", "Derivative(sin(x)^2*cos(2*x),x,2)"),
    (r"\bar{X}_n - x' + \tilde{p}^2", "Xbar_n - xprime + ptilde^2"),
    (r"x^2_i + α² + \alpha_{\text{eff}}", "x_i^2 + alpha^2 + alpha_eff"),
    (r"\left|x-1\right|+|a||b|+\lfloor x/2\rfloor", "Abs(x-1) + Abs(a)*Abs(b) + floor(x/2)"),
    (r"\sqrt[3]{x}\log_2 n", "x^(1/3)*log(n,2)"),
    (r"e^{-x^2/2\sigma^2}", "exp(-x^2/(2*sigma^2))"),
    (r"10\,000+1{,}000{,}000+0.\overline{3}+5\%", "1010000 + 1/3 + 1/20"),
    (r"\min\{1,1/R_0\}", "Min(1,1/R_0)"),
    (r"\begin{cases}1 & \text{if } x>0\\ 0&\text{otherwise}\end{cases}", "Piecewise((1,x>0),(0,True))"),
    (r"\operatorname{erf}(x)+\mathrm{B}(a,b)", "erf(x) + beta(a,b)"),
    (r"$\textcolor{red}{n}\,k!\label{a}$", "n*factorial(k)"),
]


@pytest.mark.parametrize(("latex", "plain"), READINGS)
def test_readings(latex, plain):
    assert sp.expand(parse_latex(latex) - parse_expression(plain)) == 0


def test_a_name_before_a_bracket_is_a_function_only_if_known_or_plainly_one():
    s, t, lam = sp.symbols("s t lam")
    assert parse_latex(r"\lambda(t-s)") == lam * (t - s)
    assert parse_latex(r"\lambda(t-s)", functions=[r"\lambda"]) == sp.Function("lam")(t - s)
    assert parse_latex("S(t)") == sp.Function("S")(t)
    assert parse_latex("f'(t)") == sp.Function("f")(t).diff(t)


def test_what_varies_is_not_taken_for_a_constant():
    assert parse_latex(r"\frac{dS}{dt}").doit() != 0
    assert parse_latex(r"\sum_{i=1}^n x_i").doit().has(sp.Sum)


@pytest.mark.parametrize(
    ("latex", "position"),
    [
        (r"x \pm y", 2),
        (r"1 + \foo{x}", 4),
        (r"\frac{1}{x", 8),
        (r"1 + 2 + \dots + n", 8),
        (r"\int_0^1 x", 10),
        (r"\sum_k k", 0),
        (r"\mathbb{E}[X]", 0),
        (r"x + O(x^2)", 4),
        (r"x = 1", 2),
        (r"x \text{ apples}", 2),
        (r"1/2x", 3),
        (r"2\frac12", 8),
        (r"10^10", 3),
        (r"x^a^b", 3),
        (r"1{,}500", 1),
        (r"\ln(1+x)^2", 8),
        (r"9^{9^{9^9}}", 4),
    ],
)
def test_unknown_or_ambiguous_input_is_refused_with_its_position(latex, position):
    with pytest.raises(ValueError, match=f"position {position + 1}:"):
        parse_latex(latex)


@pytest.mark.parametrize("opener", ["{", "(", r"\sqrt", r"\sin", r"\frac1", r"\hat", r"\mathrm{", r"\int_0^1", "x^{"])
def test_deep_nesting_is_refused(opener):
    with pytest.raises(ValueError, match="position"):
        parse_latex(opener * 1500 + " x" + "}" * 1500 * opener.count("{"))


def test_claims():
    first, second = parse_latex_claims(r"\frac{x}{x} &= 1 \\ &\leq 2.", domain_of("x > 0"))
    assert (first.relation, second.relation, second.rhs) == ("=", "<=", 2)
    assert first.written[0].free_symbols == {sp.Symbol("x")}


def test_assumptions_and_limits_may_be_latex_too():
    (claim,) = parse_latex_claims(r"n + \lambda \sim n", domain_of(r"\lambda \ge 0"), parse_limit(r"n \to \infty"))
    assert (str(claim.domain), str(claim.limit)) == ("lam >= 0", "n -> oo")


@pytest.mark.parametrize("claim", [r"\Phi(0) = \frac12", r"e^{i\pi} = -1", r"e^{-1} \approx 0.368"])
def test_a_claim_that_would_be_misjudged_is_refused(claim):
    with pytest.raises(ValueError, match=r"unknown function|imaginary|exact meaning"):
        parse_latex_claims(claim)


PIECES = r"""x n d e f 1 2 0 . , + - / ^ _ { } ( ) [ ] | ! ' = & \frac \sqrt \int \sum \lim \to \infty \log \min \hat
\left \right \binom \over \partial \mathrm \text \underbrace _{k=0} ^n dx \begin{cases} \end{cases} \% \\"""


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES.split()), max_size=10))
def test_any_text_is_read_or_refused(pieces):
    with contextlib.suppress(ValueError):
        assert isinstance(parse_latex(" ".join(pieces)), sp.Expr)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\lambda, \mu > 0", "lam, mu > 0"),
        (r"p \in (0, 1]", "p > 0, p <= 1"),
        (r"s, t \in [0, \infty)", "s, t >= 0"),
        (r"n \in \mathbb{N}, \lambda > 0", "n integer, n >= 1, lam > 0"),
        (r"k \in \mathbb{N}_0", "k integer, k >= 0"),
        (r"k \in \mathbb Z; x \in \mathbb{R}", "k integer"),
    ],
)
def test_assumptions_with_lists_and_sets(latex, plain):
    assert parse_assumption(latex) == parse_assumption(plain)


@pytest.mark.parametrize(
    "text", [r"x \in A", r"x \in (0, 1", r"x \in \mathbb{N}_2", r"\lambda, \mu", r"x \in \mathbb{R}^2"]
)
def test_other_sets_are_refused(text):
    with pytest.raises(ValueError, match="position"):
        parse_assumption(text)


@pytest.mark.parametrize("text", [r"i^{2} = -1", r"(1+i)^{2} = 2i", r"\sqrt{-1} = i", r"\frac1i = -i", r"|3 + 4i| = 5"])
def test_the_imaginary_unit_is_refused(text):
    with pytest.raises(ValueError, match="imaginary unit"):
        parse_latex_claims(text)
    assert parse_latex_claims(text, domain_of("i > 0"))


def test_the_imaginary_unit_is_refused_in_plain_syntax():
    for text in ("exp(I*pi) = -1", "exp(i*x) = cos(x) + i*sin(x)"):
        with pytest.raises(ValueError, match="imaginary unit"):
            parse_claims(text)
    for text in ("(i + 1)^2 = i^2 + 2*i + 1", "(I + 1)^2 = I^2 + 1", "i/(i + 1) = 1 - 1/(i + 1)"):
        assert parse_claims(text)
