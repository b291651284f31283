"""Benchmarks of gbf-exact, alone and beside its peers. With no section named, all are run."""

import argparse
import compileall
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
from draws import Draw, dense_system, density_draw, duration, papers_draw, rounded_concentrated_law, table, timed
from peers import WINDOW, installed_peers, sollya_findzeros

import gbf_exact as gbf

GBF = [sys.executable, "-m", "gbf_exact"]
PAPERS_MEDIANS = dict(zip(range(2, 13), (0.6, 1.16, 2.79, 5.83, 10.85, 22.73, 42.15, 91.45, 177.9, 473.11, 1466.1)))
PAPERS_EXAMPLE = "4*normpdf(x,1,5) - normpdf(x,2,0.2) - normpdf(x,3,0.2) - normpdf(x,4,0.2)"


def solve(draw: Draw, method: str = "auto") -> tuple[float, gbf.Roots]:
    """The time includes building the mixture from floats, the whole real line, and 17 digits."""
    return timed(lambda: gbf.roots(draw.mixture(), method=method))


def beside_peers(options: argparse.Namespace) -> None:
    """Random Gaussian mixtures, beside a grid scan, Sollya and chebfun on [-20, 20]."""
    peers, rows = installed_peers(), []
    for n, count in ((12, 40), (50, 40), (1000, 10)):
        draws = [papers_draw(n, seed) for seed in range(options.draws or count)]
        solve(draws[0])
        ours = [solve(draw) for draw in draws]
        baseline = median(seconds for seconds, _ in ours)
        everywhere = [len(found) for _, found in ours]
        in_window = [sum(WINDOW[0] < float(root) < WINDOW[1] for root in found) for _, found in ours]
        contenders = dict(peers)
        if n == 12:
            contenders['gbf-exact, `method="gbf"`'] = lambda draw: next((s, len(r)) for s, r in [solve(draw, "gbf")])
        if n == 1000:
            contenders.pop("Sollya", None)  # minutes for each draw
        results = {"gbf-exact": [(seconds, len(found)) for seconds, found in ours]}
        for name, peer in contenders.items():
            peer(draws[0])
            results[name] = [peer(draw) for draw in draws]
        for name, runs in results.items():
            seconds, counts = median(s for s, _ in runs), [found for _, found in runs]
            whole, windowed = (sum(a == b for a, b in zip(counts, truth)) for truth in (everywhere, in_window))
            windowed = len(draws) if name.startswith("gbf-exact") and whole == len(draws) else windowed
            scores = [f"{hits}/{len(draws)}" for hits in (whole, windowed)]
            rows.append([n, name, duration(seconds), f"{seconds / baseline:.3g}", *scores])
    table(["n", "Tool", "Median", "Ratio to gbf-exact", "Every root", "Every root in [-20, 20]"], rows)


def oscillating(options: argparse.Namespace) -> None:
    """Many or nearly double roots on an interval, beside Sollya."""
    cases = [
        ("sin(x²) on [0, 100]", "sin(x^2)", ("0", "100")),
        ("Order-101 law, multiplied out in floats", rounded_concentrated_law(50), ("0", "6.28")),
    ]
    for path in options.also:
        case = json.loads(Path(path).read_text())
        cases.append((Path(path).stem, case["expression"], tuple(case["on"])))
    rows = []
    for name, expression, on in cases:
        runs = [timed(gbf.roots, expression, on) for _ in range(3)]
        seconds, found = median(s for s, _ in runs), runs[0][1]
        row = [name, len(found), duration(seconds), "not installed", ""]
        if shutil.which("sollya"):
            theirs, count = sollya_findzeros(expression, *on, cap=options.cap)
            over = "over " * (count is None)
            row[3:] = over + duration(theirs), f"{over}{theirs / seconds:.3g}"
        rows.append(row)
    table(["Function", "Roots", "gbf-exact", "Sollya", "Ratio"], rows)


def papers_table(options: argparse.Namespace) -> None:
    """The paper's timing table with its full chain, extended to n = 20."""
    rows = []
    solve(papers_draw(2, 0), "gbf")
    for n in (*range(2, 13), 14, 16, 18, 20):
        draws = [papers_draw(n, seed) for seed in range(options.draws or (100 if n <= 12 else 10))]
        times = [solve(draw, "gbf")[0] for draw in draws]
        share = sum(timed(gbf.gbf_sequence, draw.mixture())[0] for draw in draws) / sum(times)
        figures = [duration(statistic(times)) for statistic in (min, median, mean, max)]
        adaptive = duration(median(solve(draw)[0] for draw in draws))
        paper = f"{PAPERS_MEDIANS[n]:,} s" if n in PAPERS_MEDIANS else ""
        rows.append([n, len(draws), *figures, f"{share:.0%}", adaptive, paper])
    heading = ["n", "Draws", "Min", "Median", "Mean", "Max", "Share on the sequence", "Adaptive", "The paper's median"]
    table(heading, rows)


def median_time(n: int, count: int) -> float:
    solve(papers_draw(12, 0))
    return median(solve(papers_draw(n, seed))[0] for seed in range(count))


def scaling(options: argparse.Namespace) -> None:
    """Time and peak memory of a fresh process as the number of terms grows."""
    rows = []
    for n in (1_000, 2_000, 5_000, 10_000):
        program = f"import run; print(run.median_time({n}, {options.draws or 21}))"
        _, megabytes, seconds = _process(sys.executable, "-c", program, keep_output=True)
        rows.append([f"{n:,}", duration(float(seconds)), f"{float(seconds) / n * 1e6:.0f} µs", f"{megabytes:.0f} MB"])
    table(["n", "Median", "Per term", "Peak memory"], rows)


