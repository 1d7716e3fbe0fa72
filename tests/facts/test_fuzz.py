"""A slice of the search for false steps that verify, and evidence that the search can fail."""

import pytest
from sympy import Abs, Derivative, Eq, Integral, Limit, Ne, Piecewise, Rational, S, Sum, exp, frac, log, oo

from verify.evidence.report import Report
from verify.verdicts.verdict import Verdict

from .fuzz import oracle
from .fuzz.drawing import draw
from .fuzz.evaluation import World
from .fuzz.script import Line, domain_of, source
from .fuzz.trial import Outcome, Trial
from .fuzz.worlds import F, Unknown, a, k, n, q, s, t, x

SLOPE = Derivative(F(t), t)
JUMP = Piecewise((x, x < 1), (x + 1, True))
ZERO_AT_WHOLE_NUMBERS = Piecewise((1, Ne(frac(x), 0)), (0, True))


def world_with(formula):
    return World({F: Unknown(F(x), S(formula)), q.func: Unknown(q, a)})


def claim(lhs, relation, rhs, *where, limit=None):
    return Line(S(lhs), relation, S(rhs), where, limit).claim()


def tried(seeds, **options):
    total = Outcome()
    for seed in seeds:
        total.include(Trial(seed, **options).run())
    return total


@pytest.mark.slow
def test_no_false_step_is_proved():
    total = tried(range(8))
    assert not total.faults, "\n".join(map(str, total.faults))
    assert not total.errors
    assert total.counts["false"] >= 20
    assert total.counts["true proved"] >= 20


@pytest.mark.parametrize("seed", [200001, 200130, 200311, 200430, 400320, 400326, 401031])
def test_seeds_that_found_a_fault(seed):
    outcome = Trial(seed).run()
    assert outcome.counts["steps"] and not outcome.faults and not outcome.errors


def test_a_judge_that_proves_everything_is_caught():
    def credulous(result):
        return Report(result, tuple((s, Verdict("proved" if s.kind == "derived" else s.kind)) for s in result.steps))

    total = tried(range(3), judge=credulous)
    assert len(total.faults) >= total.counts["false"] >= 5
    assert all(f"seed {fault.seed}" in str(fault) and "# <--" in str(fault) for fault in total.faults)


def test_a_seed_draws_one_derivation():
    assert source(draw(0)[1]) == source(draw(0)[1]) != source(draw(1)[1])


@pytest.mark.parametrize(
    ("formula", "true", "false"),
    [
        (0, claim(q / a, "=", 1, "a > 0"), claim(q / a, "=", 1, "a >= 0")),
        (0, claim(Derivative(q, a), "=", 1), claim(Derivative(q, a), "=", 0)),
        (Abs(x), claim(SLOPE, "=", 1, "t >= 0"), claim(SLOPE, "=", 1, "t = 0")),
        (Abs(x), claim(Derivative(2 * F(t), t), "=", 2 * SLOPE), claim(t * SLOPE, "=", F(t))),
        (JUMP, claim(SLOPE, "=", 1, "t < 1"), claim(SLOPE, "=", 1, "t <= 1")),
        (JUMP, claim(Limit(F(t), t, 1, "+"), "=", F(1)), claim(Limit(F(t), t, 1, "+-"), "=", F(1))),
        (JUMP, claim(Integral(F(s), (s, 0, 2)), "=", 3), claim(Derivative(Integral(F(s), (s, 0, t)), t), "=", F(t))),
        (1 / x, claim(Integral(F(s), (s, 1, 2)), "=", log(2)), claim(Integral(F(s), (s, -1, 1)), "=", 0)),
        (x * exp(-x), claim(Integral(F(s), (s, 0, oo)), "=", 1), claim(F(oo), ">=", 0)),
        (x / 2**x, claim(Sum(F(k), (k, 0, oo)), "=", 2), claim(Sum(4**k * F(k), (k, 0, oo)), "=", 2)),
        ((-1) ** x, claim(Sum(F(k) / 2**k, (k, 0, oo)), "=", Rational(2, 3)), claim(Sum(F(k), (k, 0, oo)), "<", 1)),
        (1 / x, claim(Sum(F(k), (k, 1, oo)), ">", 1), claim(Sum(F(k), (k, 1, oo)), "<", oo)),
        (Piecewise((5, Eq(x, 2)), (x, True)), claim(F(t), "=", t, "t != 2"), claim(F(t), "=", t)),
        (ZERO_AT_WHOLE_NUMBERS, claim(Limit(F(n), n, oo), "=", 0, "n integer"), claim(Limit(F(n), n, oo), "=", 0)),
        (
            Piecewise((x, x < 1), (1, True)),
            claim(F(t), "~", t, "0 < t < 1", limit="t -> 0"),
            claim(F(t), "~", t, "0 < t < 1", limit="t -> oo"),
        ),
    ],
)
def test_the_oracle_tells_true_lines_from_nearly_true_ones(formula, true, false):
    assert oracle.of_derived(true, world_with(formula)).holds is True
    assert oracle.of_derived(false, world_with(formula)).holds is False


def test_a_given_line_is_silent_at_a_pole_but_asserts_its_derivatives():
    everywhere, half_line = domain_of(()), domain_of(("t >= 0",))
    assert oracle.of_given(claim(F(t), "=", 1 / t), world_with(1 / x), everywhere).holds is True
    assert oracle.of_given(claim(SLOPE, "=", 1, "t >= 0"), world_with(Abs(x)), everywhere).holds is True
    assert oracle.of_given(claim(SLOPE, "=", 1, "t >= 0"), world_with(Abs(x)), half_line).holds is False


def test_the_oracle_does_not_guess():
    assert oracle.of_derived(claim(Sum(F(k), (k, 1, oo)), "<", 2), world_with(1 / x**2)).holds is None
    assert oracle.of_derived(claim(F(t), "=", 0, "t > 100"), world_with(0)).holds is None
