import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf
from gbf_exact.questions.enclosure import Again, Enclosure

SQRT_2 = "1.41421356237309504880168872420969807856967187537694"


def root(text, digits=17):
    return gbf.roots(text, digits=digits)[-1]


def third(digits):
    """1/3, which is never exactly known."""
    radius = Fraction(1, 10 ** (digits + 1))
    return Enclosure(Fraction(1, 3) - radius, Fraction(1, 3) + radius, digits=digits, refiner=Again(third))


def test_comparisons_are_exact():
    x = root("x^2 - 2", 3)
    assert Fraction(SQRT_2) < x < Decimal(SQRT_2[:-1] + "5")
    assert x < math.sqrt(2) and np.float64(math.sqrt(2)) > x and x != math.sqrt(2)
    assert -math.inf < x < sympy.pi and x == sympy.sqrt(2)
    assert x < root("x^2 - 2 - 1e-60") and max(gbf.roots("x^2 - 2")) == x
    assert not (x < math.nan or x >= math.nan or x == math.nan or x == "text")
    with pytest.raises(TypeError):
        assert x < "2"


def test_ties_are_proved():
    found = gbf.roots("5^x - x == 23")
    assert found[1] == 2 and found[1] <= 2 <= found[1] and 2 in found and found[1] in {2}
    assert found[0] > -23 and (int(found[0]), math.floor(found[0]), math.ceil(found[1])) == (-22, -23, 2)
    tenth = root("x - 0.1")
    assert tenth == 0.1 and 0.1 in tenth and tenth < Fraction(0.1)
    assert root("x*exp(x) - 1") == root("exp(-x) - x", 5)
    assert len({root("x^2 - 2"), root("x^4 - 4", 3), root("x^2 - 3")}) == 2


def test_what_cannot_be_parted_is_undecided():
    x = pickle.loads(pickle.dumps(third(5)))
    assert Fraction(1, 3) - Fraction(1, 10**80) < x and x == third(9)
    with pytest.raises(gbf.Undecided, match="neither parted"):
        assert x == Fraction(1, 3)
    fixed = Enclosure(x.lower, x.upper)
    assert fixed == pickle.loads(pickle.dumps(fixed)) and format(fixed, ".3f") == "0.333"
    with pytest.raises(gbf.Undecided, match="more digits"):
        format(fixed, ".10f")


def test_rounding_is_correct_beside_ties():
    assert round(root("x^2 - 2", 1), 3) == 1.414
    assert [round(root(f"exp(x) - exp({at})")) for at in ("2.5", "3.5", "2.5 + 1e-40", "-2.5")] == [2, 4, 3, -2]
    assert round(root("exp(x) - exp(2.675)"), 2) == 2.68 and round(root("x - 1250"), -2) == 1200


def test_arithmetic_and_numpy_give_floats():
    found = gbf.roots("x^2 - 2")
    x = found[1]
    values = [x * x, 2 / x * x, x**2, x - Fraction(1, 2) + 0.5 - x + 2, abs(found[0]) * -found[0], np.square(x)]
    assert all(isinstance(value, float) and value == pytest.approx(2) for value in values)
    for array in (np.array(found), np.array(list(found)), np.array([-1, 1]) * x):
        assert array.dtype == float and array == pytest.approx([-math.sqrt(2), math.sqrt(2)])
    assert np.array(found, dtype=object)[1] is x


def test_formats_do_not_go_through_floats():
    assert format(root("x^2 - 2", 2), ".40f") == "1.4142135623730950488016887242096980785697"
    assert f"{root('x - 1e-400'):.3e} {root('x + 1e400'):.2} {root('x'):.1e}" == "1.000e-400 -1e+400 0.0e+00"
    assert f"{root('exp(x) - 2'):+}|{root('x - 2'):>3}|{root('x - 9.9996'):.3e}" == "+0.69314718055994531|  2|1.000e+01"
    with mpmath.workdps(5_100):
        assert format(root("exp(x) - 3"), ".5000e")[:-4] == mpmath.nstr(mpmath.log(3), 5_001, strip_zeros=False)


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(
    st.one_of(st.floats(allow_nan=False, allow_infinity=False), st.floats(-2e3, 2e3), st.integers(-999, 999)),
    st.tuples(
        *map(st.sampled_from, (["", "<", "*^", "=", "0>"], ["", "+", " "], ["", "#"], ["", "0"], ["", "14"])),
        *map(st.sampled_from, (["", ",", "_"], [".0", ".1", ".3", ".25"], [*"eEfgG", ""])),
    ),
)
def test_a_float_is_formatted_as_python_does(value, parts):
    value, spec = value / 8 + 0.0, "".join(parts)
    assert format(Enclosure(Fraction(value), Fraction(value)), spec) == format(value, spec)


def test_a_percentage():
    assert format(root("3*x - 1"), ".20%") == "33.33333333333333333333%"


def test_an_infinite_result_is_a_number_too():
    least = gbf.minimum("x")
    assert least == -math.inf and least < -(10**400) and least < root("x") and hash(least) == hash(-math.inf)
    assert f"{least:.3f}" == Enclosure.to_dict(least)["value"] == "-inf"


def test_close_roots_of_one_function_on_two_domains_differ():
    f, cut = gbf.parse("(x - sqrt(2))*(x - sqrt(2) - 1e-70)") + 0, "sqrt(2) + 1e-70"
    (left,), (right,) = gbf.roots(f, (1, "sqrt(2)")), gbf.roots(f, (cut, 2))
    assert left < right and left != right
