import itertools
import json
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from gbf_exact.errors import InputError
from gbf_exact.syntax.models import read_model

GAUSSIAN = {"type": "gaussian_mixture", "weights": ["1", "-0.1"], "means": ["0", "1/3"], "sigmas": ["sqrt(2)", "1"]}
ERLANG = {"type": "erlang_mixture", "weights": ["1", "2"], "shapes": [1, 3], "rates": ["1", "2.5"]}
SYSTEM = {"type": "state_space", "A": [["-1", "0.1"], ["0", "-2"]], "b": ["1", "0.1"], "c": ["0", "1"]}
PHASE = {"type": "phase_type", "alpha": ["1"], "A": [["-2"]]}
LAPLACE = {"type": "laplace", "numerator": ["1"], "denominator": ["1", "2"]}
MIX = {"type": "mix", "weights": ["1", "-0.5"], "components": [{"family": "t", "df": "4", "loc": "1"}, ERLANG]}
EXPRESSION = {"type": "expression", "expression": "exp(-t) - 1/2"}


@pytest.mark.parametrize(
    ("data", "half_line"),
    [
        *((data, False) for data in (GAUSSIAN, EXPRESSION, MIX, {**ERLANG, "support": ["-inf", "inf"]})),
        *((data, True) for data in (ERLANG, SYSTEM, PHASE, LAPLACE, {**EXPRESSION, "support": ["0", "inf"]})),
    ],
)
def test_round_trip(data, half_line):
    model = read_model(data)
    assert model.half_line is half_line
    assert json.loads(json.dumps(model.to_dict())) == data
    assert {pickle.loads(pickle.dumps(model))} == {model}


def test_the_default_support_is_not_written():
    assert read_model({**ERLANG, "support": [0, float("inf")]}).to_dict() == ERLANG


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_containers():
    row = [1, 0.1]
    vectors = [tuple(row), iter(row), [row], [[1], [0.1]], sympy.Matrix(row), sympy.Matrix([row])]
    matrices = [sympy.Matrix([[-1, 0.1], [0, -2]]), pd.DataFrame({"p": [-1, 0], "q": np.array([0.1, -2], "f4")})]
    for dtype in ("f4", "f8", object):
        array = np.array(row, dtype)
        vectors += [array, array[None], array[:, None], array[:, None, None], np.matrix(array), np.matrix(array).T]
        vectors += [pd.Series(array, index=[1, 0]), pd.DataFrame({"b": array})]
        matrices += [build([[-1, 0.1], [0, -2]], dtype) for build in (np.array, np.matrix)]
    for b in vectors:
        assert read_model({**SYSTEM, "b": b, "c": range(2)}).to_dict() == SYSTEM
    for matrix in matrices:
        assert read_model({**SYSTEM, "A": matrix}).to_dict() == SYSTEM
    assert read_model({"type": "phase_type", "alpha": 1, "A": -2}).to_dict() == PHASE


def test_shapes_are_ints():
    shapes = read_model({**ERLANG, "shapes": np.array([1.0, 3.0])}).fields["shapes"]
    assert [(type(shape), shape) for shape in shapes] == [(int, 1), (int, 3)]


def test_leading_zeros():
    model = read_model({"type": "laplace", "numerator": [0, 0, 0], "denominator": [0, 1, 0]})
    assert model.fields == {"numerator": (), "denominator": (Fraction(1), Fraction(0))}
    assert read_model(model.to_dict()) == model


