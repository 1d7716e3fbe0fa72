import pytest
import sympy as sp

from derive.core.names import symbols
from derive.models import master, pairs
from derive.models.algebra import TooBig, evident_sign, factored, solve_system
from derive.models.file import load_model
from derive.models.mean_field import conserved_quantities
from derive.models.model import Model

lam, mu, gamma, i, k, p, x, y, z = symbols("lam mu gamma i k p x y z")
BIRTH_DEATH = Model(["I -> 2 I: lam*I", "I ->: mu*I"])
SIR = Model(["x + y -> 2 y: lam*x*y", "y -> z: gamma*y"])
P, G = sp.Function("P"), sp.Function("G")(z)


def count(*states):
    return sp.Symbol("".join(map(str, states)))


def test_the_forward_equation_and_its_boundary():
    expected = lam * (i - 1) * P(i - 1) + mu * (i + 1) * P(i + 1) - (lam + mu) * i * P(i)
    assert sp.expand(master.forward_equation(BIRTH_DEATH, P, [i]) - expected) == 0
    assert master.forward_equation(Model(["-> I: lam", "I ->: mu*I"]), P, [0]) == mu * P(1) - lam * P(0)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (BIRTH_DEATH, (z - 1) * (lam * z - mu) * G.diff(z)),
        (Model(["2 X ->: k*binomial(X, 2)"]), k * (1 - z**2) / 2 * G.diff(z, 2)),
        (Model(["-> 5 X: k"]), k * (z**5 - 1) * G),
    ],
)
def test_generating_function_equations(model, expected):
    assert sp.expand(master.generating_function_equation(model, G, [z]) - expected) == 0


def test_conserved_quantities():
    assert list(map(str, conserved_quantities(load_model("host-vector")))) == ["Ih + Sh", "Iv + Sv"]
    assert conserved_quantities(Model(["2 x -> y: x*(x - 1)"])) == [x + 2 * y]
    assert conserved_quantities(load_model("seir")) == []


def test_the_five_pair_equations_of_sir():
    xx, xy, yy, xxy, yxy = symbols("xx xy yy xxy yxy")
    expected = {
        x: -lam * xy,
        y: lam * xy - gamma * y,
        xx: -2 * lam * xxy,
        xy: lam * (xxy - yxy - xy) - gamma * xy,
        yy: 2 * lam * (yxy + xy) - 2 * gamma * yy,
    }
    found = pairs.pair_equations(SIR, count)
    assert all(sp.expand(found[name] - rate) == 0 for name, rate in expected.items())
    assert pairs.closure(SIR, count)[xxy] == xx * xy / x
    assert pairs.closure(SIR, count, k)[yxy] == (k - 1) * xy**2 / (k * x)


def test_a_system_splits_into_its_cases():
    found = solve_system([x * (lam - y), y * (x - mu)], [x, y])
    assert sorted(found, key=str) == [{x: 0, y: 0}, {x: mu, y: lam}]
    assert solve_system([lam * x * y, gamma * y], [x, y]) == [{x: x, y: 0}]


@pytest.mark.parametrize("equation", [x**5 - x - lam, sp.exp(x) - 2, (x + y + z + k + i + p) ** 50 - 1])
def test_a_search_gives_up(equation):
    with pytest.raises(TooBig):
        solve_system([equation], [x])


def test_factors_read_naturally():
    assert factored((lam - lam * p) / mu) == lam * (1 - p) / mu
    assert factored((-lam - mu) / (p - 1)) == (lam + mu) / (1 - p)
    assert [evident_sign(e) for e in (lam / (mu + 1), -lam - mu, lam - mu)] == [1, -1, 0]
