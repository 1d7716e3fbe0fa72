"""The value of a result at given parameters, with every printed digit right."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.blackboard.registry import get
from derive.blackboard.statement import Result
from derive.blackboard.steps import exact
from derive.core.domain import Domain
from derive.core.errors import InputError, suggestion
from derive.core.names import symbol
from derive.parse.plain import domain_of
from verify.evidence import evidence_for
from verify.numerics import balls
from verify.numerics.digits import correct_digits
from verify.numerics.failures import NoValue
from verify.workers.precision import own_precision

DEFAULT_DIGITS = 15
MAX_DIGITS = 10_000

Point = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Signature:
    """The parameters of a value. A default of None means that the parameter may be left out."""

    required: tuple[sp.Symbol, ...]
    defaults: Mapping[sp.Symbol, sp.Expr | None]
    domain: Domain
    compute: Callable[[Point], Any]
    may_be_infinite: frozenset[sp.Symbol] = frozenset()

    def __str__(self) -> str:
        optional = (f"[{name}]" if value is None else f"[{name}={value}]" for name, value in self.defaults.items())
        return " ".join([*map(str, self.required), *optional])


def evaluate(result: Result | str, /, *, digits: int = DEFAULT_DIGITS, **parameters: Any) -> Any:
    """A decimal string, or a list of them for a whole law.

    Parameters are numbers or text such as "1/3". A float counts as the decimal that it prints.

    >>> evaluate("extinction-probability", lam=3, mu=1, digits=5)
    '0.33333'
    """
    return value_at(get(result) if isinstance(result, str) else result, parameters, digits)


@own_precision()
def value_at(result: Result, parameters: Mapping[str, Any], digits: int) -> Any:
    if isinstance(digits, bool) or not isinstance(digits, int) or not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS}, not {digits}")
    if (signature := signature_of(result)) is None:
        raise InputError(f"{result.id} has no value to evaluate; `epiderive show {result.id}` gives its statement")
    point = _point(result.id, signature, parameters)
    try:
        return correct_digits(lambda: signature.compute(point), digits)
    except NoValue as error:
        raise InputError(f"{result.id} cannot be evaluated at these parameters: {error}") from None


def signature_of(result: Result) -> Signature | None:
    if evaluator := evidence_for(result).evaluator:
        _, *formal = inspect.signature(evaluator.compute).parameters.values()
        names = {symbol(parameter.name): parameter.name for parameter in formal}

        def compute(point: Point) -> Any:
            for name, value in point.items():
                if not (value.is_Rational or value == sp.oo):
                    raise InputError(f"{name} must be a decimal or a fraction for {result.id}, not {value}")
            return evaluator.compute(result, **{names[name]: value for name, value in point.items()})

        return Signature(
            tuple(symbol(p.name) for p in formal if p.default is p.empty),
            {
                symbol(p.name): p.default if p.default is None else exact(p.default)
                for p in formal
                if p.default is not p.empty
            },
            domain_of(evaluator.where),
            compute,
            frozenset(map(symbol, evaluator.may_be_infinite)),
        )
    if (value := result.derivation.value) is None:
        return None
    required = tuple(sorted(value.expression.free_symbols - set(value.defaults), key=str))
    return Signature(required, value.defaults, value.domain, lambda point: balls.value(value.expression, point))


def _point(result_id: str, signature: Signature, parameters: Mapping[str, Any]) -> Point:
    known = [*signature.required, *signature.defaults]
    usage = f"{result_id} takes {signature}"
    point = {name: value for name, value in signature.defaults.items() if value is not None}
    if len({symbol(name) for name in parameters}) < len(parameters):
        raise InputError("lam is given twice")
    for name, value in parameters.items():
        if symbol(name) not in known:
            raise InputError(f"unknown parameter '{name}': {usage}.{suggestion(name, map(str, known))}")
        point[symbol(name)] = _number(name, value, symbol(name) in signature.may_be_infinite)
    if missing := [str(name) for name in signature.required if name not in point]:
        raise InputError(f"no value for {', '.join(missing)}: {usage}")
    for whole in sorted(signature.domain.integers & set(point), key=str):
        if not point[whole].is_Integer:
            raise InputError(f"{whole} must be a whole number, not {parameters.get(str(whole), point[whole])}")
    for condition in signature.domain.conditions:
        if condition.free_symbols <= set(point) and Domain((condition,)).subs(point).conditions:
            shown = (f"{s} = {parameters.get(str(s), point[s])}" for s in sorted(condition.free_symbols, key=str))
            raise InputError(f"{', '.join(shown)} is outside the domain: {result_id} needs {Domain((condition,))}")
    return point


def _number(name: str, value: Any, may_be_infinite: bool) -> sp.Expr:
    if isinstance(value, float | Fraction) or type(value).__module__ in ("numpy", "decimal"):
        value = str(value)
    try:
        number = sp.oo if value in ("inf", "∞") else exact(value)
    except InputError as error:
        raise InputError(f"{name} must be a number: {error}") from None
    if not (number.is_number and number.is_real) and not (may_be_infinite and number == sp.oo):
        raise InputError(f"{name} must be a finite real number, not {value}")
    return number
