"""A Markov model of counts in compartments, given by its table of transitions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from numbers import Rational, Real
from typing import Any

import sympy as sp

from derive.core.errors import InputError, suggestion
from derive.core.names import symbol
from derive.models import validity
from derive.models.transition import NAME, Transition, named_symbol, parse_arrow, parse_formula, parse_transition
from derive.models.wording import arrow, tex

MAX_COMPARTMENTS = 500
MAX_TRANSITIONS = 5000
MAX_PARAMETERS = 20_000
MAX_COUNT = 10**15
MAX_DIGITS = 300
MAX_RATE_SIZE = 20_000


class Model:
    """Counts in compartments that jump at given rates.

    >>> sir = Model(["S + I -> 2 I: beta*S*I/N", "I -> R: gamma*I"],
    ...             parameters={"beta": 1.5, "gamma": 1, "N": 1000}, initial={"S": 1000, "I": 1, "R": 0})
    >>> sir.with_values(beta=2).parameters[derive.symbols("beta")[0]]
    2

    A rate is the whole rate, `gamma*I` and not `gamma`. It keeps its parameters as symbols; `parameters` holds their
    exact values. A parameter given as a formula, such as `N = "S + I + R"`, is an abbreviation and is written out.
    Without `parameters`, every name that is no compartment is a parameter without a value, as is one given as None.
    """

    def __init__(
        self,
        transitions: Sequence[str],
        parameters: Mapping[Any, Any] | None = None,
        initial: Mapping[Any, Any] | None = None,
        *,
        name: str | None = None,
        infected: Sequence[Any] | None = None,
        disease_free: Mapping[Any, Any] | None = None,
        new_infections: Sequence[str | int] | None = None,
        source: str | None = None,
    ) -> None:
        self.source = source
        self._arguments: dict[str, Any] = {
            "transitions": transitions, "parameters": parameters, "initial": initial, "name": name,
            "infected": infected, "disease_free": disease_free, "new_infections": new_infections, "source": source,
        }  # fmt: skip
        self.spellings: dict[sp.Symbol, str] = {}
        with self.blame():
            if name is not None and not isinstance(name, str):
                raise InputError("name must be text")
            self.name = name or "Model"
            counts = self._declare("initial", initial, MAX_COMPARTMENTS)
            values = self._declare("parameters", parameters, MAX_PARAMETERS)
            self._read_parameters(values)
            self._read_transitions(transitions)
            self._find_compartments(counts if initial is not None else None, open_ended=parameters is None)
            self.initial = {x: self._count(x, value) for x, value in counts.items()}
            self.infected = self._read_infected(infected)
            self.disease_free = self._read_disease_free(disease_free)
            self.new_infections = self._read_new_infections(new_infections)
            validity.check_rates(self)

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Puts the model's file in front of the message of any `InputError`."""
        try:
            yield
        except InputError as error:
            if self.source is None or str(error).startswith(f"{self.source}:"):
                raise
            raise InputError(f"{self.source}: {error}") from None

    def with_values(self, /, **values: Any) -> Model:
        """The same model with other values of parameters or initial counts."""
        tables = {key: dict(self._arguments[key] or {}) for key in ("parameters", "initial")}
        if self._arguments["parameters"] is None:
            tables["parameters"] = dict.fromkeys(self.symbols)
        known = {*self.compartments, *self.symbols, *self.spellings}
        for name, value in values.items():
            if named_symbol(name) not in known:
                hint = suggestion(name, map(self.spelled, known))
                with self.blame():
                    raise InputError(f"'{name}' is neither a parameter nor a compartment.{hint}")
            table = tables["initial" if named_symbol(name) in self.compartments else "parameters"]
            table[next((key for key in table if named_symbol(str(key)) == named_symbol(name)), name)] = value
        if tables["initial"]:
            given = {named_symbol(str(key)): key for key in tables["initial"]}
            tables["initial"] = {given.get(x, x): tables["initial"].get(given.get(x), 0) for x in self.compartments}
        arguments: dict[str, Any] = self._arguments | {key: table for key, table in tables.items() if table}
        return Model(**arguments)

    def require_values(self) -> None:
        """Refuse a model that cannot be run because a parameter or the initial state is missing."""
        with self.blame():
            if missing := [str(p) for p in self.symbols if p not in self.parameters]:
                raise InputError(f"no value is given for {', '.join(missing)}")
            if not self.initial:
                raise InputError("the initial counts are missing: add an [initial] table")

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """The parameters that the rates mention."""
        mentioned = {s for transition in self.transitions for s in transition.rate.free_symbols}
        return tuple(sorted(mentioned - set(self.compartments), key=str))

    def spelled(self, name: sp.Symbol) -> str:
        """A symbol's name as the model's author wrote it."""
        return self.spellings.get(name, name.name)

    def fresh(self, name: str) -> sp.Symbol:
        """A symbol for a derivation's own use: `name`, or a variant of it if the model has taken that."""
        taken = {*self.compartments, *self.symbols, *self.spellings}
        stem, underscore, subscript = name.partition("_")
        while (candidate := symbol(stem + underscore + subscript)) in taken:
            stem += "prime"
        return candidate

    def __repr__(self) -> str:
        return f"Model({[transition.text for transition in self.transitions]!r}, name={self.name!r})"

    def _repr_markdown_(self) -> str:
        rows = [f"| {arrow(t)} | $" + tex(t.rate).replace("|", r"\vert ") + "$ |" for t in self.transitions]
        return "\n".join(["| Transition | Rate |", "|---|---|", *rows])

    def _declare(self, key: str, table: Mapping[Any, Any] | None, limit: int) -> dict[sp.Symbol, Any]:
        if table is None:
            return {}
        if not isinstance(table, Mapping):
            raise InputError(f"{key} must be a table of names and values")
        if len(table) > limit:
            raise InputError(f"[{key}] has {len(table):,} entries, above the limit of {limit:,}")
        for name in map(str, table):
            if not re.fullmatch(NAME, name) or name == "oo":
                raise InputError(f"[{key}] {name!r} is not a name: use a letter, then letters, digits or _")
            if named_symbol(name) in self.spellings:
                raise InputError(f"[{key}] {name} is already declared as {self.spellings[named_symbol(name)]}")
            self.spellings[named_symbol(name)] = name
        return {named_symbol(str(name)): value for name, value in table.items()}

    def _value(self, where: str, value: Any) -> sp.Expr:
        with _prefixed(where):
            exact = parse_formula(value, self.spellings) if isinstance(value, str) else exact_number(value)
            if exact.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or (exact.is_number and not exact.is_real):
                raise InputError(f"{value} is not a finite real number")
            if any(max(abs(r.p), r.q) > 10**MAX_DIGITS for r in exact.atoms(sp.Rational)):
                raise InputError(f"the number is beyond the limit of {MAX_DIGITS} digits")
        return exact

    def _read_parameters(self, table: Mapping[sp.Symbol, Any]) -> None:
        values = {p: self._value(f"[parameters] {self.spelled(p)}", v) for p, v in table.items() if v is not None}
        self.parameters: dict[sp.Symbol, sp.Expr] = {p: value for p, value in values.items() if value.is_number}
        pending = {p: value for p, value in values.items() if not value.is_number}
        self._abbreviations: dict[sp.Symbol, sp.Expr] = {}
        while pending:
            ready = [p for p, value in pending.items() if not value.free_symbols & pending.keys()]
            if not ready:
                raise InputError(f"[parameters] {', '.join(map(self.spelled, pending))}: defined in a circle")
            for p in ready:
                with _prefixed(f"[parameters] {self.spelled(p)}"):
                    self._require_known(pending[p].free_symbols, self.spellings)
                    self._abbreviations[p] = self._written_out(pending.pop(p))

    def _written_out(self, formula: sp.Expr) -> sp.Expr:
        formula = formula.xreplace(self._abbreviations)
        if any(size > MAX_RATE_SIZE for size, _ in enumerate(sp.preorder_traversal(formula))):
            raise InputError(f"written out, the formula has more than the limit of {MAX_RATE_SIZE:,} parts")
        return formula

    def _read_transitions(self, lines: Sequence[str]) -> None:
        if not isinstance(lines, list | tuple) or not lines or not all(isinstance(line, str) for line in lines):
            raise InputError('transitions must be a list of at least one text such as "I -> R: gamma*I"')
        if len(lines) > MAX_TRANSITIONS:
            raise InputError(f"there are {len(lines):,} transitions, above the limit of {MAX_TRANSITIONS:,}")
        read = []
        for line in lines:
            with _prefixed(validity.named(line)):
                transition = parse_transition(line, self.spellings)
                read.append(replace(transition, rate=self._written_out(transition.rate)))
        self.transitions: tuple[Transition, ...] = tuple(read)

    def _find_compartments(self, declared: Iterable[sp.Symbol] | None, open_ended: bool) -> None:
        moved = [x for transition in self.transitions for x in transition.reactants | transition.products]
        self.compartments: tuple[sp.Symbol, ...] = tuple(dict.fromkeys(moved if declared is None else declared))
        if len(self.compartments) > MAX_COMPARTMENTS:
            raise InputError(
                f"there are {len(self.compartments):,} compartments, above the limit of {MAX_COMPARTMENTS}"
            )
        known = {*self.compartments, *self.spellings}
        for transition in self.transitions:
            with _prefixed(validity.named(transition.text)):
                for x in transition.reactants | transition.products:
                    if x in self.parameters or x in self._abbreviations:
                        raise InputError(f"{x} is a parameter, not a compartment")
                    if x not in self.compartments:
                        hint = suggestion(x.name, map(self.spelled, self.compartments))
                        raise InputError(f"unknown compartment '{x}': it has no count in [initial].{hint}")
                if not open_ended:
                    self._require_known(transition.rate.free_symbols, known)

    def _require_known(self, mentioned: Iterable[sp.Symbol], known: Iterable[sp.Symbol]) -> None:
        for name in sorted(set(mentioned).difference(known), key=str):
            hint = suggestion(name.name, map(self.spelled, known))
            raise InputError(
                f"unknown name '{name}'." + (" Rates cannot depend on time." if name.name == "t" else hint)
            )

    def _formula_in_parameters(self, where: str, value: Any) -> sp.Expr:
        formula = self._value(where, value).xreplace(self._abbreviations)
        with _prefixed(where):
            if counts := formula.free_symbols & set(self.compartments):
                raise InputError(f"it may mention parameters only, not the compartment {min(counts, key=str)}")
            if self._arguments["parameters"] is not None:
                self._require_known(formula.free_symbols, self.spellings)
            number = validity.evaluate(formula, self.parameters)
            if number.is_number and not number.is_nonnegative:
                raise InputError(f"the count {value} is {'negative' if number.is_negative else 'undefined'}")
        return formula

    def _count(self, compartment: sp.Symbol, value: Any) -> int:
        where = f"[initial] {self.spelled(compartment)}"
        count = validity.evaluate(self._formula_in_parameters(where, value), self.parameters)
        if not count.is_Integer:
            raise InputError(f"{where}: the count {value} is not a whole number")
        if count > MAX_COUNT:
            raise InputError(f"{where}: the count is above the limit of 10^15")
        return int(count)

    def _compartment(self, key: str, name: Any) -> sp.Symbol:
        if named_symbol(str(name)) not in self.compartments:
            hint = suggestion(str(name), map(self.spelled, self.compartments))
            raise InputError(f"{key}: unknown compartment '{name}'.{hint}")
        return named_symbol(str(name))

    def _read_infected(self, names: Sequence[Any] | None) -> tuple[sp.Symbol, ...] | None:
        if names is None:
            return None
        if not isinstance(names, list | tuple):
            raise InputError('infected must be a list of compartments, such as ["E", "I"]')
        return tuple(dict.fromkeys(self._compartment("infected", name) for name in names))

    def _read_disease_free(self, table: Mapping[Any, Any] | None) -> dict[sp.Symbol, sp.Expr]:
        if table is not None and not isinstance(table, Mapping):
            raise InputError("disease_free must be a table of compartments and values")
        state = {
            self._compartment("[disease_free]", name): self._formula_in_parameters(f"[disease_free] {name}", value)
            for name, value in (table or {}).items()
        }
        for x in self.infected or ():
            if state.get(x, 0) != 0:
                raise InputError(f"[disease_free] {x}: an infected compartment is empty in the disease-free state")
        return state

    def _read_new_infections(self, entries: Sequence[str | int] | None) -> tuple[Transition, ...] | None:
        if entries is None:
            return None
        if not isinstance(entries, list | tuple) or not entries:
            raise InputError('new_infections must be a list of transitions, such as ["S -> E"], or of their numbers')
        chosen: list[Transition] = []
        for entry in entries:
            with _prefixed(f"new_infections: {entry!r}"):
                if isinstance(entry, str):
                    sides = parse_arrow(entry.partition(":")[0])
                    found = [t for t in self.transitions if (t.reactants, t.products) == sides]
                    if ":" in entry:
                        rate = self._written_out(parse_transition(entry, self.spellings).rate)
                        found = [t for t in found if t.rate == rate]
                else:
                    found = [t for place, t in enumerate(self.transitions, 1) if type(entry) is int and place == entry]
                if not found:
                    hint = suggestion(str(entry), [t.arrow for t in self.transitions])
                    raise InputError(f"there is no such transition.{hint}")
            chosen += found
        return tuple(t for t in self.transitions if t in chosen)


def exact_number(value: Any) -> sp.Expr:
    """A number as it is written: 0.1 is 1/10."""
    if isinstance(value, sp.Expr) and not value.is_Float:
        return value
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | sp.Float):
        raise InputError(f"expected a number or a formula, not {type(value).__name__}")
    if isinstance(value, Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"{value} is not a finite real number")
    if max(abs(decimal.adjusted()), len(decimal.as_tuple().digits)) > MAX_DIGITS:
        raise InputError(f"the number is beyond the limit of {MAX_DIGITS} digits")
    return sp.Rational(*decimal.as_integer_ratio())


@contextmanager
def _prefixed(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
