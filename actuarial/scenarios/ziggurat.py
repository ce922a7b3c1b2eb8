"""Standard normal draws by Marsaglia and Tsang's ziggurat, on NumPy's SFC64 bit stream.

NumPy's own sampler calls through a pointer and branches on the sign for every draw. This one
keeps the generator in registers, and its stream cannot change with NumPy's version.
"""

import math
from typing import Any

import numpy as np

from actuarial.scenarios.compiling import compiled
from actuarial.values import FloatArray

_LAYERS = 1024  # more layers than usual, so that 99.6% of draws take the quick path
_TAIL = 4.038849846109504  # where the tail starts if the layers are to close at the mode
_UNIT = 2.0**-53


def layer_edges() -> FloatArray:
    """Half-widths of the layers of equal area under exp(-x^2 / 2), from the base upwards."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    for _ in range(_LAYERS - 2):
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = layer_edges()


def standard_normals(seed: np.random.SeedSequence, rows: int, columns: int) -> FloatArray:
    """Filled row by row, so that more rows extend the same draws."""
    normals = np.empty((rows, columns))
    _fill(np.random.SFC64(seed).state["state"]["state"], _EDGES, normals.reshape(-1))
    return normals


@compiled
def next_bits(state: Any) -> tuple[Any, Any]:
    """One step of SFC64: 64 random bits, and the next state."""
    a, b, c, counter = state
    bits = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return bits, (a, b, turned + bits, counter + np.uint64(1))


@compiled
def _uniform(state: Any) -> tuple[float, Any]:
    """Above 0, and at most 1."""
    bits, state = next_bits(state)
    return (np.int64(bits >> np.uint64(11)) + 1.0) * _UNIT, state


@compiled
def _fill(start: Any, edges: FloatArray, out: FloatArray) -> None:
    state = (start[0], start[1], start[2], start[3])
    for i in range(len(out)):
        while True:
            bits, state = next_bits(state)
            layer = bits & np.uint64(_LAYERS - 1)
            outer, inner = edges[layer], edges[layer + np.uint64(1)]
            x = (np.int64(bits) >> 10) * _UNIT * outer
            if abs(x) < inner:
                break
            u, state = _uniform(state)
            if layer == 0:
                while True:
                    v, state = _uniform(state)
                    beyond = -math.log(u) / _TAIL
                    if -2 * math.log(v) > beyond * beyond:
                        break
                    u, state = _uniform(state)
                x = math.copysign(_TAIL + beyond, x)
                break
            low, high = math.exp(-outer * outer / 2), math.exp(-inner * inner / 2)
            if low + u * (high - low) < math.exp(-x * x / 2):
                break
        out[i] = x
