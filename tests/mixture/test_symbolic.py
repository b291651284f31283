import mpmath
import pytest
import sympy

import gbf_exact as gbf


def test_roots_that_sympy_rescales():
    truths = sorted(4 * mpmath.cos(2 * mpmath.pi * k / 9) for k in (1, 2, 4))
    assert [float(root.exact) for root in gbf.roots("x^3 - 12*x + 8")] == pytest.approx(truths)
    f = gbf.laplace([8], [1, 6, 8, 8])
    written = f.to_sympy()
    rounded = written.xreplace({root: root.eval_approx(20) for root in written.atoms(sympy.CRootOf)})
    assert complex(rounded.subs("x", 0.7)) == pytest.approx(f(0.7))
