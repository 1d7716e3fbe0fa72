"""Whole documents, end to end. The documents in data/ and their verdicts are model-labelled."""

import re
from pathlib import Path

import pytest

from verify.documents.check import check_document

DATA = Path(__file__).parent / "data"
LABELS = [
    (line, found[1])
    for line, text in enumerate((DATA / "traps.tex").read_text().splitlines(), 1)
    if (found := re.search(r"% (right|wrong|quiet|conditional)$", text))
]


@pytest.fixture(scope="module")
def traps():
    return check_document(DATA / "traps.tex", budget=120)


@pytest.mark.parametrize(("line", "label"), LABELS)
def test_each_line_gets_its_verdict(traps, line, label):
    statuses = {step.status for step in traps.steps if step.line == line}
    assert ("refuted" in statuses) == (label == "wrong")
    if label == "right":
        assert statuses & {"proved", "numeric"}
    if label == "conditional":
        assert "conditional" in statuses


def test_a_refutation_comes_with_a_counterexample_and_the_right_value():
    report = check_document(DATA / "notes.tex", budget=120)
    assert [step.line for step in report.refuted] == [24, 31, 35]
    race = report.refuted[0]
    assert race.correction == "lam/(lam + mu)"
    assert set(race.witness.point) == {"lam", "mu"}
    assert report.refuted[2].correction == "4^n/(sqrt(pi)*sqrt(n))"
    assert not report


@pytest.fixture
def check(tmp_path):
    def run(text, **options):
        (tmp_path / "notes.tex").write_text(text, encoding="utf-8")
        return check_document(tmp_path / "notes.tex", budget=120, **options)

    return run


def checked(report):
    return [step.status for step in report.steps if step.status != "skipped"]


SERIES = r"\[ \sum_{k=0}^\infty x^k = \frac{1}{1-x} \]"


def test_an_estimate_refutes_no_step(check):
    (step,) = check(r"\[ \sum_{k=0}^\infty \binom{2k}{k} \frac{1}{4^k (k+1)^2} = \frac{6}{5} \]").steps
    assert step.status == "undecided"
    assert "1.2274112777" in step.reason  # 4 - 4 log 2


def test_the_values_of_a_refuted_integral_have_error_bounds(check):
    (step,) = check(r"\[ \int_0^1 x^x \, dx = \frac{3}{4} \]").steps
    assert (step.status, step.witness.lhs) == ("refuted", "0.783430510712134")


def test_a_conditional_step_names_its_condition(check):
    (step,) = check(SERIES).steps
    assert (step.status, step.condition) == ("conditional", "-1 < x < 1")


@pytest.mark.parametrize(
    "text",
    [
        r"Let $x \in (0, 1)$. Then SERIES",
        r"Es gilt SERIES für $|x| < 1$.",
        "% epiderive: assume -1 < x < 1\nSERIES",
        "% epiderive: assume $0 \\le x < 1$\nSERIES",
    ],
)
def test_the_text_supplies_the_condition(check, text):
    assert checked(check(text.replace("SERIES", SERIES))) == ["proved"]


def test_the_caller_supplies_the_condition(check):
    assert checked(check(SERIES, assume=["0 < x < 1"])) == ["proved"]
    assert checked(check(SERIES, assume=["x > 1"])) == ["refuted"]


def test_the_text_comes_before_custom(check):
    assert checked(check(r"Let $0 < k < 1$. Then $\sum_{n=0}^\infty k^n = \frac{1}{1-k}$.")) == ["proved"]


def test_an_unstated_complement_is_a_condition(check):
    (step,) = check(r"\[ \frac{pq}{(1-q)^2} = \frac{q}{p} \]").steps
    assert (step.status, step.condition) == ("conditional", "q = 1 - p")


def test_integrals_without_limits(check):
    text = r"\[ \int \alpha e^{-\alpha x} e^{-x} dx = \int \alpha e^{-(\alpha+1)x} dx = \frac{\alpha}{\alpha+1} \]"
    assert checked(check(text)) == ["proved", "proved"]


