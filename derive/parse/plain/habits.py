"""What only the whole of a claim can tell: whether n(n + 1) and 2ab are products, and what `!=` and `e` are."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

import sympy as sp

from derive.parse.functions import ELEMENTARY, FUNCTIONS, KEYWORDS, canonical, is_letter
from derive.parse.plain.context import INFINITIES, Context
from derive.parse.plain.grammar import PROPERTIES, SEPARATORS
from derive.parse.plain.tokens import RAISED, RELATIONS, Token, nesting, pieces, tokenise
from derive.parse.tree import BINDERS

_OF_RANDOM_VARIABLES = ("P", "E", "Pr", "Var", "Cov")
_FACTORIALS = ("!", "!!", "factorial", "factorial2")
_LETTER = re.compile(r"[^\W\d_₀-₉][₀-₉]*")
_MOST_LETTERS = 4
_INCREMENTS = ("d", "δ", "Δ")
_RESERVED = {*FUNCTIONS, *KEYWORDS, *PROPERTIES, *INFINITIES, *_OF_RANDOM_VARIABLES, "dir", "True"}
_LIKE_A_CALL = re.compile(rf"({'|'.join(ELEMENTARY)})(\d+\w?|[a-zα-ω])")


def context_of(sides: Sequence[str], assumptions: Sequence[str], declared: set[str], euler: bool) -> Context:
    """The context for these texts. A name that is declared, bound, or the subject of an assumption is a variable."""
    claim = [token for text in sides for token in tokenise(text)]
    facts = [tokenise(text) for text in assumptions]
    everything = claim + [token for fact in facts for token in fact]
    bound = set(_bound(claim))
    variables = frozenset({*declared, *bound, *(name for fact in facts for name in _subjects(fact))})
    constants = {**INFINITIES, "e": sp.E} if euler else INFINITIES
    known = {name: value for name, value in constants.items() if name not in variables}
    described = _names(token for token, following in pairwise(everything) if following.text in (",", *PROPERTIES))
    whole = variables & {*declared, *_names(claim), *described}  # for the claim a/b > 0, `ab > 0` is about a and b
    context = Context(known, shown=True, variables=variables, products=_products(everything, bound, whole))
    claim = [token for text in sides for token in context.tokens(text)]
    everything = claim + [token for text in assumptions for token in context.tokens(text)]
    context.factors = _factors(claim, everything, declared, context)
    context.may_be_euler = "e" in _names(everything) and "e" not in variables and not euler
    _note_names(everything, bound, context)
    return context


def _names(tokens: Iterable[Token]) -> list[str]:
    return [canonical(token.text) for token in tokens if token.kind == "name"]


def _bound(tokens: list[Token]) -> Iterator[str]:
    """The variables of sums, products, integrals, derivatives and limits."""
    for place, (token, following) in enumerate(pairwise(tokens)):
        head = FUNCTIONS.get(token.text, (None,))[0]
        if following.text == "(" and head in (*BINDERS, sp.Derivative, sp.Limit):
            for argument in pieces(tokens[place + 2 :], ",")[1 : 2 if head is sp.Limit else None]:
                yield from _names(argument)[:1]


def _subjects(tokens: list[Token]) -> Iterator[str]:
    """The names that an assumption is about: x in `x > e` and in `0 < x < e`, but e in `0 < e`."""
    for part in pieces(tokens, *SEPARATORS):
        names = set(_names(t for t, after in pairwise([*part, tokens[-1]]) if after.text != "(")) - set(PROPERTIES)
        if len(names) == 1:
            yield from names
        sides = pieces(part, *RELATIONS, "->")
        yield from _names(side[0] for side in sides[1:-1] or sides[:1] if len(side) == 1)


def _products(tokens: list[Token], bound: set[str], variables: frozenset[str]) -> dict[str, list[str]]:
    """The names that are letters run together, each with its letters.

    Those are ab beside a and b, and a coefficient with a bound variable, π or a power of e: ax, πr, Ce^x.
    """
    candidates = {token.text: _letters(token.text) for token in tokens if token.kind == "name"}
    candidates = {name: letters for name, letters in candidates.items() if letters and canonical(name) not in variables}
    bases = {token.text for token, following in pairwise(tokens) if following.text in ("^", RAISED)}
    products = {
        name: letters
        for name, letters in candidates.items()
        if len(letters) == 2
        and letters[0] not in _INCREMENTS
        and ({*map(canonical, letters)} & {*bound, "pi"} or (letters[1] == "e" and name in bases))
    }
    seen = {*_names(tokens), *variables, *(canonical(part) for parts in products.values() for part in parts), "pi"}
    for name, letters in candidates.items():
        if seen.issuperset(map(canonical, letters[:-1] if letters[-1] == "e" and name in bases else letters)):
            products[name] = letters
    return products


def _letters(name: str) -> list[str]:
    """The letters of a name that could be a product: a few different ones that spell nothing known."""
    letters = _LETTER.findall(name)
    spelled = name in _RESERVED or _LIKE_A_CALL.fullmatch(name) or (name.isascii() and is_letter(name))
    few = 2 <= len(letters) == len(set(letters)) <= _MOST_LETTERS
    return letters if few and "".join(letters) == name and not spelled else []


def _note_names(tokens: list[Token], bound: set[str], context: Context) -> None:
    """Say how each name that has another reading was taken."""
    seen = set(_names(tokens))
    if "e" in seen and "e" in context.known:
        context.note("e is Euler's number; for a variable, assume 'e real'")
    elif "e" in seen & context.variables - bound:
        context.note("e is a variable, since it is named as one; for Euler's number, write exp(1)")
    for name in context.products:
        context.note("letters run together are a product, unless an assumption names them", name)
    for token, following in pairwise(tokens):
        name, is_base = token.text, following.text in ("^", RAISED)
        letters = _letters(name)
        undoubted = canonical(name) in context.variables and not (letters and seen.issuperset(map(canonical, letters)))
        if token.kind != "name" or name in _RESERVED - {"E"} or undoubted:
            continue
        numbered = is_base and name[1:].isdecimal() and name[0] in seen  # n2^n
        if numbered or len(letters) == 2 or seen.intersection(map(canonical, letters)):
            context.note("one name, not a product", name)
        elif _LIKE_A_CALL.fullmatch(name):
            context.note("one name, not a function with its argument", name)
        elif name == "E" and is_base:
            context.note("E is a variable; for Euler's number, write e or exp(1)")


def _factors(claim: list[Token], everything: list[Token], declared: set[str], context: Context) -> frozenset[str]:
    """The names that multiply a bracket: those that are used as numbers elsewhere.

    `N > 0` may be said of a function, so an assumption alone does not make products of N(t + 1) and N(t - 1).
    """
    calls = Counter(_names(token for token, following in pairwise(claim) if following.text == "("))
    assumed = {name for name in _numbers(everything) | declared if calls[name] < 2}
    numbers = _numbers(claim) | assumed | {"pi"}
    for name in sorted(numbers & set(calls) & {"gamma", "zeta"}):
        context.note(f"{name}(...) is the {name} function; for a product, write {name}*(...)")
    functions = set(FUNCTIONS) - {"beta"}  # the beta function has two arguments
    return frozenset(numbers - functions - {"Gamma", *_OF_RANDOM_VARIABLES})


def _numbers(tokens: list[Token]) -> set[str]:
    return set(_names(token for token, following in pairwise(tokens) if following.text != "("))


def with_factorials(tokens: list[Token], text: str, context: Context) -> list[Token]:
    """The tokens of a claim, with `!` and `=` for each `!=` that is a factorial.

    That is one with no space before it, outside brackets, after a number or in a claim with another factorial.
    """
    sides = pieces(tokens, "!=")
    places = [end - 1 for end in accumulate(len(side) + 1 for side in sides[:-1])]
    tight = {
        place: _ends_in_number(side)
        for place, side in zip(places, sides, strict=False)
        if side and not tokens[place].spaced and text[tokens[place].position] == "!"
    }
    if not tight:
        return tokens
    if not any(tight.values()) and not any(token.text in _FACTORIALS for token in tokens):
        context.note("!= means 'not equal' here; for a factorial, write '! ='")
        return tokens
    context.note("!= is a factorial and an equals sign here; for 'not equal', put a space before it")
    result = []
    for place, token in enumerate(tokens):
        result += [token._replace(text="!"), Token("sign", "=", token.position + 1)] if place in tight else [token]
    return result


def _ends_in_number(side: list[Token]) -> bool:
    """As 5 and (2 + 3) do, and sin(1), (n + 1) and x² do not."""
    level = 0
    for place in reversed(range(len(side))):
        level += nesting(side[place])
        if side[place].kind == "name" or side[place].text == RAISED:
            return False
        if not level:
            return side[place].kind == "number" or (side[place].text == "(" and not _names(side[place - 1 : place]))
    return False
