import pickle

import pytest
import sympy as sp

from derive.core.errors import InputError
from derive.core.names import symbols
from derive.models.file import example_names, load_model
from derive.models.model import Model
from verify.cli.model_options import open_model, parse_times

S, I, R, b, g = symbols("S I R b g")
SIR = """transitions = ["S + I -> 2 I: b*S*I", "I -> R: g*I"]
[parameters]
b = 0.1
g = 1
[initial]
S = 20
I = 1
R = 0
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "m.toml").write_bytes(text.encode(encoding))
        return tmp_path / "m.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_a_file_is_read_exactly(saved, encoding):
    model = load_model(saved(('format = 1\nname = "Röteln"\n' + SIR).replace("\n", "\r\n"), encoding))
    assert (model.name, model.compartments) == ("Röteln", (S, I, R))
    assert model.parameters == {b: sp.Rational(1, 10), g: 1}
    assert [(t.change, t.rate) for t in model.transitions] == [({S: -1, I: 1}, b * S * I), ({I: -1, R: 1}, g * I)]


def test_the_examples_load_by_name_and_pickle():
    assert example_names() == ["birth-death", "host-vector", "seir", "sir", "sis"]
    for name in example_names():
        model = load_model(name)
        assert pickle.loads(pickle.dumps(model)).initial == model.initial


def test_formulas_follow_an_overridden_parameter():
    assert open_model("sis", ["N=50"]).initial == {S: 48, I: 2}
    assert load_model("birth-death", lam=3).parameters[sp.Symbol("lam")] == 3


def test_an_abbreviation_is_written_out():
    model = Model(["S -> I: b*S*I/N"], {"N": "S + I", "b": "2*g", "g": 1}, {"S": 5, "I": 1})
    assert model.transitions[0].rate == 2 * g * S * I / (S + I)


@pytest.mark.parametrize("name", ["pi", "π", "E", "gamma", "lambda", "β", "t"])
def test_any_name_can_be_a_parameter(name):
    model = Model([f"-> X: {name}"], {name: 7}, {"X": 0})
    assert model.transitions[0].rate.subs(model.parameters) == 7


def test_values_can_come_later():
    model = Model(["S -> I: b*S*I", "I ->: g*I"]).with_values(b=0.5, S=3)
    assert model.initial == {S: 3, I: 0}
    with pytest.raises(InputError, match="no value is given for g"):
        model.require_values()


def test_a_rate_may_vanish_through_a_conservation_law():
    lines = ["S -> I: b*I*(10 - I)", "I -> S: I"]
    assert Model(lines, {"b": 1}, {"S": 9, "I": 1}).compartments == (S, I)
    with pytest.raises(InputError, match="fires when S is empty"):
        Model(lines, {"b": 1}, {"S": 5, "I": 1})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b*S*I", "bb*S*I", "transition 'S + I -> 2 I: bb*S*I': unknown name 'bb'. Did you mean 'b'?"),
        ("-> R:", "-> Rr:", "unknown compartment 'Rr': it has no count in [initial]. Did you mean 'R'?"),
        ("g*I", "g*I*t", "cannot depend on time"),
        ("b = 0.1", "b = -0.1", "negative, because b is negative"),
        ("g*I", "g*I*(I - 2)", "negative in the initial state"),
        ("g*I", "-g*R*I", "the rate is negative"),
        ("g*I", "I/(g - 1)", "undefined"),
        ("g*I", "g", "fires when I is empty"),
        ("g*I", "gamma(I)*I", "cannot use gamma"),
        ("g*I", "I^100000", "above the limit"),
        ("g*I", "I*9**9**9**9", "too large"),
        ("g*I", "__import__('os')", "transition 'I -> R"),
        (": g*I", "", "the rate is missing"),
        ("I -> R", "I => R", "exactly one arrow"),
        ("I -> R", "I -> I", "changes nothing"),
        ("I -> R", "I -> 99999999 R", "limit of 1,000,000"),
        ("S = 20", "S = -20", "[initial] S: the count -20 is negative"),
        ("S = 20", "S = 2.5", "not a whole number"),
        ("S = 20", "S = 1e16", "limit of 10^15"),
        ("S = 20", "S = true", "not bool"),
        ("g = 1", "g = nan", "not a finite real number"),
        ("g = 1", "g = 1e999999999", "limit of 300 digits"),
        ("g = 1", "g = 1\nS = 3", "already declared"),
        ("g = 1", 'g = "2*g"', "in a circle"),
        ("[parameters]", "[paramters]", "Did you mean 'parameters'?"),
        ("[parameters]", "[parameters", "not valid TOML"),
        ("[parameters]", "format = 2\n[parameters]", "format = 2 is not supported"),
        ("[parameters]", 'infected = ["J"]\n[parameters]', "infected: unknown compartment 'J'"),
        ("[parameters]", 'new_infections = ["S -> R"]\n[parameters]', "no such transition"),
        ("[parameters]", f"name = {'[' * 5000}\n[parameters]", "nested"),
        ("R = 0", 'R = 0\ninfected = ["I"]', "move it above the first table"),
        ("R = 0", 'R = 0\n[disease_free]\nS = "M"', "[disease_free] S: unknown name 'M'"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_names_the_file_and_the_cause(saved, old, new, message):
    path = saved(SIR.replace(old, new))
    with pytest.raises(InputError) as refusal:
        load_model(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert message in str(refusal.value)


def test_abbreviations_cannot_double_without_end():
    doubling = {f"a{i}": f"a{i + 1}*(1 + a{i + 1})" for i in range(60)}
    with pytest.raises(InputError, match="limit of 20,000 parts"):
        Model(["-> X: a0"], doubling | {"a60": 1}, {"X": 0})


@pytest.mark.parametrize(
    ("text", "times"), [("0:0.3:0.1", [0, 0.1, 0.2, 0.3]), ("0:5:2", [0, 2, 4, 5]), ("3:3:1", [3]), ("1,2.5", [1, 2.5])]
)
def test_a_range_of_times_includes_its_end(text, times):
    assert parse_times(text) == times


@pytest.mark.parametrize("text", ["0:5", "5:0:1", "0:5:0", "-1:5:1", "0:x:1", "0:1e9:1", "0:inf:1", "2,1", ""])
def test_bad_times_are_refused(text):
    with pytest.raises(InputError, match="--times"):
        parse_times(text)
