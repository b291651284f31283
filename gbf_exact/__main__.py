"""`python -m gbf_exact` is the `gbf` command."""

import sys

from gbf_exact.cli import main

if __name__ == "__main__":
    sys.exit(main())
