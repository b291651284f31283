"""The command's arguments and its help."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from gbf_exact import __version__
from gbf_exact.cli import console
from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_DIGITS

_OPTION = re.compile(r"-h|--(p|[A-Za-z][A-Za-z-]+)(=.*)?", re.DOTALL)
# argparse takes -x+1 and -inf for options, so values are hidden behind a character that no argument can hold.
_SHIELD = "\0"
_MAX_JOBS = 1024

_DESCRIPTION = """\
Every real zero of f(x) = Re sum p(x) exp(q(x)), with proof: Gaussian and
polynomial-Gaussian mixtures, matrix-exponential densities, impulse responses,
and signed mixtures of Gamma, Student, lognormal and other laws."""
_EPILOG = """\
A function is an expression in quotes, a file (a JSON model, a CSV or TSV table,
or an expression), or - for standard input. `gbf COMMAND --help` has the options.

examples:
  gbf roots "exp(-x^2) = 1/2"
  gbf prove "1 + x <= exp(x)"
  gbf prove mixture.csv --certificate proof.json
  gbf verify proof.json

exit status:
  0  answered or proved                    2  bad input, or infinitely many roots
  1  negative, or an invalid certificate   3  undecided"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any):
        super().__init__(**options, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)

    def error(self, message: str) -> NoReturn:
        message = message.replace(_SHIELD, "").replace(repr(_SHIELD)[1:-1], "")
        raise InputError(f"{message}\nSee `{self.prog} --help`.")

    def _print_message(self, message: str, file: Any = None) -> None:
        console.say(message.rstrip("\n"))


def _text(word: str) -> str:
    return word.removeprefix(_SHIELD)


def _seconds(word: str) -> float:
    try:
        seconds = float(_text(word))
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise argparse.ArgumentTypeError(f"expected a number of seconds that is not negative, not {word!r}")
    return seconds


