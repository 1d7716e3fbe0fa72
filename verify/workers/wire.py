"""Messages between a caller and its own workers: pickles that leave SymPy's trees as they are."""

import io
import pickle
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import IO, Any

loads = pickle.loads


@dataclass(frozen=True)
class Named:
    """A module or function that is imported only in the process that calls it, so a caller can do without SymPy."""

    _path: str

    def __getattr__(self, name: str) -> "Named":
        if name.startswith("_"):
            raise AttributeError(name)
        return Named(f"{self._path}:{name}")

    def __call__(self, *args: Any) -> Any:
        return resolve_name(self._path)(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self._path,)


@dataclass(frozen=True)
class Sealed:
    """A pickle that its holder need not open. It arrives in a worker as the object itself."""

    pickled: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return loads, (self.pickled,)


def opened(held: Any) -> Any:
    return loads(held.pickled) if isinstance(held, Sealed) else held


class _Pickler(pickle.Pickler):
    """Plain pickling rebuilds a tree with evaluation, which turns an unevaluated x/x into 1."""

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, type) or not hasattr(type(obj), "is_Atom"):
            return NotImplemented
        import sympy as sp
        from sympy.core.function import AppliedUndef

        if isinstance(obj, AppliedUndef | sp.hyper | sp.meijerg):
            return NotImplemented
        if isinstance(obj, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max | sp.Rel):
            return _unevaluated, (type(obj), obj.args)
        if isinstance(obj, sp.Sum | sp.Product | sp.Integral):
            return _binder, (type(obj), obj.args)
        return NotImplemented


def _binder(head: Any, args: tuple[Any, ...]) -> Any:
    import sympy as sp

    node = sp.Expr.__new__(head, *args)  # its own constructor has no way to leave the body alone
    node.is_commutative = args[0].is_commutative
    return node


def _unevaluated(head: Any, args: tuple[Any, ...]) -> Any:
    return head(*args, evaluate=False)


def dumps(message: Any) -> bytes:
    buffer = io.BytesIO()
    _Pickler(buffer, pickle.HIGHEST_PROTOCOL).dump(message)
    return buffer.getvalue()


def send(pipe: IO[bytes], data: bytes) -> None:
    pipe.write(len(data).to_bytes(8, "big") + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the other end has closed."""
    header = pipe.read(8)
    if len(header) < 8:
        return None
    size = int.from_bytes(header, "big")
    data = pipe.read(size)
    return data if len(data) == size else None
