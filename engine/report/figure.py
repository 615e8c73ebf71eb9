"""A plot as plain data, for the window to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Layer:
    """NaN breaks a line. A guide is a thin reference line, such as zero or a confidence band."""

    kind: Literal["line", "points", "stems", "guide"]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    is_background: bool = False


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    layers: Sequence[Layer] = ()
    x_label: str = ""
    y_label: str = ""
    is_over_time: bool = False  # x then holds the ordinals of the model's timeline.
