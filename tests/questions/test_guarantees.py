"""Reflection and translation change no answer, and what is printed is true when it is read back."""

import random
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
from support import value_at

import gbf_exact as gbf

SEEDS = range(24)


def problem(seed):
    """A formula in X, and a domain whose ends are fractions or None."""
    chance = random.Random(seed)

    def number(low, high):
        return f"({chance.uniform(low, high):.2f})"

    shapes = [
        lambda: f"normpdf(X, {number(-3, 3)}, {number(0.3, 2)})",
        lambda: f"(X - {number(-2, 2)})^{chance.randint(1, 2)}*exp(-(X - {number(-2, 2)})^2/{number(1, 4)})",
        lambda: f"X^{chance.randint(0, 2)}*exp({number(-2, 2)}*X)",
        lambda: f"exp({number(-1, 0)}*X)*(1 + {number(0.5, 1.2)}*cos({number(1, 4)}*X))",
    ]
    text = " + ".join(f"{number(-0.6, 1.5)}*{shapes[seed % 4]()}" for _ in range(chance.randint(2, 4)))
    if seed % 3 == 0:
        text = f"({text})*(X - 0.5)^2"
    lower, upper = Fraction(chance.randint(-40, 0), 10), Fraction(chance.randint(10, 90), 10)
    return text, (lower, upper) if seed % 4 == 3 else chance.choice([(None, None), (lower, None), (None, upper)])


def posed(seed, side=1, shift=0):
    """The problem with each point x moved to side·x + shift."""
    text, ends = problem(seed)
    moved = [way * side * float("inf") if end is None else side * end + shift for way, end in zip((-1, 1), ends)]
    return text.replace("X", f"({side}*(x - ({shift})))"), sorted(moved)


@pytest.mark.parametrize("seed", SEEDS)
def test_reflection_and_translation_change_no_answer(seed):
    found, proof = gbf.roots(*posed(seed)), gbf.prove(*posed(seed))
    assert bool(proof) == (-1 not in found.signs)
    for side, shift in [(-1, 0), (1, Fraction(7, 3)), (-1, Fraction(-1000))]:
        moved = gbf.roots(*posed(seed, side, shift))
        assert moved.signs[::side] == found.signs and len(moved) == len(found)
        for root, image in zip(found, moved[::side]):
            lower, upper = sorted(side * end + shift for end in (root.lower, root.upper))
            assert lower <= image <= upper and image.multiplicity == root.multiplicity
        assert bool(gbf.prove(*posed(seed, side, shift))) == bool(proof)


def unit(text):
    return Fraction(10) ** Decimal(text).as_tuple().exponent


@pytest.mark.parametrize("seed", SEEDS)
def test_printed_roots_are_true(seed):
    text, on = posed(seed)
    found = gbf.roots(text, on, digits=(4, 17, 40)[seed % 3])
    rows = re.findall(r"^  (\S+) +(changes sign|touches zero)(?:.*exactly (.*))?", str(found), re.MULTILINE)
    assert len(rows) == len(found)
    for (digits, kind, form), root, data in zip(rows, found, found.to_dict()["roots"]):
        boxes = [(Fraction(data["lower"]), Fraction(data["upper"]))]
        boxes += [(Fraction(digits) - unit(digits), Fraction(digits) + unit(digits))] * (root.lower != root.upper)
        boxes += [(Fraction(t) - unit(t) / 2, Fraction(t) + unit(t) / 2) for t in (f"{root:.30f}", f"{root:.24e}")]
        for lower, upper in boxes:
            if root.lower == root.upper:
                assert lower <= root.lower <= upper and abs(value_at(text, root.lower)) < 1e-300
            else:
                assert (value_at(text, lower) * value_at(text, upper) < 0) == (kind == "changes sign")
        if form:
            assert gbf.roots(f"x == {form}")[0] == root


@pytest.mark.parametrize("seed", SEEDS)
def test_a_printed_verdict_is_true(seed):
    text, on = posed(seed)
    proof = gbf.prove(f"0.01*exp(-x^2) <= {text}", on)
    function = re.match(r"Let f\(x\) = (.*)\.\n", str(proof))[1]
    assert gbf.parse(function) == gbf.parse(text) - gbf.parse("0.01*exp(-x^2)")
    assert gbf.verify(proof.certificate)
    if not proof:
        witness, value = re.search(r"Negative: f\((.*)\) = (\S+),", str(proof)).groups()
        truth = value_at(function, Fraction(witness))
        assert on[0] <= Fraction(witness) <= on[1] and truth < 0
        assert abs(truth - mpmath.mpf(value)) <= mpmath.mpf(10) ** Decimal(value).as_tuple().exponent
