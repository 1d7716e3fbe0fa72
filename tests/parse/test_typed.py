"""Claims as people type them. Each is compared with the same claim spelled out in full."""

import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.core.claim import Approach
from derive.core.errors import InputError
from derive.parse.plain import Reader, parse_claims, parse_expression, parse_limit


def read(text, assume=(), limit=None):
    reader = Reader([text], assume, limit, euler=True)
    return reader.claims(text), " ".join(reader.context.notes)


@pytest.mark.parametrize(
    ("typed", "in_full"),
    [
        ("2(x+1) = (a+b)(a-b) = 2pi = 2 x y", "2*(x+1) = (a+b)*(a-b) = 2*pi = 2*x*y"),
        ("2e^x = 2e3 = 2e - 1 = e(e-1)", "2*exp(x) = 2000 = 2*exp(1) - 1 = exp(1)*(exp(1) - 1)"),
        ("n(n+1)/2 = (n+1)2^n = 2n! = n!(n+1)", "n*(n+1)/2 = (n+1)*2^n = 2*(n!) = n!*(n+1)"),
        ("p^k(1-p)^(n-k) = 3k^2y = 2^k k!", "p^k*(1-p)^(n-k) = 3*k^2*y = 2^k*k!"),
        ("1/2 x^2 = ½x² = (1/2)x", "x^2/2 = x^2/2 = x/2"),
        ("a(b+c) = ab + ac = ab^2", "a*(b+c) = a*b + a*c = a*b^2"),
        ("β(S+I) = βSI = beta S I", "beta*(S+I) = beta*S*I = beta*S*I"),
        ("Derivative(Ce^(kt), t) = kCe^(kt)", "Derivative(C*exp(k*t), t) = k*C*exp(k*t)"),
        ("2πr = π(R²−r²) = x₁x₂ + x₁ + x₂", "2*pi*r = pi*(R^2-r^2) = x_1*x_2 + x_1 + x_2"),
        ("x⁻¹ = xⁿ⁺¹ = e⁻ˣ = x²y = x²ⁿ", "1/x = x^(n+1) = exp(-x) = x^2*y = x^(2*n)"),
        (
            "√x = 2√2 = √x√y = √3/2 = √(x+1)y = ∛8",
            "sqrt(x) = 2*sqrt(2) = sqrt(x)*sqrt(y) = sqrt(3)/2 = y*sqrt(x+1) = 2",
        ),
        ("||x|-|y|| ≤ |x||y| ≥ 2|x(x+|y|)|", "abs(abs(x)-abs(y)) <= abs(x)*abs(y) >= 2*abs(x*(x+abs(y)))"),
        ("Piecewise((|x|, x<0 | 2|x|>3), (0, True)) = 1", "Piecewise((abs(x), Or(x<0, 2*abs(x)>3)), (0, True)) = 1"),
        ("sin²x + cos^2(x) = 2 sin x cos 2x = ln|x|/2", "sin(x)^2 + cos(x)^2 = 2*sin(x)*cos(2*x) = log(abs(x))/2"),
        ("6\u00a0÷\u202f2 = x\u200b⋅y – 1", "3 = x*y - 1"),
        ("Integral(x, (x, -inf, infinity)) = Limit(n, n, ∞)", "Integral(x, (x, -oo, oo)) = Limit(n, n, oo)"),
        ("Derivative(e^2, e) = 2e", "Derivative(e**2, e) = 2*e"),
        ("5!=121", "120 = 121"),
        ("5!==121", "120 = 121"),
        ("(2+3)!= 121", "120 = 121"),
        ("3!!=3", "3 = 3"),
        ("n!=n(n-1)!", "factorial(n) = n*factorial(n-1)"),
        ("(2n)!=factorial(n)", "factorial(2*n) = factorial(n)"),
        ("n! != 0", "factorial(n) ≠ 0"),
        ("5 != 121", "5 ≠ 121"),
        ("x!=y", "x ≠ y"),
        ("x²!=-1", "x^2 ≠ -1"),
        ("sin(1)!=0", "sin(1) ≠ 0"),
        ("Piecewise((k!, k-1!=0), (0, True)) = 1", "Piecewise((k!, Ne(k-1, 0)), (0, True)) = 1"),
    ],
)
def test_typed_claims(typed, in_full):
    assert read(typed)[0] == parse_claims(in_full)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "where the denominator") for text in ("1/2x", "6÷2(1+2)", "1/n(n+1)", "a / b c", "x/xy + y")),
        *((text, "where the exponent") for text in ("e^2x", "2^2n", "x^ny + n + y", "e^-2x")),
        *((text, "where the root") for text in ("√2x", "√x²", "√n!")),
        *((text, "where the argument") for text in ("sin x/2", "ln x y", "sin 2*x", "ln|x|^2")),
        *((text, "bars are ambiguous") for text in ("|2|x|-1|", "|a - 2|b||")),
        *((text, "unknown function 'f'") for text in ("f(x) - f*x", "f(x+y)", "f(x+1, y) + f")),
        *((text, "unknown function") for text in ("P(1-x) + P", "E(X+Y) - E*X", "Var(X+Y) + Var", "pi(x)")),
        *(
            (text, "expected an operator")
            for text in ("x mod n", "1 000", "3 x 4", "1½", "n choose k", "2abx", "(a+b).2")
        ),
        ("sine(x+1)", "Did you mean 'sin'"),
        ("floor x", r"write floor\(...\)"),
        ("sin^-1(x)", r"write sin\(...\)"),
        ("√" * 500 + "x", "nested"),
        ("sin " * 500 + "x", "nested"),
        ("|" * 500 + "x", "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_what_has_two_readings_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(f"{text} = 1")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("5!=120", "!= is a factorial"),
        ("n!=n+1", "means 'not equal'"),
        ("e = 2", "e is Euler's number"),
        ("E^x = 2", "E is a variable"),
        ("n(n+1) = 2n", "a product: n(n+1), 2n"),
        ("x^2y = 1", "exponent ends before the next factor: x^2"),
        ("2e-1 = 1", "power of ten"),
        ("xy = x + y", "run together"),
        ("xy = 1", "one name, not a product: xy"),
        ("sin -x = 1", "no argument follows: sin"),
        ("sinx = 1", "not a function"),
        ("γ(S+I) = γ", "gamma function"),
    ],
)
def test_a_guess_leaves_a_note(text, note):
    assert note in read(text)[1]


