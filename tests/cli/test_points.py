from fractions import Fraction

import pytest

from gbf_exact.cli.points import read_points
from gbf_exact.errors import InputError


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y\n1,0.5\n2,3", None),
        ("1 0.5\n2   3\n", None),
        ("1, 0.5\n2, 3\n", None),
        ("Y;X\n0,5;1\n3;2", None),
        (",x,y\n0,1,0.5\n1,2,3", None),
        ("time\tcount\n1\t0.5\n2\t3", "x,y"),
        ("a,0.5,1\nb,3,2", "id,y,x"),
    ],
)
def test_layouts(text, columns):
    assert read_points(text.encode(), "f", columns) == {"x": [1, 2], "y": [Fraction(1, 2), 3]}


@pytest.mark.parametrize("text", ["1,2,3\n4,5,6", "time,count\n1,2", "x,y,y\n1,2,3", "x,y\n1", "x,y\n1,NA", "1\n2"])
def test_columns_are_not_guessed(text):
    with pytest.raises(InputError):
        read_points(text.encode(), "f", None)