@pytest.mark.parametrize(
    "text",
    [
        r"\[ E(X) = 100 \times 0.5 = 50 ~~~~~~ SD(X) = \sqrt{25} = 5 \]",
        r"\[ y = \frac{30 x^4}{6} = 5 x^4 \;\;\; x \in (0, 1) \]",
        r"$\pi(0.2) = 0.2$",
        r"\begin{align} y &= 2 ~~ \frac{1}{3} & &\text{so} \\ &= \frac23 \end{align}",
        r"\begin{align} a &= 6/36 &= 1/6 \\ b &= 12/36 &= 2/6 \end{align}",
        r"Put $u = y^2$. Then $du = 2y\,dy$.",
        r"Let $p = 1/2$. Then $\sum_{m=1}^\infty p^{(2m)} = \infty$.",
        r"$1 - 2^{-52} = 0.\underbrace{999}_{15}7$",
        r"$\sqrt{1000} = 32$ and $1000/6 = 167$",
        r"Es ist $p = 0{,}5$ und $2^{10} = 1.024$.",
        r"\[ \sum_{n=0}^\infty m^n = \frac{1}{1-m} \]",
        r"With $e = 0.9$ the efficacy, $1 - e = 0.1$.",
        r"Put $q = 1-p$. Now \[ q = G(q) = 1 - p + pq^2 = q. \]",
        r"\[ \lim_{n\to\infty} \frac{m^{-n}}{1 + m^{-n}} = 0 \]",
        r"That is $\frac12 = 30$ minutes.",
        r"True or false: $\binom52 = 20$?",
        r"\[ f = h + f*G = h + G*(h + f*G) \]",
        r"\[ m = \frac{\Gamma{a + 1}}{\Gamma{a}} = 2a - a \]",
        r"The job ends at $9 + 5 + 1 = 3$ pm.",
        r"Let $\lambda = 3$ per day and $s = 2$. In hours, $\rho = \lambda s = \frac38 \cdot 2$.",
        r"Let $\theta = 90$. Then $r = \cos\theta = 0$.",
        r"\[ c_k^2 = c_k - c_k^1 \]",
        r"\[ r = (1-\rho)\mu + \rho\lambda = (1 - \lambda/\mu)\mu + \rho\lambda \]",
        r"As $n \to \infty$, $n \log(1 - p_n) \sim -n p_n$.",
        r"\[ \binom{2n}{n} = \frac{2n!}{n!\,n!} \]",
        r"\[ \lambda s^2 + \mu = (\lambda + \mu) s \]",
        "\\begin{align} \\binom nk & k! \\\\ &= \\frac{n!}{(n-k)!} \\end{align}",
        r"$1 - \Phi(10000/2858) = 1 - \Phi(3.5)$",
    ],
)
def test_no_false_alarm(check, text):
    assert not check(text).refuted


@pytest.mark.parametrize("step", [r"\sqrt{t^2} = t", r"|\lambda| = \lambda", r"\lfloor m \rfloor + 1 = m + 1"])
def test_custom_does_not_settle_what_the_step_is_about(check, step):
    assert not {"proved", "numeric"} & set(checked(check(f"${step}$")))


@pytest.mark.parametrize(
    "step", [r"\int_0^\infty e^{-\lambda x} dx = \lambda", r"e^3 \approx 30", r"P(A) = \frac76", r"1 + 1 = 3 \quad ."]
)
def test_common_slips_are_refuted(check, step):
    assert checked(check(f"${step}$")) == ["refuted"]


def test_matrices_are_not_taken_to_commute(check):
    assert checked(check(r"For matrices, $e^{A+B} = e^A e^B$.")) == []


def test_one_slip_is_told_from_an_equation(check):
    assert checked(check(r"\[ \frac{1}{1-a} - \frac{b}{1-a} = \frac{1-b}{3-a} \]")) == ["refuted"]


@pytest.mark.parametrize(
    ("text", "statuses"),
    [
        ("$1+1=3$ % epiderive: skip\n$1+2=4$", ["skipped", "refuted"]),
        ("% epiderive: skip\nFor $n=1$,\n\\[ 1+1=3 \\]\n\\[ 1+2=4 \\]", ["skipped", "skipped", "refuted"]),
        ("\\begin{align} 1+1 &= 3 \\\\ % epiderive: skip\n &= 2+2 \\end{align}", ["skipped", "refuted"]),
        ("\\begin{align} % epiderive: skip\n 1+1 &= 3 \\\\\n &= 2+2 \\end{align}", ["skipped", "skipped"]),
    ],
)
def test_skip_reaches_one_line_or_one_formula(check, text, statuses):
    assert [step.status for step in check(text).steps] == statuses


def test_progress_counts_up_to_the_total(check):
    calls = []
    check("$1+1=2$ and $2+2=4$ and $x=1$", progress=lambda done, total, place: calls.append((done, total)))
    assert calls == [(1, 2), (2, 2)]


def test_the_page_keeps_markup_as_text(check):
    page = check(r"$\text{<script>alert(1)</script>} + x = 1$")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


