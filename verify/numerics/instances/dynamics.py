"""Gathers the differential equations that an unknown is a solution of, with their starts."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol

import sympy as sp
from sympy.core.function import AppliedUndef

from verify.numerics.instances.ladders import RUNG, Ladder
from verify.numerics.instances.lines import Arguments, Key, Line, Piece, Undetermined, key
from verify.numerics.instances.nodes import Whole, cases_of
from verify.numerics.instances.odes import TIME, Flow
from verify.numerics.instances.scope import Scope, form

_MOST_STATES = 24


class Instance(Protocol):
    """What the equations are read from: see `expansion.Instance`."""

    sample: Any
    equations: dict[Key, list[Line]]
    used: set[tuple[Key, Line]]
    solved: dict[Key, Callable[..., sp.Expr]]

    def walk(self, node: sp.Basic, values: Any, scope: Scope) -> Any: ...
    def case(self, piece: Piece, arguments: Arguments, scope: Scope) -> list[Any]: ...
    def closed_forms(self, wanted: Key, arguments: Arguments, scope: Scope) -> tuple[list[Any], list[Any]]: ...
    def coefficients(self, wanted: Key, arguments: Arguments, scope: Scope) -> list[Any]: ...


class Dynamics:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._flows: list[Flow] = []
        self._growing: Flow | None = None
        self._ladders: dict[Key, Ladder | None] = {}

    def is_state(self, expr: sp.Expr) -> bool:
        """Whether this is a state of the system that is being gathered."""
        return self._growing is not None and expr in self._growing.states.values()

    def solution(self, wanted: Key, arguments: Arguments, scope: Scope) -> sp.Expr:
        """The unknown as a state of a finite system, in which only its time may vary, or else of a ladder."""
        place = next((place for place, _ in self._derivatives(wanted)), None)
        if place is None:
            raise Undetermined
        time, others = arguments[place], (*arguments[:place], *arguments[place + 1 :])
        name = wanted, place, tuple(frozenset(form(part).items()) for part in others)
        if self._growing:
            if time != TIME or scope.moves(others):
                raise Undetermined
            return self._growing.states.get(name) or self._state(self._growing, name, arguments)
        with suppress(Undetermined):
            if not scope.moves(others):
                flow = next((flow for flow in self._flows if name in flow.states), None) or self._flow(name, arguments)
                return flow.node(flow.states[name], time)
        if len(others) == 1 and wanted not in self._ladders:
            self._ladders[wanted] = None  # while it is being built
            self._ladders[wanted] = self._ladder(wanted, place)
        if not (ladder := self._ladders.get(wanted)):
            raise Undetermined
        return ladder.node(*others, time)

    def _derivatives(self, wanted: Key) -> Iterator[tuple[int, Piece]]:
        """The lines that give a first derivative, each with the place of its variable among the arguments."""
        for piece in (piece for line in self._instance.equations[wanted] for piece in line.pieces):
            if isinstance(piece.target, sp.Derivative) and piece.target.derivative_count == 1:
                call, x = piece.target.expr, piece.target.variables[0]
                known = isinstance(call, AppliedUndef) and key(call) == wanted and x in piece.line.patterns
                if known and [part for part in call.args if part.has(x)] == [x]:
                    yield call.args.index(x), replace(piece, target=call)

    def _rates(self, wanted: Key, place: int, arguments: Arguments, scope: Scope) -> Iterator[tuple[sp.Tuple, sp.Expr]]:
        for piece in (piece for other, piece in self._derivatives(wanted) if other == place):
            with suppress(Undetermined):
                for case in self._instance.case(piece, _at(arguments, place, TIME), scope.varying(TIME)):
                    self._instance.used.add((wanted, piece.line))
                    yield case

    def _flow(self, name: Any, arguments: Arguments) -> Flow:
        wanted, place, _ = name
        for line in self._instance.equations[wanted]:
            piece = line.piece_for(wanted)
            if piece is None or piece.target.args[place].free_symbols & line.patterns:
                continue
            try:
                origin = self._instance.walk(piece.target.args[place], {}, Scope(calls=((wanted, arguments),)))
                flow = self._growing = Flow(origin, lambda: self._instance.sample)
                self._state(flow, name, arguments)
            except Undetermined:
                continue
            finally:
                self._growing = None
            if flow.is_solvable():
                self._flows.append(flow)
                return flow
        raise Undetermined

    def _state(self, flow: Flow, name: Any, arguments: Arguments) -> sp.Symbol:
        wanted, place, _ = name
        starts, _ = self._instance.closed_forms(wanted, _at(arguments, place, flow.origin), Scope())
        if not starts or len(flow.states) >= _MOST_STATES:
            raise Undetermined
        state = flow.states[name] = sp.Dummy(wanted[0].__name__)
        for tests, rate in self._rates(wanted, place, arguments, Scope()):
            flow.starts[state], flow.rates[state] = cases_of((), starts), rate
            flow.tests += tests
            return state
        del flow.states[name]
        raise Undetermined

    def _ladder(self, wanted: Key, place: int) -> Ladder | None:
        instance, index = self._instance, sp.Dummy("index")
        scope = Scope().varying(index).given([Whole(index), sp.Ge(index, 0), sp.Ge(TIME, 0)])
        first = _at((index, index), place, sp.S.Zero)
        starts = instance.closed_forms(wanted, first, scope)[0] + instance.coefficients(wanted, first, scope)
        if not starts:
            return None
        instance.solved[wanted] = lambda *arguments: RUNG(arguments[1 - place], arguments[place])
        try:
            rates = list(self._rates(wanted, place, first, scope))
        finally:
            del instance.solved[wanted]
        return Ladder(index, cases_of((), starts), cases_of((), rates), lambda: instance.sample) if rates else None


def _at(arguments: Arguments, place: int, time: sp.Expr) -> Arguments:
    return *arguments[:place], time, *arguments[place + 1 :]
