"""Interval operations hold their exact results, narrowly, and pay for themselves."""

import operator
import random
from fractions import Fraction
from itertools import product

import pytest

from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import metered
from gbf_exact.errors import InvalidCertificate


def ends(x):
    return [Fraction(mantissa) * Fraction(2) ** exponent for mantissa, exponent in (x.low, x.high)]


def drawn(chance):
    def number():
        top = chance.choice([0, 1, -1, 2**16 - 1, chance.randint(-(10**30), 10**30)])
        return Fraction(top, chance.choice([1, 3, 10**25])) * Fraction(2) ** chance.choice([0, 0, 5, -70, 300])

    lower, upper = sorted([number(), number()]) if chance.random() < 0.8 else [number()] * 2
    x = Interval.between(lower, upper, chance.choice([1, 8, 53, 200]))
    assert ends(x)[0] <= lower <= upper <= ends(x)[1]
    return x


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_encloses_narrowly(operation):
    chance = random.Random(0)
    for _ in range(1000):
        x, y = drawn(chance), drawn(chance)
        if operation is operator.truediv and not y.sign():
            with pytest.raises(ZeroDivisionError):
                x / y
            continue
        corners, result = [operation(a, b) for a, b in product(ends(x), ends(y))], operation(x, y)
        (low, high), slack = ends(result), Fraction(16, 2**result.bits)
        assert 0 <= min(corners) - low <= abs(min(corners)) * slack
        assert 0 <= high - max(corners) <= abs(max(corners)) * slack


def test_moduli_roots_and_integers():
    chance = random.Random(1)
    for _ in range(1000):
        x = drawn(chance)
        (a, b), (low, high), (floor, ceiling) = ends(x), ends(x.sqrt()), x.fixed(10)
        least, most = max(a, -b, 0), max(-a, b)
        assert ends(abs(x)) == [least, most]
        assert least * (1 - Fraction(8, 2**x.bits)) <= low**2 <= least and most <= high**2
        assert floor <= a * 1024 < floor + 1 and ceiling - 1 < b * 1024 <= ceiling


@pytest.mark.parametrize("operation", [lambda x: x * x, lambda x: 1 / x, Interval.sqrt, lambda x: x + 1])
def test_every_operation_is_metered(operation, monkeypatch):
    monkeypatch.setattr("gbf_exact.checker.limits.BASE_WORK", 50_000)
    x = Interval.between(Fraction(1, 3), Fraction(1, 3), 2**17)
    with metered(0), pytest.raises(InvalidCertificate, match="more work"):
        for _ in range(1000):
            operation(x)
