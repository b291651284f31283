"""The files that the command writes: checked before the work, and never left half written."""

from __future__ import annotations

import os
import stat
import sys
from contextlib import suppress
from importlib.util import find_spec
from itertools import combinations

from gbf_exact.cli import console
from gbf_exact.errors import InputError
from gbf_exact.syntax.messages import quote

_FORMATS = {"plot": ("png", "svg", "pdf", "jpg", "jpeg"), "output": ("json", "csv")}


def check_outputs(outputs: dict[str, str], inputs: list[str]) -> None:
    """Refuse the paths, given by option, that cannot be written or would overwrite an input or each other."""
    for first, second in combinations(outputs, 2):
        if _target(outputs[first]) == _target(outputs[second]):
            raise InputError(f"--{first} and --{second} name the same file")
    if "plot" in outputs and find_spec("matplotlib") is None:
        raise InputError('--plot needs Matplotlib, the extra "plot": pip install matplotlib')
    for option, path in outputs.items():
        if path in ("", "-"):
            raise InputError(f"--{option} needs the name of a file")
        if any(_is_input(path, argument) for argument in inputs):
            raise InputError(f"--{option} would overwrite the input {quote(path, 200)}; choose another name")
        if os.path.isdir(_target(path)) or path.endswith(("/", os.sep)):
            raise InputError(f"--{option} needs the name of a file, but {quote(path, 200)} is a directory")
        if option in _FORMATS and suffix_of(path) not in _FORMATS[option]:
            known = ", .".join(_FORMATS[option])
            raise InputError(f"--{option} cannot tell a format from {quote(path, 200)}: end it with one of .{known}")
        try:
            _try_writing(path)
        except OSError as error:
            raise _unwritable(path, error) from None
    if "coq" in outputs and not _suits_coq(outputs["coq"]):
        console.warn(
            f"gbf: warning: coqc will not take {quote(outputs['coq'], 200)} until it is renamed: "
            "it needs an identifier followed by .v, such as Result.v"
        )


def _suits_coq(path: str) -> bool:
    """Coq's identifiers may also hold primes, after the first character. A device's name does not matter."""
    stem, suffix = os.path.splitext(os.path.basename(path))
    return _is_device(path) or (suffix == ".v" and stem.replace("'", "0").isidentifier())


def suffix_of(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def write_atomically(path: str, content: bytes) -> None:
    try:
        if _is_device(path):
            with open(path, "wb") as file:
                file.write(content)
        else:
            _replace(_target(path), content)
    except OSError as error:
        raise _unwritable(path, error) from None


def _replace(target: str, content: bytes) -> None:
    temporary = _beside(target)
    try:
        # Not tempfile, whose files only their owner can read.
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            os.remove(temporary)


def _try_writing(path: str) -> None:
    if _is_device(path):
        return
    target = _target(path)
    with suppress(FileNotFoundError):
        os.close(os.open(target, os.O_WRONLY))
    probe = _beside(target)
    with open(probe, "xb"):
        pass
    os.remove(probe)


def _target(path: str) -> str:
    """Links are followed, so that replacing the file does not replace the link."""
    return os.path.realpath(os.path.expanduser(path))


def _beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".gbf-{os.urandom(6).hex()}.tmp")


def _is_device(path: str) -> bool:
    """A pipe or /dev/null is written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _is_input(path: str, argument: str) -> bool:
    try:
        source = os.fstat(sys.stdin.fileno()) if argument == "-" else os.stat(os.path.expanduser(argument))
        return stat.S_ISREG(source.st_mode) and os.path.samestat(source, os.stat(_target(path)))
    except (OSError, ValueError, AttributeError):
        return False


def _unwritable(path: str, error: OSError) -> InputError:
    cause = "its directory does not exist" if isinstance(error, FileNotFoundError) else error.strerror or error
    return InputError(f"{quote(path, 200)} cannot be written: {cause}")
