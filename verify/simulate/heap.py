"""A binary heap of (key, vertex) in two arrays, for kernels. The entries are 1, …, size; the root has the least key.

Removal sinks the hole to a leaf before it looks at the last entry, which takes one comparison a level and not two.
Wegener, "Bottom-up-heapsort, a new variant of heapsort beating, on an average, quicksort".
"""

import numpy as np

from verify.simulate.compiled import inlined


@inlined
def sift_up(keys: np.ndarray, vertices: np.ndarray, place: int, key: float, vertex: int) -> None:
    """Puts an entry into the hole at `place`. To push, that is the new size."""
    while place > 1 and keys[np.uint64(place >> 1)] > key:
        here, parent = np.uint64(place), np.uint64(place >> 1)  # unsigned indices need no check for wrapping
        keys[here], vertices[here] = keys[parent], vertices[parent]
        place >>= 1
    keys[place], vertices[place] = key, vertex


@inlined
def refill_root(keys: np.ndarray, vertices: np.ndarray, size: int) -> None:
    """Removes the root. `size` is the new size: the hole sinks to a leaf, and the entry just past the end fills it."""
    place = 1
    while 2 * place <= size:
        child = 2 * place + (keys[np.uint64(2 * place + 1)] < keys[np.uint64(2 * place)])
        keys[np.uint64(place)], vertices[np.uint64(place)] = keys[np.uint64(child)], vertices[np.uint64(child)]
        place = child
    if place <= size:
        sift_up(keys, vertices, place, keys[size + 1], vertices[size + 1])
