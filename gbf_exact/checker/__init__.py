"""Verifies certificates without the solver and without FLINT.

Read from the top down. Each layer may take the docstrings of the next on trust.

1. Rules: `claims`, `pieces`, `charts`, `tails`, `ends`, `factorisations`, `domain`.
2. Signs on a cell: `signs`, `steps`, `modellers`, `jets`, `taylor`, `cells`.
3. What a function means: `functions`, `bases`, `sums`, `factors`, `algebras`, `transforms`.
4. Exact constants: `constants`, `equality`, `values`, `polynomials`.
5. Enclosures: `elementary`, `columns`, `intervals`.

Several variables have rules of their own: `multivariate`, `multivariate_cells`, `multivariate_terms`.
`envelope`, `fields`, `limits` and `statement` handle input and output. Calls of `spend` only meter the work, and
`inside` only names the step that fails: neither bears on soundness.
"""

from gbf_exact.checker.envelope import verify
from gbf_exact.checker.statement import Statement

__all__ = ["Statement", "verify"]
