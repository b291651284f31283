"""How long Coq takes to check an export, beside what its `interval` tactic does alone. Needs coqc."""

import argparse
import re
import resource
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from draws import Draw, papers_draw, table

import gbf_exact as gbf

OPTIONS = [
    "i_bisect x, i_depth 40",
    "i_bisect x, i_autodiff x, i_depth 40",
    "i_bisect x, i_taylor x, i_degree 5, i_depth 40",
    "i_bisect x, i_taylor x, i_degree 10, i_depth 40",
    "i_bisect x, i_autodiff x, i_depth 40, i_prec 80",
]
# What `coqc -time` prints for each sentence: its offset, and the processor time in the user's and the system's code.
SENTENCE = re.compile(r"^Chars (\d+) - .*\(([\d.]+)u,([\d.]+)s\)$", re.M)


def valid_draw(n: int, seed: int) -> Draw:
    """A signed draw, and one wide component that is 1% heavier than it must be to make the sum non-negative."""
    rest, wide = papers_draw(n - 1, seed), Draw([1.0], [0.0], [25.0])
    least = gbf.weight_range(rest.mixture(), wide.mixture()).nonnegative[0]
    return Draw([*rest.weights, 1.01 * float(least)], [*rest.means, 0.0], [*rest.variances, 25.0])


def coq_times(text: str, marks: list[str], cap: int) -> list[float] | str:
    """The processor time of each stretch of the file between the marks, or why there is none."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "Result.v").write_text(text)
        done = subprocess.run(
            ["coqc", "-time", "Result.v"],
            cwd=folder,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (cap, cap)),
        )
    if done.returncode:
        return "fails" if done.returncode > 0 else f"over {cap} s"
    times = [0.0] * (len(marks) + 1)
    starts = [text.index(mark) for mark in marks]
    for offset, user, system in SENTENCE.findall(done.stdout):
        times[sum(int(offset) >= start for start in starts)] += float(user) + float(system)
    return times


def exports(draws: int) -> None:
    rows = []
    for n in (12, 50):
        results = {
            "Every root": [gbf.roots(papers_draw(n, seed).mixture()) for seed in range(draws)],
            "f ≥ 0": [gbf.prove_nonnegative(valid_draw(n, seed).mixture()) for seed in range(draws)],
        }
        for claim, found in results.items():
            runs = [coq_times(result.to_coq(), ["Module Search", "Print Assumptions"], 600) for result in found]
            if failures := [run for run in runs if isinstance(run, str)]:
                raise SystemExit(f"{claim}, n = {n}: Coq {failures[0]}")
            library, theorem, assumptions = (median(column) for column in zip(*runs))
            times = theorem, library, assumptions, median(map(sum, runs))
            rows.append([n, claim, *(f"{seconds:.1f} s" for seconds in times)])
    table(["n", "Claim", "Theorem", "Imports and library", "`Print Assumptions`", "Whole file"], rows)


def interval_alone(cap: int) -> None:
    rows = []
    for n in (12, 50):
        export = gbf.prove_nonnegative(valid_draw(n, 0).mixture()).to_coq()
        definitions = export[export.rindex("Open Scope R_scope") : export.rindex("Theorem")]
        for domain, condition in (("The whole line", ""), ("[−20, 20]", "-20 <= x <= 20 ->")):
            start = f"From Coq Require Import Reals.\nFrom Interval Require Import Tactic.\n{definitions}"
            goal = f"Goal forall x, {condition} 0 <= f x. Proof. intros. unfold f, normpdf."
            runs = {
                chosen: coq_times(f"{start}{goal} interval with ({chosen}). Qed.", ["Goal"], cap) for chosen in OPTIONS
            }
            if proved := [(run[1], chosen) for chosen, run in runs.items() if not isinstance(run, str)]:
                rows.append([n, domain, f"{min(proved)[0]:.1f} s", f"`{min(proved)[1]}`"])
            else:
                rows.append([n, domain, " or ".join(sorted(set(runs.values()))), f"all {len(OPTIONS)} tried"])
    table(["n", "f ≥ 0 on", "`interval` alone, theorem only", "Best options"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=3, help="draws for each median; 0 times `interval` alone")
    parser.add_argument("--cap", type=int, default=20, help="seconds allowed to each attempt by `interval`")
    options = parser.parse_args()
    if options.draws:
        exports(options.draws)
    interval_alone(options.cap)


if __name__ == "__main__":
    main()
