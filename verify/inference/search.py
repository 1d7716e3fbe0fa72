"""The order in which the rules are tried."""

from derive.claim import Claim
from verify.inference.algebra import by_solving
from verify.inference.context import Context
from verify.inference.evolution import by_uniqueness
from verify.inference.induction import by_induction
from verify.inference.kernel import Needed, Theorem, Unmet
from verify.inference.power_series import by_coefficients, by_reading_a_coefficient
from verify.inference.recurrence import by_boundary_values
from verify.inference.substitution import by_substitution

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
