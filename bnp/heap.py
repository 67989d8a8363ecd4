"""A binary heap of vertices whose keys may fall. It allocates nothing once it is made."""

from typing import NamedTuple

import numpy as np

from bnp.kernels import Floats, Ints, inner_kernel

__all__ = ["Heap", "clear", "empty_heap", "pop", "push"]


class Heap(NamedTuple):
    """`vertices` and `keys` are in heap order; `places` has each vertex's position there, or -1."""

    vertices: Ints
    keys: Floats
    places: Ints
    length: Ints  # One number, in an array so that kernels can change it.


def empty_heap(size: int) -> Heap:
    """Return a heap for the vertices ``0 .. size - 1``."""
    return Heap(np.zeros(size, np.int64), np.zeros(size), np.full(size, -1), np.zeros(1, np.int64))


@inner_kernel
def push(heap: Heap, vertex: int, key: float) -> None:
    """Insert `vertex`, or lower its key to `key`."""
    place = heap.places[vertex]
    if place < 0:
        place = heap.length[0]
        heap.length[0] += 1
    while place > 0:
        parent = (place - 1) >> 1
        if heap.keys[parent] <= key:
            break
        heap.vertices[place], heap.keys[place] = heap.vertices[parent], heap.keys[parent]
        heap.places[heap.vertices[place]] = place
        place = parent
    heap.vertices[place], heap.keys[place], heap.places[vertex] = vertex, key, place


@inner_kernel
def pop(heap: Heap) -> int:
    """Remove and return the vertex of the least key."""
    first, length = heap.vertices[0], heap.length[0] - 1
    last, key, place = heap.vertices[length], heap.keys[length], 0
    while 2 * place + 1 < length:
        child = 2 * place + 1
        if child + 1 < length and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= key:
            break
        heap.vertices[place], heap.keys[place] = heap.vertices[child], heap.keys[child]
        heap.places[heap.vertices[place]] = place
        place = child
    heap.vertices[place], heap.keys[place], heap.places[last] = last, key, place
    heap.places[first], heap.length[0] = -1, length
    return first


@inner_kernel
def clear(heap: Heap) -> None:
    """Remove all vertices."""
    for place in range(heap.length[0]):
        heap.places[heap.vertices[place]] = -1
    heap.length[0] = 0
