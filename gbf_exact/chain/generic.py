"""The Wronskian of n Gaussians in symbolic means and variances, in place of the paper's database."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

from flint import fmpz_mpoly_ctx

from gbf_exact.errors import InputError

if TYPE_CHECKING:
    import sympy

MAX_SIZE = 64
MAX_EXPANDED_SIZE = 5


def generic_wronskian(n: int, *, expand: bool = False) -> sympy.Expr:
    """The paper's Q^(n-1): the Wronskian of exp(-(x - μₖ)²/(2σₖ²)), k = 1, …, n, divided by their product.

    It is an unevaluated SymPy determinant in the symbols `x`, `mu_k` and `sigma_k`, for n ≤ 64. With `expand` it is the
    polynomial in x, μₖ and 1/σₖ², for n ≤ 5; beyond that it has hundreds of thousands of terms.
    """
    most = MAX_EXPANDED_SIZE if expand else MAX_SIZE
    if isinstance(n, bool) or not hasattr(n, "__index__") or not 1 <= n <= most:
        raise InputError(f"n must be a whole number from 1 to {most}{' when expand=True' * expand}, not {n!r}")
    import sympy

    x = sympy.Symbol("x")
    means = sympy.symbols(f"mu_1:{n + 1}")
    precisions = [sigma**-2 for sigma in sympy.symbols(f"sigma_1:{n + 1}")]
    if expand:
        symbols = [x, *means, *precisions]
        terms = _expanded(int(n)).terms()
        return sympy.Add(*(sympy.Mul(int(c), *(s ** int(k) for s, k in zip(symbols, powers))) for powers, c in terms))

    def entry(m: int, k: int) -> sympy.Expr:
        """Dᵐh/h, a Hermite polynomial in φ = (μ - x)/σ²."""
        counts = (sympy.binomial(m, 2 * i) * sympy.factorial2(2 * i - 1) for i in range(m // 2 + 1))
        return sympy.Add(
            *(c * (-1) ** i * precisions[k] ** (m - i) * (means[k] - x) ** (m - 2 * i) for i, c in enumerate(counts))
        )

    return sympy.Determinant(sympy.ImmutableMatrix(n, n, lambda m, k: entry(int(m), int(k))))


def _expanded(n: int) -> Any:
    """By Laplace expansion along the last row, sharing the minors."""
    context = fmpz_mpoly_ctx.get(("y", 2 * n + 1), "lex")
    x, *others = context.gens()
    rates = [(mean - x) * precision for mean, precision in zip(others[:n], others[n:])]
    row = [context.constant(1)] * n
    minors: dict[tuple[int, ...], Any] = {(): context.constant(1)}
    for m in range(n):
        minors = {
            columns: sum(
                (-1) ** (m + i) * row[k] * minors[columns[:i] + columns[i + 1 :]] for i, k in enumerate(columns)
            )
            for columns in combinations(range(n), m + 1)
        }
        row = [p.derivative(0) + rate * p for p, rate in zip(row, rates)]
    return minors[tuple(range(n))]
