import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import derive
from derive.core.notation import motif
from derive.core.tex.formula import to_tex
from derive.core.tex.mathtree import parse, write
from derive.parse.plain import domain_of, parse_expression
from derive.render import formula_to_text, prose_to_text
from derive.render.breaking import break_lines
from derive.render.conditions import conditions_to_tex

i, p, t, x, z = derive.symbols("i p t x z")


@pytest.mark.parametrize(
    ("plain", "text"),
    [
        ("-sqrt(-z + 1) + 1", "1 − √(1 − z)"),
        ("-tau + mu + 1", "1 + μ − τ"),
        ("-mu + lam", "λ − μ"),
        ("exp(-t*lam)", "e^(−λt)"),
        ("exp(x*(-alpha - 1))", "e^(−(α+1)x)"),
        ("alpha/(1 + alpha)", "α/(α + 1)"),
        ("1/2 - z/2", "(1 − z)/2"),
        ("t^2/2 + t", "t + t²/2"),
        ("1 - k + n", "n − k + 1"),
        ("-1/(alpha - 1)", "1/(1 − α)"),
        ("(iota*lam*rho - 1)^2", "(1 − λιρ)²"),
        ("t^(i-1)*(t+1)^(-i-1)", "t^(i−1)/(1 + t)^(i+1)"),
        ("n^(-3/2)", "1/n^(3/2)"),
        ("I*S*beta/N", "βSI/N"),
        ("(n-1)*p^2*n", "n(n − 1)p²"),
        ("a*p - p + 1", "1 − p + ap"),
        ("mu*log(S)/lam", "(μ/λ) ln S"),
        ("sqrt(n)/sqrt(pi)", "√(n/π)"),
        ("sqrt(pi)/sqrt(n)", "√π/√n"),
        ("-741/1250", "−0.5928"),
        ("1 - p + x^(-1/3)", "1 − p + 1/x^(1/3)"),
        ("Sum(k, (k, 1, n)) - x", "(Σ_(k=1)^n k) − x"),
        ("1 + A", "A + 1"),
        ("1/(a*b)", "1/(ab)"),
        ("2*3^n", "2 · 3ⁿ"),
        ("log(x)*log(y)", "ln x · ln y"),
        ("sigma2^2 + yhat", "σ⁴ + ŷ"),
        ("s0*alpha_eff*Zstar", "α_eff Z*s₀"),
        ("Sum(x^k/factorial(k), (k, 0, oo))", "Σ_(k=0)^∞ xᵏ/k!"),
    ],
)
def test_formulas_read_as_a_mathematician_writes_them(plain, text):
    assert formula_to_text(parse_expression(plain)) == text


@pytest.mark.parametrize(
    ("expression", "tex"),
    [
        (derive.E("#1^Z", 1 - z), r"\mathbb{E}[(1 - z)^Z]"),
        (derive.E("#1^Z", z), r"\mathbb{E}[z^Z]"),
        (derive.E("e^{-#1 I}", t + x), r"\mathbb{E}[e^{-(x + t) I}]"),
        (derive.P("X > #1", t + x), r"\mathbb{P}(X > x + t)"),
        (derive.P("X > t - #1", 1 + x), r"\mathbb{P}(X > t - (1 + x))"),
        (derive.function("f", "2#1")(3), "2(3)"),
        (derive.function("G", "G_#1")(i + 1), "G_{i + 1}"),
        (derive.function("P", "P_{#1}(#2)")(i - 1, t) ** 2, "P_{i - 1}(t)^{2}"),
        (derive.quantity("Z", "Z^*") ** 2, "(Z^*)^{2}"),
        (x * derive.quantity("d", "a - b"), "x (a - b)"),
        (motif("x", "y")(t), "[xy]"),
        (motif("x", "y")(0), "[xy](0)"),
        (sp.Derivative(motif("x", "y")(t), t), r"\frac{\mathrm{d} [xy]}{\mathrm{d}t}"),
        (sp.Derivative(derive.function("P", "P_{#1}(#2)")(i, t), t), r"\frac{\mathrm{d}}{\mathrm{d}t} P_{i}(t)"),
        (sp.Derivative(derive.function("g")(z, t), t), r"\frac{\partial g(z, t)}{\partial t}"),
        (derive.function("f")(x).diff(x).subs(x, 0), "f'(0)"),
        (sp.factorial(sp.factorial(i)), "(i!)!"),
    ],
    ids=str,
)
def test_notation_gets_the_brackets_that_its_place_needs(expression, tex):
    assert to_tex(expression) == tex


