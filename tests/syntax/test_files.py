import json
from decimal import Decimal

import pytest

from gbf_exact.errors import InputError
from gbf_exact.syntax.files import read_argument, read_data, read_file
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.limits import MAX_FILE_BYTES

GAUSSIAN = {"type": "gaussian_mixture", "weights": ["1.5", "-0.5"], "means": ["0", "1.234"], "sigmas": ["2", "0.25"]}
ERLANG = {"type": "erlang_mixture", "weights": ["0.5"], "shapes": [3], "rates": ["2"]}
ROWS = "\n1.5,0,2\n-0.5,1.234,0.25\n"
TABLE = "weight,mean,sigma" + ROWS


def read(text, name="<stdin>"):
    return read_data(text.encode(), name).to_dict()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(encoding, newline):
    for text, expected in [
        ("Größe\nweight,µ,sigma" + ROWS, GAUSSIAN),
        (json.dumps(GAUSSIAN, indent=1), GAUSSIAN),
        ("# weight, mean, sigma\n2×x²\n - 1\n", {"type": "expression", "expression": "2*x^2 - 1"}),
    ]:
        assert read_data(text.replace("\n", newline).encode(encoding), "<stdin>").to_dict() == expected


@pytest.mark.parametrize("name", ["<stdin>", "fit.csv"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " , "),
        "```csv\n" + TABLE.replace("1.5", "１．５") + "```\n",
        "id\tnote\tw\tmu\tsd\n\t# a\t1.5\t0\t2\n#2\t\t-0.5\t1.234\t0.25",
        "# " + TABLE.replace(",", "  "),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ","),
        "Fit of weight, mean, sigma\n,,\n" + TABLE.replace("\n", "\n\n,,\n"),
        "# weight, mean, variance\n" + TABLE + '# 5" nails\n',
        *(header + ROWS for header in ("W,MU,SD", "lambda,μ,σ", "p,m,Std. Dev.", "weights,Mean (μ),scale")),
        ',sd,note,k,w,mean\n0,2,"a, b\nc",1,1.5,0\n1,0.25,,2,−0.5,1.234',
        'w,mu,sd\n"1,5",0,2\n"-0,5","1,234",25%',
        "| w | mu | sd |\n|---|---|---|\n| 3/2 | 0 | 2 |\n| -1/2 | 1.234 | 2.5E-01 |",
    ],
)
def test_gaussian_tables(text, name):
    assert read(text, name) == GAUSSIAN


@pytest.mark.parametrize("name", ["variance", "VAR", "sigma2", "sigma^2", "σ²"])
def test_variances(name):
    assert read(f"w,mu,{name}" + ROWS)["variances"] == ["2", "0.25"]


@pytest.mark.parametrize("header", ["weight,shape,rate", "w,k,lambda", "lambda,shape,rate", "alpha,m,λ"])
def test_erlang_tables(header):
    assert read(header + "\n0.5,3,2") == ERLANG


def test_cells():
    model = read("w;mu;sd\n0,5;1.234,5;sqrt(2)\n1 000;-1.000.000;1/3")
    assert (model["weights"], model["means"]) == (["0.5", "1000"], ["1234.5", "-1000000"])
    assert model["sigmas"] == ["sqrt(2)", "1/3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("w,mu,s" + ROWS, "'s' is ambiguous"),
        (ROWS, "no header"),
        ("w,mu,var,sd\n1,0,4,2", "Both 'var' and 'sd'"),
        ("w,lambda,mu,sd\n1,1,0,1", "Both 'w' and 'lambda'"),
        ("w,shape,rate,lambda\n1,1,1,1", "Both 'rate' and 'lambda'"),
        ("w,mean,sd,shape,rate\n1,1,1,1,1", "both a Gaussian and an Erlang"),
        ("mean,sd\n0,1", "no weight column"),
        ("weight (%),mean,sd\n50,0,1", "no weight column"),
        ("w;mu;sd\n1;1,234;2", "'1,234' is ambiguous"),
        ('w,mu,sd\n0.5,"1,234",2', "'1,234' is ambiguous"),
        ("w;mu;sd\n0,5;1.234;2", "'1.234' is ambiguous"),
        ("w,mu,sd\n0,5,1,2", "decimal commas"),
        ("w,mu,sd\n1,,2", "Line 2, column 'mu' is empty"),
        ("w,mu,sd\n\n1,0,-2", "Line 3, column 'sd' must be positive"),
        *((f"w,mu,sd\n1,{cell},2", "not a finite number") for cell in ("2024-01-02", "(0.5)", "0.5 (0.1)", "NaN")),
        (TABLE + "#N/A,#N/A,#N/A", "not a finite number"),
        (TABLE + TABLE, "Line 4"),
        (TABLE + "1,2", "only 2"),
        ("1,0,1\n" + TABLE, "above the header"),
        ("id,w,mu,sd\na,1,0,1\nTotal,1,0,1", "marked 'Total'"),
        ('w,mu,sd,note\n1,0,1,"a\n2,0,1,b\n', "quote"),
        ("w,mu,sd\n", "no rows"),
        ("w,k,rate\n1,-2.5,1", "column 'k' must be positive"),
        ("0.5 + 1 + 2 + 3 + ?", "position 19"),
        ("normpdf(x, 1, 2, 3, 4)", "normpdf takes"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_json_numbers_keep_their_digits():
    assert read_json("[0.10000000000000000001, 1e400, 3]") == [Decimal("0.10000000000000000001"), Decimal("1e400"), 3]
    assert read_json("1" + "0" * 5000) == 10**5000
    assert read_json('"' + "[" * 500 + '"') == "[" * 500


@pytest.mark.parametrize(
    "text",
    ["NaN", "[-Infinity]", '{"a": 1, "a": 2}', "[" * 100_000, "9" * 100_001, "1e" + "9" * 30, "[1,]", ""],
    ids=len,
)
def test_json_is_strict(text):
    with pytest.raises(InputError):
        read_json(text)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04", "CSV"),
        ("sin(2π*x)".encode("mac-roman"), "code page"),
    ],
)
def test_bad_bytes(data, cause):
    with pytest.raises(InputError, match=cause):
        read_data(data, "f")


def test_bad_files(tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, cause in [("large", "too large"), ("", "directory"), ("none", "No such file"), ("a\0", "cannot be read")]:
        with pytest.raises(InputError, match=cause):
            read_file(tmp_path / name)


def test_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fit").write_text(TABLE)
    (tmp_path / "x").mkdir()
    assert read_argument("fit").to_dict() == GAUSSIAN
    for text in ("x", "x/2.5", "x-np.pi", "x-1.e3", "time/2 - 1", "-x", "x./2", "x+" * 3000 + "1"):
        assert read_argument(text).kind == "expression"
    for text in (
        "fit.csv",
        "1.csv",
        "fit (1).JSON",
        "fti",
        "data/fit",
        "./fi",
        r"C:\fit",
        "fit.cvs",
        "my-fit",
    ):
        with pytest.raises(InputError, match="No such file"):
            read_argument(text)
    with pytest.raises(InputError, match="two variables"):
        read_argument("x/y")
