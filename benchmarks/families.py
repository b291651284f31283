"""Each family of inputs beside a grid scan. Our time includes building the function from floats or text.

The scan takes signs at 10,001 points of a window that it is told, and calls brentq on each change.
"""

import argparse
import json
import time
from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from draws import duration, papers_draw, table
from scipy.optimize import brentq
from scipy.special import gammaln

import gbf_exact as gbf


class Problem(NamedTuple):
    solve: Callable[[], gbf.Roots]
    term: Callable[..., Any]  # of x and one entry of each column
    columns: list[Any]
    window: tuple[float, float]

    def scan(self) -> list[float]:
        x, columns = np.linspace(*self.window, 10_001), [np.asarray(column) for column in self.columns]
        values = np.zeros_like(x)
        for row in zip(*columns):
            values += self.term(x, *row)
        changes = np.flatnonzero(np.sign(values[1:]) * np.sign(values[:-1]) < 0)
        return [brentq(lambda t: self.term(t, *columns).sum(), *x[i : i + 2]) for i in changes]


def uniform_columns(n: int, seed: int, *ranges: tuple[float, float]) -> list[Any]:
    return list(np.random.default_rng(seed).uniform(*zip(*ranges), (n, len(ranges))).T.copy())


def written_out(pattern: str, columns: list[Any]) -> str:
    return " + ".join(pattern.format(*(f"({value})" for value in row)) for row in zip(*columns))


def bell(x: Any, height: Any, centre: Any, bend: Any) -> Any:
    return height * np.exp(-bend * (x - centre) ** 2)


def gaussians(n: int, seed: int) -> Problem:
    draw = papers_draw(n, seed)
    weights, means, variances = map(np.array, draw)
    columns = [weights / np.sqrt(2 * np.pi * variances), means, 0.5 / variances]
    return Problem(lambda: gbf.roots(draw.mixture()), bell, columns, (-20, 20))


def certified_gaussians(n: int, seed: int) -> Problem:
    plain = gaussians(n, seed)

    def solve() -> gbf.Roots:
        found = plain.solve()
        gbf.verify(json.loads(json.dumps(found.certificate)))
        return found

    return plain._replace(solve=solve)


def kernel_estimate(n: int, seed: int) -> Problem:
    chance, width = np.random.default_rng(seed), 0.3
    sample = chance.normal(size=n) + 4 * chance.integers(2, size=n)
    return Problem(
        lambda: gbf.roots(gbf.gaussian_mixture(1 / n, sample, sigmas=width).derivative()),
        lambda x, point: bell(x, point - x, point, 0.5 / width**2),
        [sample],
        (-6, 10),
    )


def polynomial_gaussians(n: int, seed: int) -> Problem:
    columns = uniform_columns(n, seed, *[(-1, 1)] * 3, (0.5, 5), (-10, 10))
    text = written_out("({} + {}*x + {}*x^2)*exp(-{}*(x - {})^2)", columns)
    return Problem(
        lambda: gbf.roots(text), lambda x, a, b, c, k, m: bell(x, (c * x + b) * x + a, m, k), columns, (-20, 20)
    )


def gamma_problem(build: Callable[[], gbf.Mixture], weights: Any, shapes: Any, rates: Any) -> Problem:
    columns = [weights, shapes - 1, rates, shapes * np.log(rates) - gammaln(shapes)]
    return Problem(
        lambda: gbf.roots(build()), lambda x, w, p, k, c: w * np.exp(c + p * np.log(x) - k * x), columns, (1e-9, 100)
    )


def erlangs(n: int, seed: int) -> Problem:
    weights, shapes, rates = uniform_columns(n, seed, (-1, 1), (1, 20), (0.2, 5))
    shapes = shapes.astype(int)
    return gamma_problem(lambda: gbf.erlang_mixture(weights, shapes, rates), weights, shapes, rates)


def gamma_laws(shapes: Any, rates: Any) -> list[dict[str, Any]]:
    return [{"family": "gamma", "a": shape, "scale": 1 / rate} for shape, rate in zip(shapes, rates)]


def gammas(n: int, seed: int) -> Problem:
    weights, shapes, rates = uniform_columns(n, seed, (-1, 1), (0.5, 20), (0.2, 5))
    laws = gamma_laws(shapes, rates)
    return gamma_problem(lambda: gbf.mix(weights, laws), weights, shapes, rates)


def damped_waves(n: int, seed: int) -> Problem:
    columns = uniform_columns(n, seed, (-1, 1), (0, 1), (0, 10), (0, 6))
    text = written_out("{}*exp(-{}*x)*cos({}*x + {})", columns)
    return Problem(
        lambda: gbf.roots(text, (0, 20)),
        lambda x, height, decay, speed, shift: height * np.exp(-decay * x) * np.cos(speed * x + shift),
        columns,
        (0, 20),
    )


FAMILIES = {
    "Gaussians": (gaussians, (12, 50, 1000)),
    "Slope of a kernel estimate": (kernel_estimate, (1000,)),
    "Polynomial-Gaussians, from text": (polynomial_gaussians, (50,)),
    "Erlang laws": (erlangs, (50,)),
    "Gamma laws": (gammas, (50,)),
    "Damped waves on [0, 20], from text": (damped_waves, (50,)),
    "Gaussians, with a certificate written and verified": (certified_gaussians, (50, 1000)),
}


def cpu_timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def compared(family: Callable[[int, int], Problem], n: int) -> list[str]:
    family(5, 0).solve()
    problems = [family(n, seed) for seed in range(max(1, min(21, 5000 // n)))]
    runs = [(cpu_timed(problem.solve), cpu_timed(problem.scan)) for problem in problems]
    ours, theirs = (median(seconds for seconds, _ in side) for side in zip(*runs))
    # A scan looks only for changes of sign, so a root at the start of the support is not held against it.
    complete = sum(len(guessed) == sum(root != 0 for root in found) for (_, found), (_, guessed) in runs)
    return [f"{n:,}", duration(ours), duration(theirs), f"{ours / theirs:.2g}", f"{complete}/{len(runs)}"]


def signed_gamma_density(pairs: int) -> gbf.Mixture:
    """Each law less half of what it can spare of one with the same shape and a higher rate."""
    weights, shapes, rates = uniform_columns(pairs, 0, (0.1, 1), (0.5, 20), (0.2, 5))
    laws = gamma_laws(shapes, rates) + gamma_laws(shapes, rates / 0.9)
    return gbf.mix([*weights, *(-weights * 0.9**shapes / 2)], laws)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="add 100,000 Gaussians")
    rows = [["Gaussians", *compared(gaussians, 100_000)]] if parser.parse_args().large else []
    rows[:0] = [[name, *compared(family, n)] for name, (family, sizes) in FAMILIES.items() for n in sizes]
    table(["Family", "n", "gbf-exact, median CPU", "Grid scan", "Ratio", "Scan found every root"], rows)
    seconds, proof = cpu_timed(lambda: gbf.prove(signed_gamma_density(100)))
    print(f"A signed Gamma mixture of 200 terms, built and decided in {duration(seconds)}. {proof}")


if __name__ == "__main__":
    main()
