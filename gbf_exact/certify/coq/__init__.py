"""Exports a proved statement as a theorem that Coq checks.

The file is the Coq library in `library/`, some hints, and the theorem. The library does its own search, so nothing
here bears on soundness but `formulas` and `theorems`, whose output the reader sees. `hints` collects what the library
cannot find by itself, and foresees with `algebra` whether it will succeed.
"""

from gbf_exact.certify.coq.theorems import to_coq

__all__ = ["to_coq"]
