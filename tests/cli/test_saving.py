import pytest

import gbf_exact as gbf
from gbf_exact.cli.saving import saved

GAMMAS = [{"family": "gamma", "a": 2.5, "scale": 3}, {"family": "gamma", "a": 3}]
TABLES = [
    gbf.gaussian_mixture(["4/3", "-1/3"], [0, 0.3], variances=[4, 1]),
    gbf.erlang_mixture([1.5, -0.5], [1, 3], [1, 2]),
    gbf.mix([1.3, -0.3], GAMMAS),
]
OTHERS = [
    gbf.parse("x*exp(-x)"),
    gbf.mix([1], [GAMMAS[0] | {"loc": 1}]),
    gbf.mix([1], [{"family": "invgamma", "a": 2.5}]),
    gbf.from_dict({"type": "gaussian_mixture", "weights": [1], "means": [5], "sigmas": [1], "support": [0, "inf"]}),
]


@pytest.mark.parametrize(("f", "suffix"), [*((f, "csv") for f in TABLES), *((f, "json") for f in TABLES + OTHERS)])
def test_a_saved_function_reads_back(f, suffix, tmp_path):
    (tmp_path / f"f.{suffix}").write_bytes(saved(f, suffix))
    assert gbf.load(tmp_path / f"f.{suffix}") == f


@pytest.mark.parametrize("f", OTHERS)
def test_a_table_that_would_lose_something_is_refused(f):
    with pytest.raises(gbf.InputError, match="json"):
        saved(f, "csv")
