"""Evidence about what `derive` states: proof, error-bounded numerics and simulation."""

from derive.core.lazy import lazy_names

_HOMES = {
    "Report": "verify.evidence.report",
    "Verdict": "verify.verdicts.verdict",
    "analyse": "verify.models.analysis",
    "assert_holds": "verify.claims.checker",
    "check": "verify.claims.checker",
    "check_document": "verify.documents.check",
    "evaluate": "verify.evidence.values",
    "final_size_law": "verify.numerics.laws.public",
    "plot": "verify.evidence.figures",
    "run": "verify.evidence.runner",
    "sample": "verify.simulate.sample",
    "solve": "verify.models.solve",
    "typeset": "verify.notes.typesetting",
}
__all__ = sorted(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
