"""Whether a symmetric matrix of rationals is positive definite or semidefinite, by elimination in integers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm

Matrix = Sequence[Sequence[Fraction]]
Meter = Callable[[int, int], None]  # told of a number of multiplications, and their length in bits, before they run


def cleared(matrix: Matrix) -> tuple[list[list[int]], int]:
    """The matrix as integers over one positive denominator."""
    denominator = lcm(*(entry.denominator for row in matrix for entry in row))
    return [[entry.numerator * (denominator // entry.denominator) for entry in row] for row in matrix], denominator


def is_definite_when_rounded(matrix: Matrix, bits: int, meter: Meter) -> bool:
    """True only if the matrix is positive definite. False says nothing.

    Rows and columns are scaled alike, to a diagonal near 2^bits. Rounding an n×n matrix moves each entry by less
    than 1, and so each eigenvalue by less than n. With n taken off its diagonal, the rounded matrix therefore lies
    below the true one. The same is done to each Schur complement.
    """
    sizes = [(row[i].numerator.bit_length() - row[i].denominator.bit_length()) // 2 for i, row in enumerate(matrix)]
    rows = [
        [_floor(entry, bits - sizes[i] - sizes[j]) for j, entry in enumerate(row[: i + 1])]
        for i, row in enumerate(matrix)
    ]
    while rows:
        meter(len(rows) ** 2, bits)
        for row in rows:
            row[-1] -= len(rows)
        *last, pivot = rows.pop()
        if pivot <= 0 or any(entry * entry > pivot * row[-1] for entry, row in zip(last, rows)):
            return False
        rows = [[entry - a * b // pivot for entry, b in zip(row, last)] for row, a in zip(rows, last)]
    return True


def _floor(value: Fraction, shift: int) -> int:
    return (value.numerator << max(shift, 0)) // (value.denominator << max(-shift, 0))


def semidefinite_rank(matrix: Matrix, meter: Meter) -> int | None:
    """The rank of the matrix if it is positive semidefinite, and None if it is not.

    Bareiss's elimination keeps a positive multiple of each Schur complement, and its divisions are exact.
    """
    rows = [row[: i + 1] for i, row in enumerate(cleared(matrix)[0])]
    rank, previous = 0, 1
    while rows:
        *last, pivot = rows.pop()
        if pivot < 0 or (pivot == 0 and any(last)):
            return None
        if pivot:
            for i, a in enumerate(last):
                meter(3 * i + 3, pivot.bit_length())
                rows[i] = [(pivot * entry - a * b) // previous for entry, b in zip(rows[i], last)]
            rank, previous = rank + 1, pivot
    return rank
