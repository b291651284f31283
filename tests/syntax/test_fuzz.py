"""Whatever comes in, only InputError may come out, and what is accepted can be written and read again."""

from hypothesis import given, settings
from hypothesis import strategies as st

from gbf_exact.errors import InputError
from gbf_exact.syntax.files import read_data
from gbf_exact.syntax.models import read_model

FUZZ = settings(max_examples=200, deadline=None)

PIECES = [
    *"xxxe120.+-*/^(()), []{}²⁻ˣ⁽⁾√π−½=;\n\\$",
    *("exp(", "sin", "normpdf(", "rootof(", "1e5", "**", ".^", "np.", r"\frac", "f(x)=", "lambda x:", "pi", "I"),
]
EXPRESSIONS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
CELLS = st.sampled_from(["1", "2", "0.5", "0,5", "1,234", "1.234,5", "-1", "5%", "1/3%", "", '"', "#", "pi", "1e99999"])
HEADERS = st.sampled_from(["w,mu,sd", "lambda,k,rate", "id,w,mean,var", "w,m,s", "# w,mu,sd", ""])
KEYS = {
    "gaussian_mixture": ["weights", "means", "sigmas"],
    "erlang_mixture": ["weights", "shapes", "rates"],
    "state_space": ["A", "b", "c"],
    "phase_type": ["alpha", "A"],
    "laplace": ["numerator", "denominator"],
    "expression": ["expression"],
}
VALUES = st.recursive(
    st.one_of(st.integers(0, 3), st.none(), st.booleans(), st.floats(), st.decimals(), st.fractions(), EXPRESSIONS),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.text(max_size=1), values, max_size=1),
    max_leaves=4,
)
MODELS = st.one_of(
    st.fixed_dictionaries({"type": st.just(kind), **dict.fromkeys(keys, VALUES)}, optional={"support": VALUES})
    for kind, keys in KEYS.items()
)


def check(read, *arguments):
    try:
        model = read(*arguments)
    except InputError as error:
        str(error).encode()
    else:
        assert read_model(model.to_dict()).kind == model.kind


@FUZZ
@given(EXPRESSIONS | st.text())
def test_expressions(text):
    check(read_model, {"type": "expression", "expression": text})


@FUZZ
@given(HEADERS, st.lists(st.lists(CELLS | st.text(max_size=3), min_size=2, max_size=4), max_size=3), st.data())
def test_tables(header, rows, data):
    delimiter = data.draw(st.sampled_from(",;\t |"))
    text = "\n".join(delimiter.join(row) for row in [header.split(","), *rows])
    check(read_data, text.encode(), "table.csv")


@FUZZ
@given(MODELS | VALUES)
def test_models(mapping):
    check(read_model, mapping)


@FUZZ
@given(st.binary() | EXPRESSIONS.map(str.encode), st.sampled_from(["-", "a.csv", "a.json"]))
def test_bytes(data, name):
    check(read_data, data, name)
