"""Certificates in several variables: frozen ones pass, forged ones fail, and the bounds beneath them hold."""

import json
import random
import subprocess
import sys
from copy import deepcopy
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf
from gbf_exact.checker.multivariate_cells import SCALE, _decay, _log_above
from gbf_exact.checker.multivariate_terms import Component, term_of
from gbf_exact.syntax.definite import is_definite_when_rounded, semidefinite_rank

FOLDER = Path(__file__).parent.parent / "samples" / "v2" / "multivariate"
SAMPLES = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}


def unmetered(operations, bits):
    pass


def test_frozen_samples_pass_without_flint_or_numpy():
    assert sorted(SAMPLES) == ["cells", "parts", "shares", "weights", "witness"]
    script = (
        "import sys; sys.modules.update(flint=None, numpy=None); import gbf_exact\n"
        "for path in sys.argv[1:]: print(gbf_exact.verify(path).claim['kind'])"
    )
    paths = [str(FOLDER / f"{name}.json") for name in sorted(SAMPLES)]
    printed = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["nonnegative"] * 4 + ["negative"]
    assert str(gbf.verify(SAMPLES["cells"])).startswith("f(x) ≥ 0 for every x in R^2.")


def falsified(name):
    """The sample with its negative weights 0.1% larger, which makes f negative somewhere."""
    certificate = deepcopy(SAMPLES[name])
    model = certificate["statement"]["function"]
    model["weights"] = [str(w * Fraction(1001, 1000) if w < 0 else w) for w in map(Fraction, model["weights"])]
    assert not gbf.prove_nonnegative(model)
    return certificate


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.mark.parametrize("name", ["cells", "parts", "shares"])
def test_no_change_to_a_proof_makes_it_prove_what_is_false(name):
    original, chance = falsified(name), random.Random(0)
    junk = [0, 1, 2, -1, 10**9, True, None, "0", "1", "-1", "2", "1/2", "1e-30", "1e30", [], {}, [0, 0]]
    for attempt in range(120):
        certificate = deepcopy(original)
        for _ in range(attempt % 3):
            holder, key = chance.choice(list(places(certificate["proof"])) or [({0: 0}, 0)])
            if chance.random() < 0.2:
                del holder[key]
            else:
                holder[key] = deepcopy(chance.choice(junk))
        with pytest.raises(gbf.InvalidCertificate):
            gbf.verify(certificate)


def edit(*path_and_value):
    def apply(certificate):
        *path, key, value = path_and_value
        holder = certificate["proof"]["step"] if path[:1] == ["step"] else certificate
        for part in path[path[:1] == ["step"] :]:
            holder = holder[part]
        holder[key] = value(holder[key]) if callable(value) else value

    return apply


@pytest.mark.parametrize(
    ("name", "forge", "message"),
    [
        ("cells", edit("version", 1), "needs version 2"),
        ("cells", edit("statement", "on", ["0", "inf"]), "domain"),
        ("cells", edit("step", "cells", lambda cells: cells[:-1]), "not covered"),
        ("cells", edit("step", "cells", lambda cells: cells + cells[-1:]), "already covered"),
        ("cells", edit("step", "axes", lambda axes: [axes[0], axes[0]]), "do not span"),
        ("cells", edit("step", "cells", 0, "ratio", "-1"), "positive ratio"),
        ("cells", edit("step", "cells", 0, "cut", [1, 1]), "two vertices"),
        ("cells", edit("step", "cells", -1, lambda pivot: [0] * len(pivot)), "not proved"),
        ("cells", edit("step", "cells", -1, lambda pivot: [-1, *pivot[1:]]), "a weight"),
        ("cells", edit("proof", "step", {"rule": "weights"}), "a weight is negative"),
        ("shares", edit("step", "shares", 0, 0, 1, "1.5"), "more than the whole"),
        ("shares", edit("step", "shares", 0, lambda row: row[:-1]), "add up to 1"),
        ("parts", edit("step", "parts", lambda parts: parts[:1]), "in no part"),
        ("parts", edit("step", "parts", 1, "positive", [0, 1, 2]), "terms of its own"),
        ("parts", edit("step", "parts", 0, "positive", [0, 0, 2]), "terms of its own"),
        ("shares", edit("step", "shares", []), "wrong number"),
        ("witness", edit("statement", "claim", "witness", ["30", "0"]), "not proved to be negative"),
        ("witness", edit("statement", "claim", "witness", ["0"]), "wrong number"),
        ("witness", edit("statement", "claim", {"kind": "nonnegative"}), "rule"),
        ("weights", edit("statement", "function", "covariances", 0, [[1, 2], [2, 1]]), "positive definite"),
    ],
)
def test_forgeries_name_the_fault(name, forge, message):
    certificate = deepcopy(SAMPLES[name])
    forge(certificate)
    with pytest.raises(gbf.InvalidCertificate, match=message):
        gbf.verify(certificate)


def test_orthants_alone_do_not_hide_a_far_negative_region():
    """f is positive at the origin, which is their only finite control."""
    model = gbf.multivariate_gaussian_mixture([1, -1e-9], [[0, 0], [0, 1]], [[[1, 0], [0, 1]]] * 2).to_dict()
    certificate = deepcopy(SAMPLES["cells"])
    certificate["statement"]["function"] = model
    certificate["proof"]["step"] |= {"origin": ["0", "0"], "axes": [["1", "0"], ["0", "1"]], "cells": [[1], [1]]}
    with pytest.raises(gbf.InvalidCertificate, match="cell 0"):
        gbf.verify(certificate)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 50 << SCALE), st.integers(1, 2**60))
def test_fixed_point_bounds_are_bounds_and_are_close(x, n):
    with mpmath.workprec(200):
        assert 0 <= _decay(x) - mpmath.exp(-mpmath.mpf(x) / 2**SCALE) * 2**SCALE < 2**SCALE * 1e-9
        assert 0 <= _log_above(n) - mpmath.log(n) * 2**SCALE < 2**SCALE * 2e-8


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(-3, 3), min_size=12, max_size=12), st.integers(-1, 1), st.sampled_from([1, 8, 70, 200]))
def test_definiteness_and_forms_agree_with_sympy(entries, shift, bits):
    root = sympy.Matrix(4, 3, entries)
    matrix = root * root.T / 3 + sympy.eye(4) * shift / 2**bits
    rows = [[Fraction(entry.p, entry.q) for entry in row] for row in matrix.tolist()]
    assert semidefinite_rank(rows, unmetered) == (None if shift < 0 else 4 if shift else root.rank())
    assert shift > 0 or not any(is_definite_when_rounded(rows, size, unmetered) for size in (4, 30, 128))
    if shift > 0:
        term = term_of(Component(Fraction(-2), (Fraction(1, 3), *map(Fraction, entries[:3])), rows), unmetered)
        z, offset = [1, 2, 0, -1, 5], sympy.Matrix([2, 0, -1, 5]) - sympy.Matrix([sympy.S(1) / 3, *entries[:3]])
        assert sympy.Rational(term.polar(z, z), term.denominator) == -(offset.T * matrix.inv() * offset)[0] / 2
        assert term.square == 4 / matrix.det()
