"""A VRPLIB file's distances: its table of weights, or the rounding of those from positions."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvrp_client.formats.instances.public.vrplib.parts import LAYOUTS, Parts
from hvrp_client.formats.instances.variants import ROUNDINGS, Rounding
from hvrp_client.formats.lines import NUMBER, Line
from hvrp_client.formats.text import quoted
from hvrp_worker.problem.errors import InputError

STATED_ROUNDINGS: dict[str, Rounding] = {
    "EXACT_2D": "none",
    "CEIL_2D": "up",
    "FLOOR_2D": "down-to-tenth",
}
NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!(?:{NUMBER.pattern})(?!\S))\S++", re.ASCII)


def distance_fields(parts: Parts, size: int) -> dict[str, Any]:
    """The instance's fields that say how far its `size` nodes are apart."""
    kind = parts.word("EDGE_WEIGHT_TYPE")
    _check_scale(parts, kind)
    if kind == "EXPLICIT" or (kind is None and parts.weights):
        return {"matrix": _matrix(parts, size)}
    if parts.weights:
        raise parts.weights.error(
            f"weights are listed, but EDGE_WEIGHT_TYPE is {kind}. Make it EXPLICIT, or remove them."
        )
    if kind is None and "EDGE_WEIGHT_FORMAT" not in parts:
        raise InputError(
            f"{parts.file}: the kind of distance is missing. Add EDGE_WEIGHT_TYPE: EUC_2D."
        )
    return ROUNDINGS[_rounding(parts)]


def _check_scale(parts: Parts, kind: str | None) -> None:
    """In LKH's copies, SCALE says to which decimal the distances are rounded."""
    scale = parts.positive("SCALE") if "SCALE" in parts else 1
    if kind != "EXACT_2D" and scale != (10 if kind == "FLOOR_2D" else 1):
        raise parts.header("SCALE" if "SCALE" in parts else "EDGE_WEIGHT_TYPE").error(
            f"{kind} at a SCALE of {scale:g} is not supported. Write EXACT_2D, and choose the "
            "rounding with --rounding."
        )


def _rounding(parts: Parts) -> Rounding:
    """Every set writes EUC_2D, and each means its own rounding by it."""
    if stated := STATED_ROUNDINGS.get(parts.word("EDGE_WEIGHT_TYPE") or ""):
        return stated
    if parts.is_electric or parts.has_fleet:
        return "none"
    return "down-to-tenth" if parts.has_windows else "nearest"


def _matrix(parts: Parts, size: int) -> NDArray[np.float64]:
    if parts.weights is None:
        raise InputError(f"{parts.file}: EDGE_WEIGHT_SECTION is missing. Is the file cut short?")
    stated = parts.header("EDGE_WEIGHT_FORMAT")
    layout = stated.text.upper()
    if layout not in LAYOUTS:
        raise stated.error(f"listed weights need one of these formats: {', '.join(LAYOUTS)}.")
    weights = _numbers(parts.weights)
    diagonal = "DIAG" in layout
    needed = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    if len(weights) != needed:
        raise parts.weights.error(
            f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers, and {layout} needs {needed:,} for "
            f"{size:,} nodes. Check EDGE_WEIGHT_FORMAT, and that the file is not cut short."
        )
    if layout == "FULL_MATRIX":
        matrix = weights.reshape(size, size)
    else:
        matrix = np.zeros((size, size))
        lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        # One half by columns is the other half by rows.
        half = lower if layout.startswith("LOWER") == layout.endswith("ROW") else lower.T
        matrix[half] = weights
        matrix = matrix + matrix.T
    np.fill_diagonal(matrix, 0.0)  # Some files forbid staying put with a large number.
    return matrix


def _numbers(weights: Line) -> NDArray[np.float64]:
    text = re.sub(r"(?m)^[ \t]*+#.*", "", weights.text)
    if stray := NOT_A_NUMBER.search(text):
        line = weights._replace(number=weights.number + text.count("\n", 0, stray.start()))
        raise line.error(f"a weight is {quoted(stray[0])}. Write a number such as 12.5.")
    return np.fromstring(text, sep=" ") if text.strip() else np.empty(0)
