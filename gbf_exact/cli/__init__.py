"""The `gbf` command. Each subcommand imports what it needs, so it starts quickly and `verify` runs without FLINT."""

from __future__ import annotations

import sys
from collections.abc import Sequence

_INTERRUPTED = 130  # as a shell reports SIGINT


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    try:
        from gbf_exact.cli.running import run

        return run(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        from gbf_exact.cli.console import warn

        warn("gbf: interrupted")
        return _INTERRUPTED
