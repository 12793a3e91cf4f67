"""A binary min-heap of (key, label) over a plain array. Of equal keys the later label is first."""

from hvrp_worker.compiled.arrays import Record, Vector
from hvrp_worker.compiled.jit import inlined


class Entry(Record):
    key: float
    label: int


@inlined
def _precedes(key: float, label: int, other_key: float, other_label: int) -> bool:
    return key < other_key or (key == other_key and label > other_label)


@inlined
def push(heap: Vector[Entry], size: int, key: float, label: int) -> None:
    """Add to a heap that holds `size` entries."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if not _precedes(key, label, heap[parent].key, heap[parent].label):
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole].key, heap[hole].label = key, label


@inlined
def pop(heap: Vector[Entry], size: int) -> tuple[float, int]:
    """Take the first of `size` entries."""
    first = heap[0].key, heap[0].label
    size -= 1
    key, label = heap[size].key, heap[size].label
    hole = 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        left, right = heap[child], heap[child + 1]
        if child + 1 < size and _precedes(right.key, right.label, left.key, left.label):
            child += 1
        if not _precedes(heap[child].key, heap[child].label, key, label):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole].key, heap[hole].label = key, label
    return first
