"""What the argument says of each rule. Of several sentences, the first serves that the certificate can fill."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from verify.proof.driver.record import Use

_INDUCTION = "by induction on {on}: "
_MONOTONE = " tends to {start} at {anchor} and grows away from there, as its derivative is {derivative}"
_UNIQUE = "the difference D = {D} starts at 0 and "
_SERIES = "by expansion in a series: "

# The argument shows a node with one of these rules only on the way to something else.
ROUTINE: dict[str, tuple[str, ...]] = {
    "normal form": ("by algebra: both sides are {both}", "by algebra: the difference of the sides cancels"),
    "difference of the sides": ("the difference of the sides is {difference}",),
    "ratio of the sides": ("the ratio of the sides tends to 1",),
    "chain": ("by these lines, one after the other, and algebra",),
    "finite value": ("one side is finite",),
    "working out": ("by working out its parts",),
    "linearity": ("by linearity",),
    "constant terms": ("all its terms are equal",),
    "continuous integrand": ("the integrand is continuous",),
    "assumption": ("by assumption",),
    "linear arithmetic": ("by linear arithmetic from the assumptions",),
    "ball arithmetic": ("by the values of the constants, computed with error bounds",),
    "signs of the terms": ("no term is negative",),
    "signs of the parts": ("by the signs of its parts",),
    "factors": ("no factor is 0",),
    "factoring": ("by the signs of the factors in {factored}",),
    "rewriting": ("by algebra, it is {form}",),
}
# These need no sentence.
SILENT = {"case distinction", "case", "cited bound"}
# Lines that stand in the derivation itself.
SEEN = {"a given line", "a cited line", "a heuristic line", "an earlier step"}
# Under any other equation, the argument takes a sign for a side condition and leaves it out.
BY_SIGNS = {"two inequalities", "squeeze theorem"}
# The argument shows these, but the name of a proof leaves them out.
MINOR: dict[str, tuple[str, ...]] = {
    "two inequalities": ("it is both at least 0 and at most 0",),
    "term by term": ("by writing out the terms",),
    "cutting the range": ("by cutting the range at {at}",),
    "reversing the limits": ("by exchanging the limits, which changes the sign",),
    "shifting the variable": ("with {new} in the place of {old}",),
    "folding the range": ("by adding the values at opposite points, it is the integral of {integrand} from 0 to oo",),
    "finite parts": ("it converges at 0, and so is the sum of the finite parts for the terms of {terms}",),
    "integrating term by term": ("by integrating the finite sum term by term",),
    "partial sums": ("partial sums, and likewise integrals, tend to the whole",),
    "partial products": ("by the limit of the partial products",),
    "logarithm of a product": ("a sum of logarithms is the logarithm of the product",),
    "differentiating a power series": ("by differentiating the cited series term by term",),
    "comparing coefficients": ("the sum is the coefficient of the power {power} in a product of two such series",),
    "change of variable": ("by shifting, reflecting or exchanging the variables, the difference is {moved}",),
    "induction step": ("this is the step, with the factor {ratio}",),
    "gathering": ("by gathering the sums or integrals over one range",),
    "adding bounds": ("by linear arithmetic from the assumptions and these bounds",),
    "bounds": ("times {scale} it is {form}, where no term is negative", "it is {form}, where no term is negative"),
    "regrouping": ("divided by {divisor}, it has the sign of {form}",),
    "squaring": (
        "by squaring: it is the sum of {larger} and {smaller}, and the first is at least 0 and outweighs the other",
    ),
    "logarithms of the sides": ("by comparing the logarithms of {larger} and {smaller}, which are positive",),
    "exponentials of the sides": ("it is the logarithm of a product, which is to be compared with 1",),
    "discriminant": ("as a quadratic in {variable} it opens upwards, and has the discriminant {discriminant}",),
}
NAMED: dict[str, tuple[str, ...]] = {
    "term ratio": (
        "the term is t({index}) times {weight}, where t({index} + 1)/t({index}) = {ratio}",
        "the terms at {index} + 1 and {index} have the ratio {ratio}",
    ),
    "telescoping": ("by telescoping: the term is G({index} + 1) - G({index}), where G({index}) = {G}",),
    "creative telescoping": (
        "by creative telescoping: from {on} = {start} on, the sum S({on}) satisfies {recurrence}, as its terms do up "
        "to G({index} + 1) - G({index}), where G({index}) = {G}",
    ),
    "partial fractions": ("by partial fractions: the term is {terms}", "by the definition of harmonic numbers"),
    "residue classes": ("by taking the indices in their classes modulo {period}",),
    "product formula": ("by multiplying out each factor of {term} over the range",),
    "antiderivative": ("by the antiderivative F = {F}",),
    "substitution": ("by the substitution {old} = {new}", "by substituting"),
    "differentiation": ("by the rules of differentiation",),
    "induction on the order of a derivative": ("by induction: the derivative of order {order} is {formula}",),
    "series with remainder": (
        _SERIES + "for {parity} values it is {expansion} + smaller terms",
        _SERIES + "it is {expansion} + smaller terms",
        _SERIES + "the leading term of {unbounded} grows without bound",
        "near the limit it is constantly {constant}",
        "by the orders of growth of its terms, since {bounded} is known to within a bounded error",
        "by the orders of growth of exponentials, powers and logarithms",
    ),
    "squeeze theorem": ("by the squeeze theorem, between {first} and {second}",),
    "rearrangement of sums and integrals": ("the sums or integrals cancel, once they are cut into the same ranges",),
    "induction": (
        _INDUCTION
        + "it holds at {on} = {first}, and from {step} to {step} + 1 it grows at least by the factor {ratio}",
        _INDUCTION + "it holds at {on} = {first}, and from {step} to {step} + 1 it does not fall",
        _INDUCTION + "the difference is 0 at {on} = {start}, and at {step} + 1 it is a multiple of that at {step}",
        "by induction: the first cases, and the step",
    ),
    "monotonicity": (
        "by monotonicity in {variable}: it has the sign of {f}, which" + _MONOTONE,
        "by monotonicity in {variable}: it" + _MONOTONE,
        "by its value at {variable} = {anchor}",
    ),
    "Sturm's theorem": (
        "by Sturm's theorem it has no root for {variable} between {low} and {high}, and at {point} it is {value}",
    ),
}
FROM_FACTS: dict[str, tuple[str, ...]] = {
    "a given line": ("given",),
    "a cited line": ("cited",),
    "a heuristic line": ("heuristic",),
    "the sides being the same": ("the two sides are the same",),
    "multiple of an equation": ("its sides differ by {factor} times the difference of the sides of this equation",),
    "continuity": ("by continuity, from the limits of its parts",),
    "power series": ("by comparing the coefficients of the power series on both sides",),
    "coefficient of a power series": ("equal power series have equal coefficients",),
    "ODE and initial value": (_UNIQUE + "solves D' = c*D with c = {c}, so it stays 0",),
    "PDE and initial value": (
        _UNIQUE + "solves D' = a*(its slope in space) + c*D with a = {a}, c = {c}, so it stays 0",
    ),
    "recurrence and boundary values": ("the difference {D} solves a linear recurrence, and is 0 at both ends",),
}
_SENTENCES = ROUTINE | MINOR | NAMED | FROM_FACTS


def sentences(uses: list[Use]) -> tuple[str, ...]:
    """One for each rule, and then those for the lemmas. Every value of a certificate is text by now."""
    groups: dict[tuple[str, bool, str], dict[str, list[str]]] = {}
    for use in sorted(uses, key=lambda use: bool(use.lemma)):
        group = groups.setdefault((use.rule, bool(use.lemma), use.certificate.get("parity", "")), {})
        for name, value in use.certificate.items():
            group.setdefault(name, []).append(value)
    told, bare = [], []
    for (rule, is_lemma, _), group in groups.items():
        certificate = {name: _listed(values) for name, values in group.items()}
        name = rule if "'s " in rule else f"the {rule}"
        if not is_lemma:
            told.append(_sentence(rule, certificate))
        elif settings := _settings(certificate):
            told.append(f"citing {name}{settings}")
        else:
            bare.append(name)
    return (*told, f"citing {_listed(bare)}") if bare else tuple(told)


def _listed(items: list[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def _sentence(rule: str, certificate: Mapping[str, str]) -> str:
    for template in _SENTENCES.get(rule, ()):
        with suppress(KeyError):
            return template.format_map(certificate)
    return f"by {rule}{_settings(certificate)}"


def _settings(certificate: Mapping[str, str]) -> str:
    settings = "; ".join(f"{name} := {value}" for name, value in certificate.items() if name != value)
    return settings and f", with {settings}"
