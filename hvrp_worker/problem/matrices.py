"""Tables with a figure for each pair of nodes, and their packed form in JSON."""

import base64
import math
import zlib
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

from hvrp_worker.problem.quantities import MAX_NUMBER

MAX_NODES = 12_000


def _unpack_matrix(value: Any) -> NDArray[np.float64]:
    if not isinstance(value, str):
        matrix = np.array(value, dtype=np.float64)
        matrix.flags.writeable = False
        return matrix
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(value), 8 * MAX_NODES**2)
    except zlib.error as error:
        raise ValueError(f"the packed distances are damaged ({error}).") from None
    size = math.isqrt(len(raw) // 8)
    return np.frombuffer(raw, dtype="<f8").reshape(size, size)


def _pack_matrix(matrix: NDArray[np.float64]) -> str:
    return base64.b64encode(zlib.compress(matrix.astype("<f8").tobytes(), 1)).decode()


Matrix = Annotated[
    NDArray[np.float64], PlainValidator(_unpack_matrix), PlainSerializer(_pack_matrix)
]


def check_matrix(matrix: NDArray[np.float64], ids: Sequence[str], figure: str) -> None:
    if matrix.shape != (len(ids), len(ids)):
        shape = " by ".join(map(str, matrix.shape))
        raise ValueError(f"the {figure}s are {shape}, but there are {len(ids)} nodes.")
    sound = (matrix >= 0) & ((matrix <= MAX_NUMBER) | (matrix == math.inf))
    if not sound.all():
        row, column = np.unravel_index(sound.argmin(), sound.shape)
        raise ValueError(
            f'the {figure} from "{ids[row]}" to "{ids[column]}" is {matrix[row, column]:g}. '
            f"It must be from 0 to {MAX_NUMBER:g}, or inf for no road."
        )
