import re
from pathlib import Path

import pytest
import sympy as sp

from derive.core.claim import Approach, Claim
from derive.core.domain import Domain

CLAIMS = Path(__file__).parent / "claims"
CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "EulerGamma": sp.EulerGamma, "True": True}


def read_expression(text):
    """SymPy's syntax, with every name that is not called as a symbol, and unknown functions allowed."""
    text = re.sub(r"\b([A-Za-z]\w*)\b(?![\w(=])", lambda m: m[1] if m[1] in CONSTANTS else f"Symbol('{m[1]}')", text)
    return sp.parse_expr(text)


def read_domain(text):
    domain = Domain()
    for part in filter(None, map(str.strip, text.split(";"))):
        if part.endswith(" integer"):
            domain &= Domain((), frozenset(map(read_expression, part.split()[:-1])))
            continue
        chain = re.split(r" (<=|>=|!=|==|<|>) ", part)
        for left, operator, right in zip(chain[::2], chain[1::2], chain[2::2], strict=False):
            domain &= Domain((sp.Rel(read_expression(left), read_expression(right), operator, evaluate=False),))
    return domain


def read_claim(line):
    """`left relation right | assumptions | x -> point`."""
    statement, assumptions, limit = (part.strip() for part in [*line.split("|"), "", ""][:3])
    left, relation, right = re.split(r" (=|~|<=|>=|!=|<|>) ", statement)
    approach = Approach(*map(read_expression, limit.split(" -> "))) if limit else None
    return Claim(read_expression(left), relation, read_expression(right), read_domain(assumptions), approach)


def lines_of(name):
    return [line for line in (CLAIMS / name).read_text().splitlines() if line and not line.startswith("#")]


def pytest_generate_tests(metafunc):
    for fixture, name in (("true_line", "true.txt"), ("false_line", "false.txt")):
        if fixture in metafunc.fixturenames:
            metafunc.parametrize(fixture, lines_of(name), ids=lambda line: line[:70])


@pytest.fixture
def true_lines():
    return lines_of("true.txt")


@pytest.fixture
def false_lines():
    return lines_of("false.txt")


@pytest.fixture
def expr():
    return read_expression


@pytest.fixture
def where():
    return read_domain


@pytest.fixture
def claim():
    return read_claim