def systems(options: argparse.Namespace) -> None:
    """Dense realisations on [0, 30], including the exact reduction."""
    rows = []
    for order in (8, 20, 50):
        draws = [dense_system(order, seed) for seed in range(options.draws or 5)]
        times = [timed(lambda system=system: gbf.roots(gbf.state_space(*system), (0, 30)))[0] for system in draws]
        rows.append([order, duration(median(times)), duration(max(times))])
    table(["Order", "Median", "Max"], rows)


def _by_quadrature(first: Draw, second: Draw, options: dict[str, Any]) -> float:
    from scipy.integrate import quad
    from scipy.special import ndtr

    weights = np.array(first.weights + [-weight for weight in second.weights])
    means, sigmas = np.array(first.means + second.means), np.sqrt(first.variances + second.variances)
    return quad(lambda x: abs(ndtr((x - means) / sigmas) @ weights), *WINDOW, full_output=True, **options)[0]


def distances(options: argparse.Namespace) -> None:
    """W₁ between two 10-component mixtures, beside quadrature of |F - G| on [-20, 20]."""
    pairs = [(density_draw(10, seed), density_draw(10, 1000 + seed)) for seed in range(options.draws or 40)]
    truths = [gbf.wasserstein(a.mixture(), b.mixture(), digits=30) for a, b in pairs]
    tools = {
        "gbf-exact, 15 digits": lambda a, b: gbf.wasserstein(a.mixture(), b.mixture(), digits=15),
        "quad, default tolerance": lambda a, b: _by_quadrature(a, b, {}),
        "quad, asked for 1e-13": lambda a, b: _by_quadrature(a, b, {"epsabs": 0, "epsrel": 1e-13, "limit": 1000}),
    }
    rows = []
    for name, tool in tools.items():
        tool(*pairs[0])
        runs = [timed(tool, *pair) for pair in pairs]
        errors = [abs(float(value) / float(truth) - 1) for (_, value), truth in zip(runs, truths)]
        rows.append([name, duration(median(s for s, _ in runs)), f"{median(errors):.1g}", f"{max(errors):.1g}"])
    table(["Tool", "Median", "Median relative error, as a float", "Worst"], rows)


# A child's peak memory starts from its parent's, so a small process stands in between. A process counts only once it is
# waited for, so on Linux this one adopts the workers of workers (36 is PR_SET_CHILD_SUBREAPER).
_MEASURE = """
import contextlib, ctypes, os, resource, subprocess, sys, time
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)
started = time.perf_counter()
subprocess.run(sys.argv[2:], check=True, stdout=None if sys.argv[1] == "True" else subprocess.DEVNULL)
seconds = time.perf_counter() - started
with contextlib.suppress(ChildProcessError):
    while os.wait():
        pass
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _process(*command: Any, keep_output: bool = False) -> tuple[float, float, str]:
    """Wall time, the peak memory of the largest process in MB, and the output."""
    line = [sys.executable, "-c", _MEASURE, *map(str, (keep_output, *command))]
    printed = subprocess.run(line, cwd=Path(__file__).parent, check=True, stdout=subprocess.PIPE, text=True).stdout
    *output, seconds, memory = printed.split()
    return float(seconds), int(memory) / (2**20 if sys.platform == "darwin" else 2**10), " ".join(output)


def command(options: argparse.Namespace) -> None:
    """Whole processes: start-up, and batches of four-component mixtures."""
    starts = {
        "`gbf roots` on the paper's example": [*GBF, "roots", PAPERS_EXAMPLE],
        '`python -c "import scipy.optimize"`': [sys.executable, "-c", "import scipy.optimize"],
    }
    rows = [[name, duration(median(_process(*line)[0] for _ in range(11)))] for name, line in starts.items()]
    table(["Process", "Median"], rows)
    # The runs alternate, so that a change in the machine's speed falls on both.
    plan = [(10_000, 1), (10_000, 2)] * 5 + [(40_000, 2)]
    runs: dict[tuple[int, int], list[Any]] = {setting: [] for setting in plan}
    with tempfile.TemporaryDirectory() as folder:
        for count in {count for count, _ in plan}:
            models = (
                {"type": "gaussian_mixture", **papers_draw(4, k)._asdict()} for k in range(options.draws or count)
            )
            Path(folder, f"{count}.jsonl").write_text("\n".join(map(json.dumps, models)))
        for count, jobs in plan:
            runs[count, jobs].append(_process(*GBF, "batch", "roots", Path(folder, f"{count}.jsonl"), "--jobs", jobs))
    rows = []
    for (count, jobs), found in runs.items():
        seconds, megabytes, _ = zip(*found)
        rows.append([f"{options.draws or count:,}", jobs, duration(median(seconds)), f"{max(megabytes):.0f} MB"])
    table(["Mixtures", "Jobs", "`gbf batch roots`", "Peak memory"], rows)


SECTIONS = {
    "peers": beside_peers,
    "oscillating": oscillating,
    "paper": papers_table,
    "scaling": scaling,
    "systems": systems,
    "distances": distances,
    "command": command,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--draws", type=int, help="use this many draws everywhere, for a quick look")
    parser.add_argument("--cap", type=float, default=90, help="seconds allowed to Sollya for one oscillating case")
    parser.add_argument("--also", action="append", default=[], help='a file {"expression": ..., "on": [a, b]} to time')
    options = parser.parse_args()
    compileall.compile_dir(Path(gbf.__file__).parent, quiet=1)  # as an installation does
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown sections: {', '.join(sorted(unknown))}")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores\n")
    for name in options.sections or SECTIONS:
        print(f"## {name}: {SECTIONS[name].__doc__}\n")
        SECTIONS[name](options)


if __name__ == "__main__":
    main()
