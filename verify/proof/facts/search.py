"""The order in which the rules are tried."""

from derive.core.claim import Claim
from verify.proof.facts.algebra import by_solving
from verify.proof.facts.context import Context
from verify.proof.facts.evolution import by_uniqueness
from verify.proof.facts.induction import by_induction
from verify.proof.facts.kernel import Needed, Theorem, Unmet
from verify.proof.facts.power_series import by_coefficients, by_reading_a_coefficient
from verify.proof.facts.recurrence import by_boundary_values
from verify.proof.facts.substitution import by_substitution

_PRINCIPLES = (by_reading_a_coefficient, by_coefficients, by_uniqueness, by_boundary_values)


def proof_of(claim: Claim, known: Context) -> Theorem:
    """Raises `Unmet`, with the prover's verdict if the facts leave a claim without unknowns."""
    try:
        return by_substitution(claim, known)
    except Unmet as unmet:
        if unmet.verdict.status != "undecided":
            raise
        failure = unmet
    # A principle that nearly applied knows best what is missing; what its search ran into on the way is noise.
    earlier, telling = list(known.needs), []
    for rule in (*_PRINCIPLES, by_solving, by_induction):
        try:
            return rule(claim, known)
        except Needed as need:
            telling.append((rule is not by_solving, str(need)))
        except Unmet:
            continue
    first, last = ([need for principle, need in telling if principle is kind] for kind in (True, False))
    known.needs.clear()
    known.needs.update(dict.fromkeys(first or [*earlier, *last]))
    raise failure
