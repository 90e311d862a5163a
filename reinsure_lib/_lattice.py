"""Generating functions of sequences on a lattice, by FFT."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ._arguments import Array

Transform = NDArray[np.inexact]

# On a circle of this radius, what wraps around shrinks by e^-24, and rounding grows by at most e^6.
_PADDING, _DAMPING = 4, 24.0


def transform(sequence: Array, formula: Callable[[Transform, Transform], Transform]) -> Array:
    """The first terms of the sequence whose generating function is formula(A(z), log z).

    A is the generating function of `sequence`, and as many terms are returned as it has.
    """
    size = fft.next_fast_len(_PADDING * sequence.size, real=True)
    damping = np.exp(-_DAMPING / size * np.arange(sequence.size))
    log_z = -(_DAMPING + 2j * np.pi * np.arange(size // 2 + 1)) / size
    return fft.irfft(formula(fft.rfft(sequence * damping, size), log_z), size)[: sequence.size] / damping
