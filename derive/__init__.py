"""Exact derivations in stochastic epidemic theory, written once as data."""

from derive.core.lazy import lazy_names

_HOMES = {
    "Derivation": "derive.blackboard.derivation",
    "E": "derive.core.notation",
    "InputError": "derive.core.errors",
    "Model": "derive.models.model",
    "P": "derive.core.notation",
    "Result": "derive.blackboard.statement",
    "Source": "derive.core.literature",
    "Var": "derive.core.notation",
    "catalogue": "derive.blackboard.registry",
    "function": "derive.core.notation",
    "get": "derive.blackboard.registry",
    "load_model": "derive.models.file",
    "motif": "derive.core.notation",
    "parse_latex": "derive.parse.latex",
    "quantity": "derive.core.notation",
    "result": "derive.blackboard.statement",
    "symbols": "derive.core.names",
}
__all__ = sorted(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