def _count(most: int) -> Callable[[str], int]:
    def read(word: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", word) or not 1 <= int(word) <= most:
            raise argparse.ArgumentTypeError(f"expected a whole number from 1 to {most:,}, not {word!r}")
        return int(word)

    return read


def _moments(word: str) -> int | str:
    if word.lower() == "none":
        return "none"
    if not re.fullmatch("[0-9]{1,9}", word):
        raise argparse.ArgumentTypeError(f"expected a whole number or none, not {word!r}")
    return int(word)


def _tolerance(word: str) -> float:
    with suppress(ValueError):
        if 0 < float(word) < 1:
            return float(word)
    raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {word!r}")


def _list(word: str) -> list[str]:
    return [part.strip() for part in _text(word).split(",")]


def _option(help: str, **settings: Any) -> dict[str, Any]:
    return {"help": help, **({} if "action" in settings else {"type": _text}), **settings}


_ARGUMENTS = {
    "f": _option("an expression, a file, or - for standard input", metavar="F"),
    "g": _option("the second function, given in the same way", metavar="G"),
    "file": _option("the file, or - for standard input", metavar="FILE"),
    "p": _option("probabilities, as in 0.05 1/2 0.95", nargs="+", metavar="P"),
    "question": _option(
        "what to ask of each function: %(choices)s",
        choices=("roots", "prove", "minimum", "maximum", "modes", "negative-part", "quantile"),
        metavar="QUESTION",
    ),
    "--p": _option("the probabilities for quantile, as in 0.05,0.95", type=_list, metavar="P,P"),
    "--columns": _option("name the columns of a table that has no header, as in weight,mean,sigma", metavar="NAMES"),
    "--on": _option(
        "the closed domain, as in -5 5, -inf 0 or 0 2*pi (default: the function's support)", nargs=2, metavar=("A", "B")
    ),
    "--method": _option(
        "gbf is the full chain of the paper; auto picks the faster (default: auto)", choices=("auto", "gbf", "adaptive")
    ),
    "--digits": _option("significant digits (default: 17)", type=_count(MAX_DIGITS), metavar="N"),
    "--certificate": _option("write a proof that `gbf verify` checks", metavar="FILE"),
    "--coq": _option("write a theorem that Coq checks, such as Result.v", metavar="FILE"),
    "--output": _option("write the new function, to a .json or .csv file", metavar="FILE"),
    "--basis": _option(
        "a function to combine; give one for each (repair's default: F's own components)",
        action="append",
        type=_text,
        metavar="G",
    ),
    "--moments": _option(
        "keep the mass and this many moments; none frees the mass too (default: 0)", type=_moments, metavar="N"
    ),
    "--mass": _option("the mass that the fit must have (default: any)", metavar="M"),
    "--tolerance": _option("the relative gap to the least distance (default: 1e-6)", type=_tolerance, metavar="T"),
    "--plot": _option("write a picture, such as f.png, f.svg or f.pdf (needs Matplotlib)", metavar="FILE"),
    "--scale": _option("the vertical scale of the picture; log shows roots in the tails", choices=("linear", "log")),
    "--window": _option("the range of x in the picture (default: where f lives)", nargs=2, metavar=("A", "B")),
    "--construction": _option(
        "all give the same sequence (default: recursion)", choices=("recursion", "determinant", "iterated")
    ),
    "--latex": _option("write the sequence in LaTeX", action="store_true"),
    "--levels": _option("also list each level's grid and sign changes; --on implies this", action="store_true"),
    "--metric": _option("(default: wasserstein)", choices=("wasserstein", "total-variation"), default="wasserstein"),
    "--no-check": _option("skip the proof that a density is non-negative", action="store_true"),
    "--jobs": _option("work on N items at once (default: 1)", type=_count(_MAX_JOBS), metavar="N"),
    "--scheduler": _option("work on the Dask cluster that has this scheduler", metavar="ADDRESS"),
    "--json": _option("write the result, or the error, as JSON", action="store_true"),
    "--timeout": _option(
        "give up as undecided after this long; replaces the default limit on work", type=_seconds, metavar="SECONDS"
    ),
}

_PICTURE = "--plot --window --scale"

# Each command's summary, arguments and examples.
_COMMANDS = {
    "roots": (
        "find every real zero, or solve an equation",
        f"f --on --method --digits --certificate --coq {_PICTURE}",
        ['"exp(-x^2) = 1/2" --digits 30', '"sin(x)*exp(-x)" --on -pi 2*pi', "mixture.csv --plot f.png --scale log"],
    ),
    "prove": (
        "prove f >= 0 or an inequality (status 0), or find a point where it fails (status 1)",
        f"f --on --method --certificate --coq {_PICTURE}",
        ['"sin(x) <= x" --on 0 inf', "model.json --certificate proof.json"],
    ),
    "verify": (
        "check a certificate without the solver, and say what it proves",
        "file --coq",
        ["proof.json", "proof.json --coq Result.v"],
    ),
    "negative-part": (
        "say where f is negative, how deep, and with how much mass",
        f"f --on --digits {_PICTURE}",
        ["mixture.csv --digits 6"],
    ),
    "repair": (
        "find the nearest non-negative function with the same components",
        f"f --on --basis --moments --tolerance --output --certificate {_PICTURE}",
        ["mixture.csv --output repaired.csv", "series.json --moments 2 --plot repair.png"],
    ),
    "fit": (
        "fit a table of x and y by least squares, with a combination that is nowhere negative",
        f"file --basis --on --mass --tolerance --columns --output --certificate {_PICTURE}",
        ['points.csv --basis "exp(-x)" --basis "exp(-2x)" --on 0 inf --output fit.json'],
    ),
    "minimum": ("enclose the infimum, and say where it is attained", "f --on --digits", ['"x*exp(-x^2)" --digits 30']),
    "maximum": ("enclose the supremum, and say where it is attained", "f --on --digits", ['"x*exp(-x)" --on 0 inf']),
    "modes": ("find every local maximum", f"f --on --digits {_PICTURE}", ["mixture.csv --plot modes.png"]),
    "quantile": ("enclose the quantiles of a density", "f p --on --digits --no-check", ["mixture.csv 0.05 1/2 0.95"]),
    "range": (
        "find the alpha for which F + alpha*G >= 0, and where its sign changes move",
        f"f g --on --digits {_PICTURE}",
        ['"normpdf(x, 0, 2)" "normpdf(x, 0, 1)"'],
    ),
    "distance": (
        "enclose the distance between two densities",
        "f g --metric --on --digits --no-check",
        ['"normpdf(x, 0, 1)" "normpdf(x, 1, 2)"', "fit.csv truth.csv --metric total-variation"],
    ),
    "sequence": (
        "write out the generalized Budan-Fourier sequence and its pivots",
        f"f --construction --latex --levels --on {_PICTURE}",
        ['"exp(-x^2) - 2*exp(-(x-1)^2)" --latex', "mixture.csv --on -5 5 --plot levels.png"],
    ),
    "batch": (
        "answer for each line of a JSON Lines file, in order",
        "question file --on --method --digits --p --no-check --jobs --scheduler",
        ["roots models.jsonl --jobs 4 > roots.jsonl", "prove - --timeout 10 < models.jsonl"],
    ),
}
_BATCH_NOTES = """

A line is a model, an expression in double quotes, or an object such as
  {"function": "sin(x)", "on": [0, 10], "id": "first"}
The output is always JSON Lines. --timeout is for each item. The exit status is
the highest of any item: 0 answered, 1 negative, 2 bad input, 3 undecided."""


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(prog="gbf", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"gbf-exact {__version__}")
    parser.add_argument("--json", action="store_true", dest="json_first", help=argparse.SUPPRESS)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, (summary, arguments, examples) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.{_BATCH_NOTES * (name == 'batch')}",
            epilog="\n".join(["examples:", *(f"  gbf {name} {example}" for example in examples)]),
        )
        own = arguments.split()
        for argument in [*own, *["--columns"] * ("f" in own), "--json", "--timeout"]:
            command.add_argument(argument, **_ARGUMENTS[argument])
    return parser, dict(commands.choices)


