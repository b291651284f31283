"""Pickles written by the first release, frozen in samples/v1/pickles, load whole and still work."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import gbf_exact as gbf

PICKLES = Path(__file__).parent / "samples" / "v1" / "pickles"
FOUR = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], sigmas=[5, 0.2, 0.2, 0.2])
VALID = gbf.gaussian_mixture([2, -1], [0, 0], sigmas=[2, 1])


def close(value, truth):
    return float(value) == pytest.approx(truth, rel=1e-12)


def roots_work(found, count, first):
    return (
        len(found) == count
        and close(found[0].refine(40), first)
        and len(gbf.verify(found.certificate).claim["roots"]) == count
        and len(found.to_dict()["roots"]) == count
    )


CHECKS = {
    "model": lambda f: f == FOUR and f.to_dict()["type"] == "gaussian_mixture",
    "expression": lambda f: close(f(1), 2 / math.e + math.sqrt(2) * math.erf(1)),
    "arithmetic": lambda f: f == (VALID + gbf.parse("x*exp(-x^2)")) ** 2 * gbf.parse("sin(x)"),
    "steps": lambda f: f.derivative() == VALID and close(f(0), 0.5),
    "transform": lambda f: f == gbf.laplace([8, 0], [1, 6, 8, 8]) and f.support == (0, math.inf),
    "long_constant": lambda f: close(f(1), 1 / sum(math.exp(k) for k in range(1, 11))),
    "roots": lambda r: roots_work(r, 6, 1.6163148848601281),
    "roots_by_chain": lambda r: roots_work(r, 6, 1.6163148848601281) and r.method == "gbf",
    "roots_read": lambda r: roots_work(r, 1, math.log(2)),
    "roots_touching": lambda r: roots_work(r, 1, math.log(1.5)) and r[0].multiplicity == 2,
    "roots_of_steps": lambda r: roots_work(r, 1, 1.959963984540054),
    "roots_of_system": lambda r: roots_work(r, 3, 0) and r[0].multiplicity == 2,
    "root": lambda r: r.exact**2 == 2 and close(r.refine(30), math.sqrt(2)),
    "proof": lambda p: p and gbf.verify(p.certificate).claim == {"kind": "nonnegative"} and p.function == VALID,
    "witness": lambda p: not p and FOUR(float(p.witness)) < 0 and gbf.verify(p.certificate),
    "minimum": lambda m: close(m, -1 / math.e) and close(m.at, -1),
    "unbounded": lambda m: not m.bounded and float(m) == -math.inf,
    "weight_range": lambda r: Fraction(-1, 2) in r.nonnegative[0] and r.root_counts == (2, 0) and r.to_dict(),
    "distance": lambda d: close(d, float(gbf.wasserstein(VALID, gbf.gaussian_mixture([1], [1], sigmas=[2])))),
    "sequence": lambda s: len(s.functions) == 4 and s.functions[-1] == 0,
    "levels": lambda levels: len(levels) == 3 and 0 in levels[0].sign_changes[0],
    "statement": lambda s: s.on == ("-inf", "inf") and "exp(x) - 2" in str(s),
    "law": lambda law: close(law.cdf(0), 0.5) and close(law.var(), 7),
    "undecided": lambda error: isinstance(error, gbf.Undecided) and "timeout" in error.reason,
}


@pytest.mark.parametrize("path", sorted(PICKLES.iterdir()), ids=lambda path: path.stem)
def test_a_released_pickle_loads_and_pickles_again(path):
    loaded = pickle.loads(path.read_bytes())
    for value in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert CHECKS[path.stem](value)
        assert str(value)
