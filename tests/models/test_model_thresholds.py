"""R0, extinction probabilities and equilibria. The expected formulas are model-labelled."""

import pytest
import sympy as sp

from derive.core.errors import InputError
from derive.models.file import load_model
from derive.models.onset import infected_compartments

MODELS = {
    "total in the rate": (
        ("S -> I: b*S*I/(S + I + R); I -> R: g*I; R -> S: w*R", "b=2 g=1 w=0.1 N=500", "S=499 I=1 R=0", "I", "S=N R=0"),
        "b/g",
        {"I": "g/b"},
    ),
    "vaccination": (
        ("-> S: (1 - p)*mu*N; S -> I: b*S*I/N; I ->: g*I", "b=3 g=1 p=0.3 mu=0.05 N=1000", "S=700 I=1", "I", "", True),
        "b*(1 - p)/(g + mu)",
        {"I": "(g + mu)/(b*(1 - p))"},
    ),
    "saturation, infected not listed": (
        (
            "-> S: A; S -> I: b*S*I/(1 + a*I); I -> R: g*I",
            "A=20 b=0.004 a=0.05 g=1 mu=0.02",
            "S=1000 I=2 R=0",
            None,
            "",
            True,
        ),
        "A*b/(mu*(g + mu))",
        {"I": "mu*(g + mu)/(A*b)"},
    ),
    "logistic hosts": (
        ("S -> 2 S: r*S; S ->: r*S*(S + I)/K; S -> I: b*S*I; I ->: a*I", "r=1 K=500 b=0.004 a=0.8", "S=500 I=2", "I"),
        "b*K/a",
        {"I": "a/(b*K)"},
    ),
    "two strains": (
        ("-> S: mu*N; S -> I: b*S*I/N; S -> J: c*S*J/N", "b=2 c=0.8 mu=1 N=1000", "S=998 I=1 J=1", "I J", "", True),
        "b/mu",
        {"I": "mu/b", "J": "1"},
    ),
    "two stages": (
        ("S -> I: b*S*(I + J); I -> J: 2*g*I; J ->: 2*g*J", "b=0.002 g=1 N=1000", "S=999 I=1 J=0", "I J", "S=N"),
        "b*N/g",
        {"J": "(sqrt(1 + 8*g/(b*N)) - 1)/2"},
    ),
    "two kinds of case": (
        (
            "S -> I: p*b*S*(I + J); S -> J: (1 - p)*b*S*(I + J); I ->: g*I; J ->: g*J",
            "b=0.002 p=0.3 g=1 N=1000",
            "S=999 I=1 J=0",
            "I J",
            "S=N",
        ),
        "b*N/g",
        {"I": "g/(b*N)", "J": "g/(b*N)"},
    ),
    "two groups": (
        (
            "S -> I: S*(a*I + b*J)/N; T -> J: T*(c*I + d*J)/N; I ->: I; J ->: J",
            "a=2 b=0.3 c=0.5 d=0.8 N=300",
            "S=300 I=1 T=300 J=0",
            "I J",
            "S=N T=N",
        ),
        "(a + d + sqrt((a - d)^2 + 4*b*c))/2",
        {},
    ),
    "relapse": (
        (
            "-> S: mu*N; S -> I: b*S*I/N; I -> T: g*I; T -> I: r*T",
            "b=1 g=0.5 r=0.05 mu=0.02 N=500",
            "S=500 I=1 T=0",
            "I T",
            "",
            True,
        ),
        "b*(mu + r)/(mu*(g + mu + r))",
        {"I": "mu*(g + mu + r)/(b*(mu + r))"},
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_closed_forms(written, part, same, name):
    arguments, r0, extinction = MODELS[name]
    model = written(*arguments)
    assert same(model, part(model, "r0")[1].values["r0"]["expr"], r0)
    found = part(model, "extinction")[1].values["extinction"]
    for compartment, expected in extinction.items():
        assert same(model, found[compartment]["expr"], expected)


@pytest.mark.parametrize("name", ["two stages", "two kinds of case", "relapse", "vaccination"])
@pytest.mark.parametrize("factor", ["1/50", "1/2", "1", "5"])
def test_extinction_is_right_on_both_sides_and_sympy_reads_it(written, part, name, factor):
    model = written(*MODELS[name][0])
    formulas = part(model, "extinction")[1].values["extinction"]
    moved = model.with_values(b=model.parameters[sp.Symbol("b")] * sp.Rational(factor))
    for compartment, found in part(moved, "extinction")[1].values["extinction"].items():
        formula = sp.sympify(formulas[compartment]["expr"], {p.name: p for p in model.parameters})
        assert float(formula.subs(moved.parameters)) == pytest.approx(found["value"], rel=1e-13)


def test_without_a_closed_form_the_value_remains(written, part):
    stages = "S -> A: 2*S*(A + B + C)/N; A -> B: 3*A; B -> C: 3*B; C ->: 3*C"
    found = part(written(stages, "N=100", "S=99 A=1 B=0 C=0", "A B C", "S=N"), "extinction")[1].values["extinction"][
        "A"
    ]
    assert found["expr"] is None
    assert found["value"] == pytest.approx((1 + 2 * (1 - found["value"]) / 3) ** -3, rel=1e-14)
    assert found["value"] < 0.4


def test_without_searching_the_defining_equations_remain(part):
    assert part("seir", "r0", search=False)[1].values["r0"] == {"expr": None, "value": pytest.approx(125 / 33)}
    (state,) = part("seir", "equilibria", search=False)[1].values["equilibria"]
    assert (state["state"]["S"], state["stable"]) == ({"expr": None, "value": pytest.approx(132)}, True)


def test_the_user_decides_what_is_a_new_infection(written, part, same):
    water = (
        "S -> I: b*S*W; I -> I + W: x*I; W ->: d*W; I ->: g*I",
        "b=0.001 x=2 d=0.5 g=0.25 N=100",
        "S=100 I=1 W=0",
        "I W",
        "S=N",
    )
    for chosen, expected in ((None, "sqrt(b*N*x/(d*g))"), (["S -> I"], "b*N*x/(d*g)"), ([1], "b*N*x/(d*g)")):
        model = written(*water, new_infections=chosen)
        assert same(model, part(model, "r0")[1].values["r0"]["expr"], expected)


def test_the_infected_are_read_off_the_contacts(written):
    model = written("S -> E: S*I/(S + E + I + R); E -> I: E; I -> R: I; R -> S: R", "", "S=9 E=0 I=1 R=0")
    assert list(map(str, infected_compartments(model))) == ["E", "I"]


def test_an_open_disease_free_state_is_asked_for(written, part):
    with pytest.raises(InputError, match=r"not unique.*\[disease_free\].*S = 9"):
        part(written("S -> I: S*I; I -> R: I", "", "S=9 I=1 R=0", "I"), "r0")
    with pytest.raises(InputError, match=r"\[disease_free\]"):
        part(load_model("seir", mu=0), "r0")


def test_formulas_keep_the_spelling_of_the_model(written, part):
    model = written("I -> 2 I: lambda_h*I; I ->: lambda*I", "lambda_h=2 lambda=1", "I=1", "I")
    assert part(model, "r0")[1].values["r0"]["expr"] == "lambda_h/lam"


@pytest.mark.parametrize(
    ("transitions", "name", "reason"),
    [
        ("S -> I: S*I", "r0", "not finite"),
        ("S -> I: S*I + S; I -> S: I", "r0", "nobody infected"),
        ("S -> I: S*sqrt(I); I -> S: I", "extinction", "no finite derivative"),
        ("S -> I: S*I; I -> S: I", "final-size", "without reinfection"),
        ("S -> I: S*I/(1 + I); I ->: I", "final-size", "linear function"),
        ("S -> I: S*I/(1 + I); I ->: I", "moments", "not a polynomial"),
        ("S -> I: S*I; I ->: Min(I, 3)", "linear-noise", "kink"),
        ("S -> I: S*I; I ->: I", "pairs", "nodes of a network are fixed"),
    ],
)
def test_a_part_that_does_not_apply_says_why(written, part, transitions, name, reason):
    assert reason in part(written(transitions, "", "S=9 I=1", "I", "S=10"), name)
