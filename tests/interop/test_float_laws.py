"""Moments and entropies where floats alone would fall short."""

import pytest

import gbf_exact as gbf


def law(family, **parameters):
    return gbf.mix([1], [{"family": family, **parameters}]).to_scipy()


def test_a_moment_that_barely_converges():
    assert law("t", df=2.05).var() == pytest.approx(41, rel=1e-13)


def test_an_entropy_that_floats_cannot_resolve_warns():
    with pytest.warns(RuntimeWarning, match="entropy is inexact"):
        law("beta", a=0.5, b=0.1).entropy()
