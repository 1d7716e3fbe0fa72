"""FLINT and mpmath have one precision for the whole process."""

import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from flint import ctx

import derive
import verify
from verify.evidence import Check, Figure, Run
from verify.evidence.figures import draw
from verify.evidence.runner import run_check

RESULT = derive.get("infection-probability")


def in_a_law(visit):
    verify.final_size_law(3, 1, 2, lambda s: visit() or 1 / (1 + s), digits=50)


def in_a_check(visit):
    run_check(Check("simulation", "", lambda *_: visit() or ()), RESULT, Run())


def in_a_figure(visit):
    draw(Figure("", lambda *_: visit()), RESULT, Run())


@pytest.mark.parametrize("compute", [in_a_law, in_a_check, in_a_figure])
def test_another_thread_waits_for_its_turn(compute):
    overtaken, values = [], []
    verify.evaluate("final-size", lam=2, iota=1, mu=0)
    other = threading.Thread(target=lambda: values.append(verify.evaluate("final-size", lam=2, iota=1, mu=0, digits=3)))

    def visit():
        if not overtaken:
            other.start()
            other.join(0.5)
            overtaken.append(bool(values))

    compute(visit)
    other.join()
    assert (overtaken, values) == ([False], ["0.797"])


@pytest.mark.parametrize("compute", [in_a_check, in_a_figure])
def test_the_callers_precision_has_no_effect_and_is_kept(compute):
    seen = []

    def visit():
        seen.append((ctx.prec, mpmath.mp.prec))
        ctx.prec = mpmath.mp.prec = 999

    with ctx.workprec(7), mpmath.workprec(9):
        compute(visit)
        assert (seen, ctx.prec, mpmath.mp.prec) == ([(53, 53)], 7, 9)


def test_many_threads_get_the_digits_that_one_gets():
    def law(digits):
        return verify.final_size_law(40, 1, 2, "exp(-s)", digits=digits)

    before, digits = ctx.prec, [5, 900, 30, 2000] * 3
    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(law, digits))
    assert ctx.prec == before and together == list(map(law, digits))