def test_a_claim_in_full_needs_no_note():
    assert read("Sum(mu*x^k/k!, (k, 0, oo)) != 1e-3*R_0", ["x != 0"])[1] == ""


def test_assumptions_and_limit_are_read_with_the_claim():
    typed = read("np(1-p) ~ n", ["|2p| ≤ 1/e and n-1!=0", "n < inf"], "n → infinity")
    assert typed[0] == parse_claims("n*p*(1-p) ~ n", ["abs(2*p) <= exp(-1) and n-1 ≠ 0", "n < oo"], "n -> oo")
    assert parse_limit("x → 0⁻") == Approach(sp.Symbol("x"), 0, "-")
    assert parse_limit("x -> −inf").point == -sp.oo


@pytest.mark.parametrize("fact", ["@ > 0", "0 < @", "@ real", "@, a > 0", "a < @ < b", "@ = 1 - a", "@^2 < 1"])
@pytest.mark.parametrize("name", ["e", "inf", "ab"])
def test_an_assumption_about_a_name_keeps_it_a_variable(name, fact):
    (claim,), _ = read(f"{name} = a + b", [fact.replace("@", name)])
    assert claim.lhs == sp.Symbol(name)


def test_letters_run_together_in_an_assumption():
    assert read("a/b > 0", ["ab > 0", "ln a > 1"])[0] == parse_claims("a/b > 0", ["a*b > 0", "log(a) > 1"])
    assert read("a/b > 0", ["ab integer"])[0][0].domain.integers == {sp.Symbol("ab")}
    assert "one name, not a product: ab" in read("ab = a*b", ["ab > 0"])[1]


@pytest.mark.parametrize(
    ("text", "fact", "message"),
    [("N(t+1) > N(t-1)", "N > 0", "unknown function 'N'"), ("a > b", "a > 0 b > 0", "a comma")],
)
def test_an_assumption_makes_no_stray_product(text, fact, message):
    with pytest.raises(InputError, match=message):
        read(text, [fact])


def test_a_formula_whose_reading_nobody_sees_holds_no_guess():
    assert {s.name for s in parse_expression("2e*inf*Sʰ*ab + a + b").free_symbols} == {"e", "inf", "Sʰ", "ab", "a", "b"}
    for text in ("x^2y", "1/2 x", "n(n+1)"):
        with pytest.raises(InputError, match=r"ambiguous|unknown function"):
            parse_expression(text)


PIECES = [*"xne12 +-/^(),!=<|√²⁻⁽⁾ⁿ½π", "!=", "inf", "sin", "xn", "Sum(", "Piecewise(("]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


@settings(max_examples=300)
@given(TEXTS, TEXTS)
def test_any_typed_text_is_read_or_refused(left, fact):
    for assume in ([], [fact]):
        with contextlib.suppress(InputError):
            assert all(isinstance(claim.lhs, sp.Expr) for claim in read(f"{left}=1", assume)[0])