def _shielded(words: list[str]) -> list[str]:
    cut = words.index("--") if "--" in words else len(words)
    return [
        _SHIELD + word if word.startswith("-") and (place > cut or not _OPTION.fullmatch(word)) else word
        for place, word in enumerate(words)
        if place != cut
    ]


def _attribute(argument: str) -> str:
    return argument.lstrip("-").replace("-", "_")


def read_arguments(words: list[str]) -> argparse.Namespace:
    """Every option of every command is an attribute, and is None where it was not given or does not apply."""
    parser, commands = _parsers()
    blank = argparse.Namespace(**{_attribute(name): None for name in _ARGUMENTS})
    words = [*("negative-part" if word == "negative_part" else word for word in words[:2]), *words[2:]]
    args, extra = parser.parse_known_args(_shielded(words), blank)
    if args.command is None:
        parser.error(f"give a command: {', '.join(_COMMANDS)}")
    refuse = commands[args.command].error
    if extra:
        hint = "" if extra[0].startswith("--") else ". Put an expression in quotes, as one argument."
        refuse(f"unrecognized arguments: {' '.join(extra)}{hint}")
    args.json = args.json or args.json_first
    if args.f == args.g == "-":
        refuse("only one of F and G can come from standard input")
    if [args.f, args.file, *(args.basis or ())].count("-") > 1:
        refuse("only one input can come from standard input")
    for name in given(args, "scale", "window") if args.plot is None else ():
        refuse(f"--{name} is the {name} of a picture, so it needs --plot FILE")
    if args.command == "fit" and not args.basis:
        refuse("give each function of the combination with --basis")
    if args.jobs and args.scheduler is not None:
        refuse("give --jobs or --scheduler, not both")
    if args.question:
        own = _COMMANDS[args.question][1].replace(" p ", " --p ").split()
        for option in ("--method", "--digits", "--p", "--no-check"):
            if getattr(args, _attribute(option)) and option not in own:
                refuse(f"{option} is no option of {args.question}")
        if args.question == "quantile" and not args.p:
            refuse("quantile needs its probabilities, as in --p 0.05,0.95")
    return args


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given, so that the rest keep the library's defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}