@pytest.mark.parametrize(
    "text",
    [
        r"Jensen gives $e^{-x} \le 1-x$ for all $x>0$.",
        r"For all $x > 0$, $\log(1+x) \ge x$.",
        r"For every $x > 0$ we have \[ x^2 \ge x. \]",
        r"\[ (1+x)^2 = 1 + x^2 \quad \text{for all } x > 0. \]",
        r"\[ e^x \le 1 + x \quad \forall x \in \mathbb{R} \]",
        r"Es gilt $e^{-x} \ge 1$ für alle $x > 0$.",
        r"We have $e^x \le 1 + x$ for all real $x$.",
        r"For every integer $n \ge 1$, $2^n \le n^2$.",
    ],
)
def test_a_claim_for_all_values_is_refuted_by_one(check, text):
    assert checked(check(text)) == ["refuted"]


@pytest.mark.parametrize(
    "text",
    [
        r"We have $e^{-x} \ge 1-x$ for all $x>0$.",
        r"Suppose that $e^{-x} \le 1-x$ for all $x>0$.",
        r"Is $x^2 \ge x$ for all $x>0$?",
        r"We do not get $x^2 \ge x$ for all $x>0$.",
        r"We have $2^n \ge n^3$ for all $n \ge 1$ large enough.",
        r"We have $x^2 \ge x$ for all $x > 0$ with $\log x > 0$.",
        r"We have $x^2 \ge x$ for all $x > 0$ outside the unit interval.",
        r"We have $x^2 \ge x$ for all $x \in A$.",
        r"We have $x^2 \ge x$ for all $x$ in the support.",
        r"Choose $c$ with $e^{-x} \le c - x$ for all $x > 0$.",
        r"For all $x > 0$, $x^2 \ge x$ implies $x \ge 1$.",
        r"For all $x > 0$, either $x^2 \ge x$ or $x^2 < 1$.",
        r"For all $x > 0$ with $x^2 \ge x$ the bound holds.",
        r"\[ \forall x > 0: \quad x^2 \ge x \implies x \ge 1 \]",
        r"For all $\epsilon > 0$, $P(X > \epsilon) \le \epsilon$.",
    ],
)
def test_for_all_is_no_claim_if_supposed_or_narrowed(check, text):
    assert not check(text).refuted


@pytest.mark.parametrize(
    "text",
    [
        r"The growth rate $\lambda$ may be negative, and $\sqrt{\lambda^2 \sigma^2} = \lambda\sigma$.",
        r"$|2 \mu| = 2 \mu$",
        r"Let $\mu > 0$. Now $\mu$ can be negative. Then $\max(\mu, 0) + 1 = \mu + 1$.",
        r"Let $t \in \mathbb{R}$. Then $\int_0^\infty e^{-tx} dx = 1/t$.",
    ],
)
def test_a_name_that_may_be_negative_is_not_taken_as_positive(check, text):
    assert checked(check(text)) in (["conditional"], ["refuted"])


@pytest.mark.parametrize("arrow", [r"\quad \leftarrow", r"\longleftarrow"])
def test_a_remark_behind_an_arrow_is_no_part_of_the_chain(check, arrow):
    text = rf"\begin{{align}} y &= 2(a + 1) {arrow} b = 1 \\ &= 2a + 2 \end{{align}}"
    assert checked(check(text)) == ["proved"]


def test_a_step_may_use_an_equation_that_was_just_stated(check):
    step = r"\[ 2 = \frac{ab^2}{(a-1)^2} = \frac{ab^2}{a^2b^2/9} \]"
    assert check(step).refuted
    assert not check(r"We have $a - 1 = \frac{ab}{3}$, and so " + step).refuted


def test_a_counterexample_shows_the_digit_that_differs(check):
    (step,) = check(r"$\frac{3000000001}{3000000000} + 1 = 2$").refuted
    assert (step.witness.lhs, step.witness.rhs) == ("2.00000000033", "2")


def test_the_right_value_and_its_decimal_agree(check):
    (step,) = check(r"$\frac14 + \frac1{16} = \sum_{k=1}^\infty 4^{-k}$").refuted
    assert step.correction == "1/3 ≈ 0.33333333"


def test_a_decimal_beyond_the_survey_is_not_refuted_for_being_rounded(check):
    (step,) = check(r"$\sqrt2 \approx 1.414213562373095048801688724$").steps
    assert (step.status, step.reason) == ("undecided", "the sides differ, but perhaps only by rounding")
