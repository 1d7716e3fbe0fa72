"""Which links of a chain are worth checking, and what exactly each one asks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from derive.core.claim import Approach
from derive.core.domain import Domain
from derive.parse.documents.chains import Chain
from derive.parse.documents.rows import STEP_SIGNS
from derive.parse.latex.vocabulary import RELATIONS
from derive.parse.tree import Node, Tree, evaluated, normal_cdf, walk
from verify.documents import report
from verify.documents.context import IN_DOCUMENT, Context, Position, Said, approach_in, facts_in
from verify.documents.decimals import printed_unit
from verify.documents.report import Outcome, skipped
from verify.documents.sides import Side, read_sides
from verify.documents.wording import formula_text

_SIGNS = RELATIONS | {r"\approx": "≈", r"\to": "->"}
_LOOK_BACK = 8
_I = sp.Symbol("i")
_EVENT = re.compile(r"[=<>]|\\(?:cap|cup|mid|le|ge)\b|\([A-D]\)")
_MATRICES = frozenset(sp.symbols("P Q Lambda Sigma"))


class Stance(NamedTuple):
    """How the text offers a step."""

    displayed: bool = False
    as_equation: bool = False
    as_mistake: bool = False
    as_approximation: bool = False
    among_matrices: bool = False
    in_chain: bool = False
    unsure: bool = False
    with_unit: bool = False
    for_all: frozenset[sp.Symbol] = frozenset()  # the text claims the step for all values of these
    any_sign: frozenset[sp.Symbol] = frozenset()


@dataclass(frozen=True)
class Question:
    """`readings` holds the two sides, read in the usual way first."""

    readings: tuple[tuple[Tree, Tree], ...]
    relation: str
    text: str
    stance: Stance
    here: Position
    opaque: frozenset[sp.Symbol]
    near: Domain
    far: Domain
    definitions: tuple[Said, ...]
    derived: frozenset[sp.Symbol]
    approach: Approach | None


def links(
    chain: Chain, sides: Sequence[Side], stance: Stance, context: Context, here: Position
) -> Iterator[tuple[int, Question | Outcome]]:
    """For each relation sign, its place and either a question or the reason for asking none."""
    steps = sum(sign.text in STEP_SIGNS for sign in chain.signs)
    for index, sign in enumerate(chain.signs):
        if sign.text not in STEP_SIGNS:
            continue
        _learn_label(chain, index, context, here)
        relation, right = _SIGNS[sign.text], sides[index + 1]
        start, objection = index, _objection(sides[index], relation, right, context, here, stance.for_all)
        if objection and relation in ("=", "≈"):  # an unreadable side must not break the chain
            for earlier in range(index - 1, max(index - _LOOK_BACK, -1), -1):
                if chain.signs[earlier].text != "=":
                    break
                if not sides[earlier].lone and not _objection(sides[earlier], relation, right, context, here):
                    start, objection = earlier, None
                    break
        left = sides[start]
        text = " ".join([_shown(left), relation, _shown(right)]).strip()
        capitals = sorted(s.name for s in left.symbols | right.symbols if re.fullmatch(r"[A-DLMP-W](_\w+)?", s.name))
        if not objection and stance.among_matrices and len(capitals) > 1:
            objection = report.UNKNOWNS, f"{' and '.join(capitals)} may be matrices"
        if objection:
            yield sign.place, skipped(text, *objection)
            continue
        symbols = left.symbols | right.symbols
        definitions = context.defined(symbols, here)
        reach = symbols.union(*(said.fact.value.free_symbols for said in definitions))
        near, far = context.stated(reach, here)
        goes_on = start > 0 and not (left.lone or right.lone) and bool(left.symbols and right.symbols)
        with_unit = chain.with_unit and not symbols and index + 1 == len(chain.signs)
        unsure = bool(chain.unsure & {start, start if with_unit else index + 1}) or _rests_on_a_guess(left, right)
        own = stance._replace(
            in_chain=steps > 1,
            unsure=unsure,
            with_unit=with_unit,
            any_sign=context.unsigned(here),
            as_equation=(stance.as_equation or chain.implied) and not goes_on,
        )
        approach = approach_in(chain.labels[index]) or context.approach(left.symbols, here)
        derived = context.derived_among(reach, here)
        opaque = left.opaque | right.opaque
        yield (
            sign.place,
            Question(
                _readings(left, right), relation, text, own, here, opaque, near, far, definitions, derived, approach
            ),
        )


def _learn_label(chain: Chain, index: int, context: Context, here: Position) -> None:
    """A label such as λ = 1 over a sign is a fact."""
    label = chain.labels[index]
    for place, sign in enumerate(label):
        if sign.text in RELATIONS:
            remark = Chain([label[:place], label[place + 1 :]], [sign], [[]])
            context.learn(facts_in(remark, read_sides(remark.sides, IN_DOCUMENT, set())), here)


def _shown(side: Side) -> str:
    text = side.source if side.tree is None else formula_text(side.tree)
    return text if len(text) <= 400 else text[:400] + "…"


def _readings(left: Side, right: Side) -> tuple[tuple[Tree, Tree], ...]:
    readings = [(left.tree, right.tree)]
    for doubt in sorted({*left.others, *right.others}):
        first, second = left.others.get(doubt, left.tree), right.others.get(doubt, right.tree)
        readings += [(first, second), (first, right.tree), (left.tree, second)]
    return tuple(dict.fromkeys(readings))


def _rests_on_a_guess(*sides: Side) -> bool:
    """Whether a letter may not be a plain number: Φ, the imaginary i, a function of t."""
    nodes = [node for side in sides for node in walk(side.tree) if isinstance(node, Node)]
    if any(node.head is normal_cdf for node in nodes) and any(side.symbols for side in sides):
        return True
    if any(side.guessed for side in sides) or any(_is_labelled(node) for node in nodes):
        return True
    for side in sides:
        unit = side.symbols & set(sp.symbols("i j"))
        counting = any(other.value.has(sp.binomial, sp.factorial) for other in sides)
        exponents = [part.args[0] for part in side.value.atoms(sp.exp, sp.Abs)]
        if (
            unit
            and not counting
            and (any(part.has(*unit) for part in exponents) or (len(side.symbols) == 1 and not side.calculates))
        ):
            return True
        for part in side.value.atoms(sp.Derivative, sp.Integral):
            varying = "xyzuvw" if isinstance(part, sp.Derivative) else ""
            names = [name.name for name in part.args[0].free_symbols - set(part.variables)]
            if any(
                name in tuple(varying) or (len(name) == 1 and name.isupper() and name not in "NCT") for name in names
            ):
                return True
    return False


def _is_labelled(node: Node) -> bool:
    """Whether the superscript of c_k^1 or a_k^A may be an index and no power."""
    if node.head is not sp.Pow or not isinstance(node.args[0], sp.Symbol) or "_" not in node.args[0].name:
        return False
    mark = node.args[1]
    return mark in (0, 1) or (isinstance(mark, sp.Symbol) and mark.name.isupper() and mark.name != "N")


def _objection(
    left: Side,
    relation: str,
    right: Side,
    context: Context,
    here: Position,
    for_all: frozenset[sp.Symbol] = frozenset(),
) -> tuple[str, ...] | None:
    """Why this link is not checked, as far as its shape tells."""
    for one, other in ((left, right), (right, left)):
        if one.names_a_quantity and not one.symbols & other.symbols:
            return (report.DEFINITION if relation in ("=", "≈", "~") else report.CONDITION,)
    if left.tree is None or right.tree is None:
        return report.UNREADABLE, (left.problem or right.problem).removeprefix("cannot read ")
    if not (left.explicit and right.explicit):
        ode = left.value.has(sp.Derivative) or right.value.has(sp.Derivative)
        return (report.EQUATION, "a differential equation") if ode else (report.UNKNOWNS,)
    if left.value.has(sp.nan, sp.zoo) or right.value.has(sp.nan, sp.zoo):
        return report.UNREADABLE, "it is not defined as written"
    symbols = left.symbols | right.symbols
    if any(part.has(_I) for side in (left, right) for part in side.value.atoms(sp.exp)) and _I in symbols:
        return report.AMBIGUOUS, "i may be the imaginary unit"
    if matrices := symbols & _MATRICES:
        return report.UNKNOWNS, f"{min(matrices, key=str)} may be a matrix"
    if relation == "≈" and printed_unit(left.tree, True) is None and printed_unit(right.tree, True) is None:
        return (report.APPROXIMATION,)
    if relation in ("~", "->"):
        return (report.APPROXIMATION,) if not left.symbols or left.opaque or right.opaque else None
    if right.tree is sp.pi and left.symbols:
        return report.UNKNOWNS, "π may be a distribution"
    if left.tree in (sp.pi, sp.E) and not (right.value.is_Rational and abs(right.value - left.value) < 0.3):
        return None if right.calculates and not symbols else (report.DEFINITION,)
    if isinstance(left.tree, sp.Number) and isinstance(right.tree, sp.Number):
        return report.DEFINITION, "two bare numbers"
    if relation not in ("=", "≈"):
        plain = not (left.calculates or right.calculates)
        if relation == "!=" or (symbols - for_all and plain and (left.symbols != right.symbols)):
            return (report.CONDITION,)
    ours, theirs = left.symbols, right.symbols
    defined = {said.fact.name for said in context.defined(symbols, here)}
    if not defined & (ours ^ theirs):
        if (left.opaque | right.opaque) & (left.value.free_symbols ^ right.value.free_symbols):
            return (report.UNKNOWNS,)
        rebound = left.value.has(sp.Integral) and right.value.has(sp.Integral)
        if (
            ours - theirs
            and theirs - ours
            and not rebound
            and {name.name for name in ours ^ theirs} - {"p", "q", "C", "c"}
        ):
            return report.EQUATION, "its sides hold different quantities"
    return None


def impossible_probability(chain: Chain, sides: Sequence[Side], letter_p_is_probability: bool) -> Outcome | None:
    """The objection to a chain that gives a probability a value outside [0, 1]."""
    first, last = sides[0], sides[-1]
    if not all(sign.text in ("=", r"\approx") for sign in chain.signs) or len(sides) - 1 in chain.unsure:
        return None
    letter = chain.sides[0][0].text if chain.sides[0] else ""
    event = first.lone and bool(first.opaque)
    certain = event and (letter in (r"\mathbb{P}", r"\Pr") or (letter == "P" and bool(_EVENT.search(first.source))))
    indexed = letter_p_is_probability and first.source.startswith("P_") and len(first.symbols) == 1 and not event
    if not (certain or (indexed and first.names_a_quantity)):
        return None
    values = [last.value, *map(evaluated, last.others.values())]
    if not all(value.is_Rational and not 0 <= value <= 1 for value in values) or (indexed and last.value.is_Integer):
        return None
    reading = f"{first.source} = {last.source}"
    return Outcome("refuted", reading, "a probability lies between 0 and 1")
