"""Small integer coordinates for numbers that satisfy small additive relations. A heuristic: it only proposes a lift."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq_mat, fmpz_mat

from gbf_exact.exact.long_calls import reduced_lattice

_MAX_GENERATORS = 48
_MAX_DEGREE = 2_500


class Coordinates(NamedTuple):
    """Number j is number 0 plus Σᵢ (rows[j][i] - rows[0][i])·yᵢ, where yᵢ = Σⱼ generators[i, j]·(number j - number
    0)."""

    rows: list[tuple[int, ...]]
    generators: fmpq_mat


def coordinate_systems(values: Sequence[int]) -> Iterator[Coordinates]:
    """`values` are the numbers times a large power of two, rounded.

    First only the coincidences a + b = c + d are imposed, which keeps degrees low even for 17-digit numbers. Then the
    small relations among the generators that remain are imposed too, which finds a common unit such as that of 1, 2, 5.
    """
    coincidences = _coincidences(values)
    if coincidences.is_zero() and len(values) > _MAX_GENERATORS:
        return
    coarse = _reduced(_kernel(coincidences, len(values)))
    if coarse is None:
        return
    yield coarse
    count = coarse.generators.nrows()
    if not 1 < count <= _MAX_GENERATORS:
        return
    generators = coarse.generators * fmpq_mat([[value - values[0]] for value in values])
    rows = [[*(int(i == j) for j in range(count)), (generators[i, 0] / 2**32).floor()] for i in range(count)]
    reduced = reduced_lattice(rows)
    for bound in (2**12, 2**4):
        relations = [row[:-1] for row in reduced if max(map(abs, row)) <= bound]
        if 0 < len(relations) < count:
            functionals = _kernel(fmpz_mat(relations), count) * fmpz_mat(coarse.rows).transpose()
            if (fine := _reduced(functionals)) is not None:
                yield fine
                return


def _coincidences(values: Sequence[int]) -> fmpz_mat:
    """A matrix whose kernel is that of the relations a + b = c + d: the sum of their outer products."""
    size = len(values)
    sums = sorted((values[a] + values[b], a, b) for a in range(size) for b in range(a + 1))
    gram = [[0] * size for _ in values]
    for (first, a, b), (second, c, d) in pairwise(sums):
        if second - first < 16:
            relation = ((a, 1), (b, 1), (c, -1), (d, -1))
            for i, x in relation:
                for j, y in relation:
                    gram[i][j] += x * y
    return fmpz_mat(gram)


def _kernel(matrix: fmpz_mat, size: int) -> fmpz_mat:
    """Its rows span the kernel."""
    basis, nullity = matrix.nullspace()
    return fmpz_mat(nullity, size, [basis[j, i] for i in range(nullity) for j in range(size)])


def _reduced(functionals: fmpz_mat) -> Coordinates | None:
    """Coordinates in a reduced basis of the lattice that the points generate. A functional is a row of values."""
    size = functionals.ncols()
    differences = fmpz_mat([[value - row[0] for value in row] for row in functionals.tolist()])
    echelon, _, rank = differences.rref()
    if not 0 < rank <= 4 * _MAX_GENERATORS:
        return None
    points = fmpz_mat(echelon.tolist()[:rank]).transpose()
    basis = fmpq_mat(fmpz_mat(points.hnf().tolist()[:rank]))
    columns = (fmpq_mat(points) * basis.inv()).numer_denom()[0].transpose()
    centred = fmpz_mat([[size * value - sum_ for value in row] for row in columns.tolist() for sum_ in [sum(row)]])
    columns = centred.lll(transform=True)[1] * columns
    lines = [[int(value) for value in row] for row in columns.tolist()]
    if sum(max(line) - min(line) for line in lines) > _MAX_DEGREE:
        return None
    # Any `rank` independent points determine the generators.
    pivots = [next(j for j, value in enumerate(row) if value) for row in echelon.tolist()[:rank]]
    inverse = fmpq_mat([[line[j] for line in lines] for j in pivots]).inv()
    generators = fmpq_mat(rank, size)
    for i in range(rank):
        for k, j in enumerate(pivots):
            generators[i, j] = inverse[i, k]
    return Coordinates(
        list(zip(*([value - low for value in line] for line in lines for low in [min(line)]))), generators
    )
