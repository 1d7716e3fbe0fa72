"""From trees of rates to machine code, by way of LLVM instructions. No source text is generated."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from verify.simulate import cache
from verify.simulate.structure import Node

DOUBLE = ir.DoubleType()
ENTRY_POINT = "entry"
_SOURCES = ("instructions.py", "lanes.py", "structure.py", "sum_tree.py", "xoshiro.py")
# Read on import: code that is already loaded must not be stored under the digest of a later edit.
_SOURCE_DIGEST = "".join(cache.source_digest(str(Path(__file__).with_name(source))) for source in _SOURCES)
# A sum that is this small beside its terms is rounding error: 1 − I/N must be 0, not ±1e-16, at I = N.
_ROUNDING = 2.0**-50
_loaded: dict[str, Any] = {}


class Arithmetic:
    """Emits the instructions that evaluate trees, on doubles or on vectors of them."""

    def __init__(self, builder: Any, kind: Any, read_slot: Callable[[int], Any]) -> None:
        self._builder, self._kind, self._read_slot = builder, kind, read_slot
        self._known: dict[Node, Any] = {}

    def value(self, node: Node) -> Any:
        if node not in self._known:
            name, *operands = node
            if name == "slot":
                self._known[node] = self._read_slot(*operands)
            else:
                self._known[node] = self._apply(name, [self.value(operand) for operand in operands])
        return self._known[node]

    def _apply(self, name: str, values: list[Any]) -> Any:
        builder, zero = self._builder, ir.Constant(self._kind, 0.0)
        match name:
            case "add":
                return reduce(builder.fadd, values)
            case "multiply":
                return reduce(builder.fmul, values)
            case "divide":
                return builder.fdiv(*values)
            case "min" | "max":
                return reduce(lambda a, b: self._extreme("<" if name == "min" else ">", a, b), values)
            case "abs":
                return self._intrinsic("fabs", *values)
            case "sqrt":
                return self._intrinsic("sqrt", *values)
            case "cancelling_add":
                total = reduce(builder.fadd, values)
                size = reduce(builder.fadd, [self._intrinsic("fabs", value) for value in values])
                noise = builder.fmul(size, ir.Constant(self._kind, _ROUNDING))
                half = ir.Constant(self._kind, 0.5)  # a difference of whole numbers is exact, however large they are
                noise = builder.select(builder.fcmp_ordered("<", noise, half), noise, half)
                return builder.select(builder.fcmp_ordered("<", self._intrinsic("fabs", total), noise), zero, total)
            case "zero_if_empty":
                rate, count = values
                undefined = builder.fcmp_unordered("uno", rate, rate)
                return builder.select(builder.and_(undefined, builder.fcmp_ordered("==", count, zero)), zero, rate)
        return self._from_c_library(name, values)

    def _extreme(self, relation: str, a: Any, b: Any) -> Any:
        """Keeps a NaN on either side."""
        builder = self._builder
        keep = builder.or_(builder.fcmp_ordered(relation, a, b), builder.fcmp_unordered("uno", a, a))
        return builder.select(keep, a, b)

    def _intrinsic(self, name: str, value: Any) -> Any:
        suffix = "f64" if self._kind == DOUBLE else f"v{self._kind.count}f64"
        return self._call(f"llvm.{name}.{suffix}", [value])

    def _from_c_library(self, name: str, values: list[Any]) -> Any:
        if self._kind == DOUBLE:
            return self._call(name, values)
        result = ir.Constant(self._kind, None)
        for lane in map(ir.IntType(32), range(self._kind.count)):
            value = self._call(name, [self._builder.extract_element(vector, lane) for vector in values])
            result = self._builder.insert_element(result, value, lane)
        return result

    def _call(self, name: str, values: list[Any]) -> Any:
        module, kinds = self._builder.module, [value.type for value in values]
        function = module.globals.get(name) or ir.Function(module, ir.FunctionType(kinds[0], kinds), name)
        return self._builder.call(function, values)


def address_of(emit: Callable[[Any, Any], None], description: Any) -> int:
    """Where the function is that `emit(module, description)` defines. It is compiled once for each description."""
    key = repr((emit.__module__, description))
    if key not in _loaded:
        with global_compiler_lock:
            if key not in _loaded:
                _loaded[key] = _load(emit, description, key)
    return _loaded[key].get_function_address(ENTRY_POINT)


def _load(emit: Callable[[Any, Any], None], description: Any, key: str) -> Any:
    name, features = cache.processor()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(name, features, jit=True)
    key += _SOURCE_DIGEST
    code = cache.load(key)
    if code is None:
        module = ir.Module()
        module.triple = machine.triple
        emit(module, description)
        parsed = llvm.parse_assembly(str(module))
        parsed.verify()
        code = machine.emit_object(parsed)
        cache.store(key, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine
