import io
import subprocess
import sys
from typing import NamedTuple

import pytest

import gbf_exact.questions.batches  # noqa: F401  (so that each forked worker need not import the solver)
from gbf_exact.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_an_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def gbf(capfd, monkeypatch):
    """Runs the command in this process."""

    def run(*words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", None if stdin is None else io.TextIOWrapper(io.BytesIO(stdin)))
        return Outcome(main(words), *capfd.readouterr())

    return run


@pytest.fixture
def start():
    """Starts the command as a process, with pipes to all three streams, after running `before` in it."""
    started = []

    def run(*words, before=None, **options):
        script = f"import sys\n{before}\nfrom gbf_exact.cli import main\nsys.exit(main())"
        launch = ["-m", "gbf_exact"] if before is None else ["-c", script]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen([sys.executable, *launch, *words], **pipes | options))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()
