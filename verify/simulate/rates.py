"""A model's rates as plain trees over numbered slots, with no name and no number of the model left in them.

The first slots hold the counts. Every part of a rate that is free of counts gets a slot of its own after them, so
models that differ in their numbers alone have one structure, and share their compiled code.
"""

import math
from typing import Any

import sympy as sp

from derive.core.errors import InputError
from derive.models import validity
from derive.models.model import Model
from derive.models.transition import Transition
from verify.simulate.structure import Node, Structure, walk

_OPERATIONS = {
    sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos", sp.tanh: "tanh", sp.floor: "floor",
    sp.ceiling: "ceil", sp.Abs: "abs", sp.Min: "min", sp.Max: "max",
}  # fmt: skip
_LARGEST_MULTIPLIED_POWER = 8
_ROUNDINGS, _MOST_SLACK = sp.Rational(1, 2**49), sp.Rational(1, 2**10)


def separate(model: Model) -> tuple[Structure, tuple[float, ...]]:
    """The model's structure, and the values of the slots after the counts."""
    model.require_values()
    reader = _Reader(model)
    rates = []
    for transition in model.transitions:
        try:
            rates.append(reader.rate(transition))
        except InputError as error:
            with model.blame():
                raise InputError(f"{validity.named(transition.text)}: {error}") from None
    changes = [sorted((reader.slots[x], int(by)) for x, by in t.change.items() if by) for t in model.transitions]
    structure = Structure(len(model.compartments), len(reader.slots), tuple(rates), tuple(map(tuple, changes)))
    return structure, tuple(reader.constants)


class _Reader:
    def __init__(self, model: Model) -> None:
        self._parameters = model.parameters
        self._counts = set(model.compartments)
        self.slots: dict[sp.Expr, int] = {x: place for place, x in enumerate(model.compartments)}
        self.constants: list[float] = []

    def rate(self, transition: Transition) -> Node:
        tree = self._tree(transition.rate)
        if any(node[0] in ("divide", "log", "pow") for node in walk(tree)):
            for reactant in transition.reactants:
                tree = ("zero_if_empty", tree, self._tree(reactant))
        return tree

    def _tree(self, expr: sp.Expr) -> Node:
        if expr in self._counts:
            return ("slot", self.slots[expr])
        if not expr.free_symbols & self._counts:
            return self._constant(expr)
        if expr.is_Add:
            return ("cancelling_add" if _has_minus(expr) else "add", *map(self._tree, self._grouped(expr)))
        if expr.is_Mul or _is_reciprocal(expr):
            factors = self._grouped(expr) if expr.is_Mul else [expr]
            above = [self._tree(f) for f in factors if not self._divides(f)] or [self._constant(sp.S.One)]
            below = [self._tree(f.base**-f.exp) for f in factors if self._divides(f)]
            return ("divide", ("multiply", *above), ("multiply", *below)) if below else ("multiply", *above)
        if expr.is_Pow:
            base = self._tree(expr.base)
            if expr.exp.is_Integer and expr.exp <= _LARGEST_MULTIPLIED_POWER:
                return ("multiply", *[base] * int(expr.exp))
            return ("sqrt", base) if expr.exp == sp.S.Half else ("pow", base, self._tree(expr.exp))
        if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
            return self._tree(sp.expand_func(expr))
        if expr.func not in _OPERATIONS:
            raise InputError(f"the simulator cannot evaluate {expr}")
        if isinstance(expr, sp.floor | sp.ceiling):
            return (_OPERATIONS[expr.func], self._past_rounding(expr))
        return (_OPERATIONS[expr.func], *map(self._tree, expr.args))

    def _past_rounding(self, step: sp.Expr) -> Node:
        """The argument of floor or ceiling, moved by a few roundings: 0.29·100 is just below 29 in doubles."""
        argument, direction = self._tree(step.args[0]), sp.Integer(1 if isinstance(step, sp.floor) else -1)
        slack = ("min", ("multiply", self._constant(_ROUNDINGS), ("abs", argument)), self._constant(_MOST_SLACK))
        return ("add", argument, ("multiply", self._constant(direction), slack))

    def _divides(self, factor: sp.Expr) -> bool:
        return _is_reciprocal(factor) and bool(factor.free_symbols & self._counts)

    def _grouped(self, expr: sp.Expr) -> list[sp.Expr]:
        """The terms or factors, with all that are free of counts joined into one."""
        varying = [part for part in expr.args if part.free_symbols & self._counts]
        fixed = [part for part in expr.args if not part.free_symbols & self._counts]
        return [expr.func(*fixed), *varying] if fixed else varying

    def _constant(self, expr: sp.Expr) -> Node:
        if expr not in self.slots:
            exact = validity.evaluate(expr, self._parameters)
            value = exact if exact.is_Rational else exact.evalf(20)
            if not value.is_real or not math.isfinite(value):
                raise InputError(f"{expr} is not a finite real number that fits a double")
            self.slots[expr] = len(self.slots)
            self.constants.append(float(value))
        return ("slot", self.slots[expr])


def _is_reciprocal(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Number and expr.exp < 0)


def _has_minus(expr: Any) -> bool:
    if expr.is_Pow:
        return _has_minus(expr.base)
    return bool(expr < 0) if expr.is_Number else any(map(_has_minus, expr.args))
