import subprocess
import sys

import gbf_exact as gbf


def test_every_public_name_loads():
    assert sorted(gbf._MODULE_OF) == sorted(gbf.__all__)
    assert all(getattr(gbf, name).__doc__ for name in gbf.__all__)


def test_the_main_path_imports_no_optional_library():
    program = (
        "import sys, gbf_exact as gbf; found = gbf.roots('normpdf(x) - normpdf(x, 1, 2)'); print(found); "
        "gbf.verify(found.certificate); "
        "assert not {'sympy', 'matplotlib', 'numpy', 'scipy', 'pandas', 'sklearn', 'tqdm'} & set(sys.modules)"
    )
    assert (
        "2 roots" in subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout
    )
