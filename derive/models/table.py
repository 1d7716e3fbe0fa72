"""What is known of a model while it is still being checked."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import sympy as sp

from derive.models.transition import Transition


class Table(Protocol):
    @property
    def compartments(self) -> Sequence[sp.Symbol]: ...
    @property
    def transitions(self) -> Sequence[Transition]: ...
    @property
    def parameters(self) -> Mapping[sp.Symbol, sp.Expr]: ...
    @property
    def initial(self) -> Mapping[sp.Symbol, sp.Expr]: ...
    def spelled(self, name: sp.Symbol) -> str: ...
