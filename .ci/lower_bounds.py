"""A short run through each dependency, for an environment that has the oldest versions that pyproject.toml allows.

With the argument `pins` it prints those versions for pip instead.
"""

import io
import math
import re
import sys
from pathlib import Path


def pins() -> list[str]:
    project = (Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"^(?:dependencies|plot|scipy) = \[.*?\]$", project, re.M | re.S))
    return [f"{name}~={version}.0" for name, version in re.findall(r'"([\w-]+)>=(\d+\.\d+)"', lines)]


def smoke_test() -> None:
    import gbf_exact as gbf

    f = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], variances=[25, 0.04, 0.04, 0.04])
    found = gbf.roots(f, progress=True)
    assert len(found) == 6 and gbf.verify(found.certificate)
    assert gbf.roots("x^2 - 2")[1].exact ** 2 == 2
    assert len(list(gbf.batch("prove", ["x", "x^2"], progress=True))) == 2

    law = gbf.to_scipy("normpdf(x, 3, 2)")
    assert math.isclose(law.median(), 3) and math.isclose(law.logsf(83), -804.6084420137538)
    assert law.rvs(5, random_state=0).shape == (5,)

    results = [found, gbf.prove_nonnegative(f), gbf.weight_range("exp(-x^2/4)", "x*exp(-x^2)"), gbf.gbf_sequence(f)]
    for result in results:
        assert result._repr_html_()
        for scale in ("linear", "log"):
            result.plot(scale=scale).figure.savefig(io.BytesIO())
    f.plot(found.plot(label="roots"), label="f", ls="--").figure.savefig(io.BytesIO())
    print("The lower bounds work.")


if __name__ == "__main__":
    print(*pins()) if sys.argv[1:] == ["pins"] else smoke_test()
