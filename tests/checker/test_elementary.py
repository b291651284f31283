"""The checker's elementary functions enclose Arb's high-precision values, and narrowly."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq

from gbf_exact.checker import elementary
from gbf_exact.checker.intervals import Interval

FUNCTIONS = {
    "exp": elementary.exp,
    "log": elementary.log,
    "erfc": elementary.erfc,
    "cos": lambda x: elementary.cos_sin(x)[0],
    "sin": lambda x: elementary.cos_sin(x)[1],
}


@pytest.fixture(autouse=True)
def high_precision():
    with ctx.workprec(3000):
        yield


def ends(x):
    return [arb(x.low), arb(x.high)]


def holds(x, value):
    lower, upper = ends(x)
    return lower <= value <= upper


def reference(name, x):
    return getattr(arb(fmpq(x.numerator, x.denominator)), name)()


def arguments(name):
    generator = random.Random(name)
    points = [Fraction(m) * Fraction(2) ** e for m in (1, 3, 5) for e in range(-60, 12, 2)]
    points += [1 + Fraction(1, 2**e) for e in (10, 22, 40)]
    points += [Fraction(generator.uniform(0, 20)) / 3 for _ in range(80)]
    # Further left, the reference cannot tell erfc from 2.
    negative = [-x for x in points if name != "erfc" or x < 30]
    return points if name == "log" else [Fraction(0), *points, *negative]


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("bits", [8, 53, 128, 400])
def test_points_are_enclosed(name, bits):
    for x in arguments(name):
        result, value = FUNCTIONS[name](Interval.between(x, x, bits)), reference(name, x)
        assert holds(result, value), x
        if bits > 8:
            lower, upper = ends(result)
            scale = abs(value) if name in ("exp", "erfc") else abs(value) + 1
            assert upper - lower < scale * (2 + int(abs(x))) ** 2 * arb(2) ** (6 - bits), x


@pytest.mark.parametrize("name", FUNCTIONS)
def test_wide_arguments_are_enclosed(name):
    generator = random.Random(1)
    for _ in range(150):
        lower = Fraction(generator.uniform(0.01 if name == "log" else -15, 15))
        upper = lower + Fraction(generator.random()) * Fraction(2) ** generator.randint(-30, 5)
        result = FUNCTIONS[name](Interval.between(lower, upper, 64))
        assert all(holds(result, reference(name, x)) for x in (lower, (lower + upper) / 2, upper))


@pytest.mark.parametrize(
    ("name", "x"), [("erfc", 10**6), ("exp", -(10**12)), ("exp", 10**25), ("sin", 10**20), ("log", 10**300)]
)
def test_far_arguments_keep_their_relative_accuracy(name, x):
    result, value = FUNCTIONS[name](Interval.between(x, x, 128)), reference(name, Fraction(x))
    lower, upper = ends(result)
    assert holds(result, value)
    assert upper - lower < abs(value) * arb(2) ** -100


def test_arguments_beyond_the_precision():
    for x in (-(2**300), 2**300):
        assert holds(elementary.exp(Interval.between(x, x, 64)), arb(x).exp())
    assert elementary.exp(Interval.dyadic(-1, -1, 10**9, 64)).magnitude() < -(10**9)
    with pytest.raises(OverflowError):
        elementary.exp(Interval.dyadic(1, 1, 10**9, 64))


@pytest.mark.parametrize("bits", [2, 53, 255, 256, 2000])
def test_constants(bits):
    assert holds(elementary.pi(bits), arb.pi())
    assert holds(elementary.log2(bits), arb(2).log())


def test_arithmetic():
    third = Interval.between(Fraction(1, 3), Fraction(1, 3), 64)
    assert holds((2 - third) * 3 / 7 + 1 / third, arb(26) / 7)
    assert [x.sign() for x in (third, -third, 3 * third - 1, third * 0)] == [1, -1, 0, 0]
    with pytest.raises(ZeroDivisionError):
        third / (3 * third - 1)


def test_a_long_operand_is_not_rounded_the_wrong_way():
    long = Interval.dyadic(2**300 + 1, 2**300 + 1, -300, 400)
    small = Interval.dyadic(2**300 + 1, 2**300 + 1, -500, 400)
    assert (long.at(20) - small - 1).lower().sign() < 0


@pytest.mark.parametrize("bits", [8, 53, 256, 700])
def test_gamma_is_enclosed(bits):
    for x in map(Fraction, ("1e-30", "1/3", "1", "2.5", "7.672673511353923", "63.9", "1000.1", "1e20")):
        result, value = elementary.gamma(Interval.between(x, x, bits)), reference("gamma", x)
        lower, upper = ends(result)
        assert lower <= value <= upper
        assert x > 2000 or bits == 8 or upper - lower < value * arb(2) ** (16 - bits)