@pytest.mark.parametrize(
    ("assumptions", "text"),
    [
        (["p > 0", "p < 1"], ["0 < p < 1"]),
        (["lam > 0", "mu > 0"], ["λ, μ > 0"]),
        (["mu > 0", "lam > 0", "mu < lam"], ["0 < μ < λ"]),
        (["mu >= 0", "lam > 0", "mu <= lam"], ["λ > 0", "0 ≤ μ ≤ λ"]),
        (["n integer", "n > 0"], ["n = 1, 2, …"]),
        (["n integer", "k integer", "0 <= k < n"], ["n ∈ ℤ", "k = 0, …, n − 1"]),
        (["n integer", "k integer", "0 <= k <= n"], ["k = 0, …, n"]),
        (["k integer", "0 <= k <= x"], ["k ≤ x", "k = 0, 1, …"]),
    ],
    ids=str,
)
def test_domains_are_stated_briefly_and_in_full(assumptions, text):
    assert sorted(prose_to_text(f"${tex}$") for tex in conditions_to_tex(domain_of(assumptions))) == sorted(text)


def test_cases_too_wide_for_the_page_begin_a_line_each():
    long = sum(x**n for n in range(9))
    cases = to_tex(sp.Piecewise((long, long > p), (1, True)))
    lines = [write(line) for line in break_lines(parse(f"q = {cases}"), 30)]
    assert lines[-1] == r"1\quad \text{otherwise}"
    assert any(line.startswith(r"\text{if }") for line in lines)


def test_an_integer_of_any_length_is_printed_in_full():
    assert to_tex(sp.Integer(10) ** 5000) == "1" + "0" * 5000


LETTERS = derive.symbols("alpha mu n p t x")
POINT = dict(zip(LETTERS, (sp.Rational(k, 7) for k in (2, 3, 20, 5, 11, 13)), strict=True))
small = st.sampled_from([*LETTERS, *map(sp.Rational, ("1", "-1", "2", "-3", "1/2", "-1/2", "2/3", "-7/100"))])
expressions = st.recursive(
    small,
    lambda inner: st.one_of(
        st.builds(sp.Add, inner, inner, inner),
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(sp.Mul, inner, inner, inner),
        st.builds(lambda a, b: a / b, inner, inner),
        st.builds(lambda a, b, c: a ** (b - c), inner, small, small),
        st.builds(lambda a: sp.exp(a / 5), inner),
        st.builds(lambda a, b: sp.sqrt(a) * sp.pi**b, inner, small),
        st.builds(lambda a: sp.log(1 + a**2), inner),
    ),
    max_leaves=9,
)


@settings(max_examples=150)
@given(expressions, st.sampled_from(["display", "inline", "broken"]))
def test_what_is_printed_reads_back_with_the_same_value(expression, style):
    assume(not expression.has(sp.I, sp.zoo, sp.nan, sp.oo, sp.AccumBounds))
    value = expression.xreplace(POINT).evalf(30)
    assume(value.is_real and abs(value) < 1e30)
    tex = to_tex(expression, inline=style == "inline")
    if style == "broken":
        tex = " ".join(write(line) for line in break_lines(parse(tex), 7))
    assert abs(derive.parse_latex(tex).xreplace(POINT).evalf(30) - value) <= 1e-20 * (1 + abs(value)), tex
