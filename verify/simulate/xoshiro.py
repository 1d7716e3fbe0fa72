"""xoshiro256++ and SplitMix64 as LLVM instructions, on single words or on vectors of them.

A step mixes four words by shifts and exclusive ors, and a sum and a rotation hide that it is linear. SplitMix64 turns
a seed and a replicate's number into such a state. Written as instructions they take no time to compile, and the state
can live in registers. Blackman and Vigna, "Scrambled linear pseudorandom number generators".
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from verify.simulate.compiled import intrinsic

WORD = ir.IntType(64)
_GOLDEN = 0x9E3779B97F4A7C15
_STATE = types.CPointer(types.uint64)


def emit_step(builder: Any, state: Sequence[Any]) -> tuple[Any, list[Any]]:
    """The next output and the next state."""

    def number(value: int) -> Any:
        return ir.Constant(state[0].type, value)

    def rotate(word: Any, by: int) -> Any:
        return builder.or_(builder.shl(word, number(by)), builder.lshr(word, number(64 - by)))

    a, b, c, d = state
    output = builder.add(rotate(builder.add(a, d), 23), a)
    c, d = builder.xor(c, a), builder.xor(d, b)
    return output, [builder.xor(a, d), builder.xor(b, c), builder.xor(c, builder.shl(b, number(17))), rotate(d, 45)]


def _emit_splitmix(builder: Any, seed: Any, index: Any) -> Any:
    """Output number `index`, counted from 1, of SplitMix64."""
    word = builder.add(seed, builder.mul(index, WORD(_GOLDEN)))
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        word = builder.mul(builder.xor(word, builder.lshr(word, WORD(shift))), WORD(factor))
    return word


@intrinsic
def stream(typing_context: Any, seed: Any, replicate: Any) -> Any:
    """The generator of one replicate. It lives on the caller's stack: pass it to helpers, never return it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        key = _emit_splitmix(builder, arguments[0], WORD(1))
        words = cgutils.alloca_once(builder, ir.ArrayType(WORD, 4))
        state = builder.bitcast(words, WORD.as_pointer())
        for place in range(4):
            index = builder.add(builder.mul(arguments[1], WORD(4)), WORD(place + 1))
            builder.store(_emit_splitmix(builder, key, index), builder.gep(state, [WORD(place)]))
        return state

    return _STATE(types.uint64, types.uint64), emit


@intrinsic
def bits(typing_context: Any, rng: Any) -> Any:
    """The next 64 random bits, as a signed integer: Numba turns a mix of signed and unsigned into floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = [builder.gep(arguments[0], [WORD(place)]) for place in range(4)]
        output, state = emit_step(builder, [builder.load(place) for place in places])
        for word, place in zip(state, places, strict=True):
            builder.store(word, place)
        return output

    return types.int64(_STATE), emit
