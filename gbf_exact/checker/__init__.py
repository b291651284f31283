"""Verifies certificates without the solver and without FLINT.

In reading order:

- numbers: `intervals`, `elementary`, `polynomials`;
- exact algebra: `constants`, `values`, `zero_test`, `sums`, `transforms`, `functions`;
- rules: `taylor`, `signs`, `tails`, `factorisations`, `charts`, `claims`;
- untrusted input and the result: `limits`, `fields`, `envelope`, `statement`.
"""

from gbf_exact.checker.envelope import verify
from gbf_exact.checker.statement import Statement

__all__ = ["Statement", "verify"]