@pytest.mark.parametrize(
    ("base", "change", "cause"),
    [
        (GAUSSIAN, {"means": [0]}, "weights has 2, means has 1"),
        (GAUSSIAN, {"sigmas": [1, 0]}, r"sigmas\[1\] must be positive"),
        (GAUSSIAN, {"means": [0, float("nan")]}, r"means\[1\].*NaN"),
        (GAUSSIAN, {"means": np.ma.array([1.0, 2.0], mask=[0, 1])}, r"means\[1\]"),
        (GAUSSIAN, {"variances": [1, 1]}, "exactly one"),
        (GAUSSIAN, {"sigmas": None}, "exactly one"),
        (GAUSSIAN, {"weights": []}, "weights is empty"),
        (GAUSSIAN, {"weights": {1, 2}}, "definite order"),
        (GAUSSIAN, {"weights": itertools.count()}, "limit"),
        (GAUSSIAN, {"weights": np.broadcast_to(1.0, 10**12)}, "limit"),
        (GAUSSIAN, {"weight": [1]}, "Did you mean 'weights'"),
        (GAUSSIAN, {"type": "gausian_mixture"}, "Did you mean 'gaussian_mixture'"),
        (GAUSSIAN, {"support": [1, 2]}, "support must be"),
        ({}, {}, "needs a 'type'"),
        ({}, {"type": "laplace", "numerator": [1]}, "needs 'denominator'"),
        (ERLANG, {"shapes": [1, 2.5]}, r"shapes\[1\] must be a positive integer"),
        (ERLANG, {"shapes": [1, 10**9]}, "limit"),
        (ERLANG, {"rates": [-1, 1]}, r"rates\[0\] must be positive"),
        (SYSTEM, {"A": [[1, 2]]}, "must be square"),
        (SYSTEM, {"A": [1, 2]}, "list of rows"),
        (SYSTEM, {"A": [[1, 2], [3, None]]}, r"A\[1\]\[1\]"),
        (SYSTEM, {"A": np.eye(201)}, "limit"),
        (SYSTEM, {"b": [1, 2, 3]}, "A is 2×2, but b has length 3"),
        (SYSTEM, {"c": np.eye(2)}, "not a matrix"),
        (MIX, {"weights": [1]}, "weights has 1, components has 2"),
        (MIX, {"components": [ERLANG, {**ERLANG, "rates": 0}]}, r"components\[1\]: rates"),
        (MIX, {"components": [1, 2]}, "frozen SciPy law"),
        (LAPLACE, {"numerator": [1, 1]}, "not strictly proper"),
        (LAPLACE, {"denominator": [0]}, "zero"),
    ],
)
def test_refusals_name_the_cause(base, change, cause):
    with pytest.raises(InputError, match=cause):
        read_model({**base, **change})


def test_a_lone_number_stands_for_all_components():
    model = read_model({**GAUSSIAN, "weights": np.float64(0.5), "sigmas": "sqrt(2)"}).to_dict()
    assert (model["weights"], model["sigmas"]) == (["0.5"] * 2, ["sqrt(2)"] * 2)
    assert read_model({**MIX, "weights": 1}).fields["weights"] == (1, 1)


def test_frozen_laws():
    stats = pytest.importorskip("scipy.stats")
    for law in (stats.t(4, 1), stats.t(4, loc=1), stats.t(scale=1, loc=1, df=4)):
        assert read_model({**MIX, "components": [law, read_model(ERLANG)]}).to_dict() == MIX


def test_a_mix_cannot_hold_itself():
    model = {"type": "mix", "weights": 1, "components": []}
    model["components"] += [model, model]
    with pytest.raises(InputError, match="nested"):
        read_model(model)


def test_a_declared_variable_called_i_survives_saving():
    model = read_model({"type": "expression", "expression": "f(i) = exp(pi*i)"})
    assert read_model(model.to_dict()) == model


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4), st.integers(1, 2**54))
def test_doubles_mean_the_decimals_that_they_print_as(means, sigma):
    model = read_model({**GAUSSIAN, "weights": 0.1, "means": np.array(means), "sigmas": sigma})
    exact = read_model(
        {**GAUSSIAN, "weights": "0.1", "means": [Fraction(repr(m)) for m in means], "sigmas": str(sigma)}
    )
    assert model.to_dict() == exact.to_dict()
    assert {model, exact, pickle.loads(pickle.dumps(model))} == {exact}


def test_a_model_does_not_follow_its_array():
    means = np.array([1.0, 2.0])
    model = read_model({**GAUSSIAN, "weights": 1, "means": means, "sigmas": 1})
    means[0] = 7
    assert model.fields["means"] == (1, 2)
