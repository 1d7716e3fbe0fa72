"""Adds the lines without which a world would be no fair counterexample.

A function that no assumed line mentions is taken to be smooth, and an unknown is taken to be constant in a symbol that
is not its parameter. So each unknown must be mentioned, and the lines must show what it depends on.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from .domains import REGIMES
from .evaluation import functions_in, symbols_of
from .script import Entry, Line, domain_of, settings_of
from .worlds import a, x, y

_FAR_POINT = {x: sp.Integer(5), y: sp.Integer(5)}  # beyond every break, so that the line tells little


def with_introductions(entries, world, *, late):
    """The entries, with a weak inequality for each unknown that needs one: at the end of its result if `late`."""
    complete, lent = [], set()
    for setting in settings_of(entries):
        own = [entry for entry in entries if entry.setting == setting]
        assumed = [entry.line for entry in own if entry.assumed]
        loans = (use.entry for entry in own if entry.line for use in entry.using if use.entry.setting != setting)
        borrowed = _functions(side for loan in loans for side in (loan.chain[0].line.lhs, loan.line.rhs))
        mentioned = borrowed | _functions(line.sides for line in assumed)
        written = [entry.line.sides for entry in own if entry.line]
        points = [point for entry in own for use in entry.using for _, point in use.at]
        conditions = [c for entry in own if entry.line for c in entry.line.where if not isinstance(c, str)]
        used = borrowed | _functions([*written, *points, *conditions])
        lent = _with_parameter(assumed, lent & borrowed)
        in_arguments = any(call.has(a) for line in assumed for call in line.sides.atoms(AppliedUndef))
        moves = in_arguments or any(map(varies_parameter, own))
        added = []
        for function, unknown in world.items():
            hides = function in used and function not in lent and _depends(unknown, setting, world, moves)
            if hides or (function in used and function not in mentioned):
                call = unknown.call.xreplace(_FAR_POINT)
                added.append(Entry(setting, "given", _introduction(call, hides)))
                lent |= {function} if hides else set()
        complete += own + added if late else added + own
    return complete


def varies_parameter(entry):
    if entry.line is None:
        return False
    binders = entry.line.sides.atoms(sp.Derivative, sp.Integral, sp.Sum)
    bound = [v for b in binders for v in b.variables] + [b.args[1] for b in entry.line.sides.atoms(sp.Limit)]
    return a in bound or (entry.line.limit or "").startswith("a ")


def _functions(expressions):
    return set().union(*map(functions_in, expressions))


def _introduction(call, shows_parameter):
    """No drawn unknown comes near this value."""
    return Line(call, "!=", 97 + a / 101 if shows_parameter else sp.Integer(97))


def _depends(unknown, setting, world, moves):
    """Whether the unknown changes with `a` as far as this result can see."""
    if a not in symbols_of(unknown.call, world):
        return False
    formula = unknown.formula
    regimes = isinstance(formula, sp.Piecewise) and not any(a in symbols_of(p.expr, world) for p in formula.args)
    return moves or not (regimes and set(REGIMES) & set(setting.where))


def _with_parameter(lines, inherited):
    """The unknowns that have `a` as a parameter, by the table in docs/what-a-fact-means.md."""
    found = set(inherited)
    for line in lines:
        calls = line.lhs.atoms(AppliedUndef)
        if a in line.sides.free_symbols | domain_of(line.where).symbols:
            # A condition alone says nothing of a function that runs in `a`: it repeats where that runs.
            showing = (
                calls if a in line.sides.free_symbols else set().union(*(o.sides.atoms(AppliedUndef) for o in lines))
            )
            found |= {call.func for call in calls} - {call.func for call in showing if call.has(a)}
        if isinstance(line.lhs, AppliedUndef) and line.lhs.args == (a,) and line.relation == "=":
            others = [other for other in lines if other is not line and other.relation == "="]
            if any(isinstance(o.lhs, sp.Derivative) and o.lhs.expr.func == line.lhs.func for o in others):
                found.add(line.lhs.func)
            if any(o.lhs == line.lhs and not o.where and o.rhs.has(a) and not functions_in(o.rhs) for o in others):
                found |= {call.func for call in line.rhs.atoms(AppliedUndef) if not call.args}
    for _ in lines:
        for calls in (line.sides.atoms(AppliedUndef) for line in lines):
            if found & {call.func for call in calls}:
                found |= {call.func for call in calls} - {call.func for call in calls if call.has(a)}
    return found
