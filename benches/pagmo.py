"""Sets bubblenet's optimisers beside pagmo's. Needs cargo, and pygmo from PyPI.

speed    evaluations a second on one thread, on Rastrigin in 30 variables
quality  medians of self-adaptive DE and CMA-ES on the problems of `study shifted` and `study rotated`
"""

import argparse
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pygmo

DIMENSION = 30
POPULATION = 30
# With the starting population, 30,030 evaluations.
GENERATIONS = 1000
ROUNDS = 9

Vector = Any
Function = Callable[[Vector], float]


def rastrigin(x: Vector) -> float:
    return float(x @ x - 10 * np.cos(2 * np.pi * x).sum() + 10 * len(x))


def rosenbrock(x: Vector) -> float:
    valley, distance = x[1:] - x[:-1] ** 2, x[:-1] - 1
    return float(100 * valley @ valley + distance @ distance)


def ackley(x: Vector) -> float:
    bowl, ripple = np.sqrt(x @ x / len(x)), np.cos(2 * np.pi * x).sum() / len(x)
    return float(-20 * np.exp(-0.2 * bowl) - np.exp(ripple) + 20 + np.e)


# Each with the half-width of its box.
FUNCTIONS: dict[str, tuple[Function, float]] = {
    "f1": (lambda x: float(x @ x), 100),
    "f3": (lambda x: float(x.cumsum() @ x.cumsum()), 100),
    "f5": (rosenbrock, 30),
    "f9": (rastrigin, 5.12),
    "f10": (ackley, 32),
}

# The tolerances are 0 so that each spends its whole budget.
PEERS: dict[str, Callable[[int], Any]] = {
    "sade": lambda seed: pygmo.sade(gen=GENERATIONS, ftol=0, xtol=0, seed=seed),
    "cmaes": lambda seed: pygmo.cmaes(gen=GENERATIONS, ftol=0, xtol=0, force_bounds=True, seed=seed),
}


@dataclass
class Moved:
    """f(R(x - o)), with o and R drawn from the distributions that bubblenet uses."""

    name: str
    offset: Vector
    rotation: Vector | None

    @staticmethod
    def draw(name: str, rotated: bool, seed: int) -> "Moved":
        random = np.random.default_rng(seed)
        offset = 0.8 * FUNCTIONS[name][1] * random.uniform(-1, 1, DIMENSION)
        basis, triangle = np.linalg.qr(random.normal(size=(DIMENSION, DIMENSION)))
        return Moved(name, offset, basis * np.sign(triangle.diagonal()) if rotated else None)

    def fitness(self, x: Vector) -> list[float]:
        z = x - self.offset
        return [FUNCTIONS[self.name][0](z if self.rotation is None else self.rotation @ z)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        reach = FUNCTIONS[self.name][1]
        return [-reach] * DIMENSION, [reach] * DIMENSION


def quality(runs: int) -> None:
    print("function,form," + ",".join(PEERS))
    for form, names in [("shifted", "f1 f3 f5 f9 f10"), ("rotated", "f3 f5 f9 f10")]:
        for name in names.split():
            medians = []
            for algorithm in PEERS.values():
                values = []
                for seed in range(runs):
                    problem = Moved.draw(name, form == "rotated", seed)
                    population = pygmo.population(problem, POPULATION, seed=seed)
                    values.append(pygmo.algorithm(algorithm(seed)).evolve(population).champion_f[0])
                medians.append(f"{statistics.median(values):.2g}")
            print(name, form, *medians, sep=",", flush=True)


def pagmo_rate(seed: int) -> float:
    """Both the algorithm and the function are pagmo's C++, so no Python runs while it is timed."""
    population = pygmo.population(pygmo.rastrigin(DIMENSION), POPULATION, seed=seed)
    algorithm = pygmo.algorithm(pygmo.de(gen=GENERATIONS, ftol=0, xtol=0, seed=seed))
    started = time.perf_counter()
    evolved = algorithm.evolve(population)
    return float(evolved.problem.get_fevals() - POPULATION) / (time.perf_counter() - started)


def speed() -> None:
    """The two take turns, so that a swing in the machine's speed meets both."""
    command = ["cargo", "bench", "--quiet", "--package", "bubblenet-whale", "--bench", "throughput"]
    rounds: dict[tuple[str, str], list[float]] = {}
    peers = []
    for _ in range(ROUNDS):
        ours = subprocess.check_output(command, cwd=Path(__file__).parent.parent, text=True)
        peers.append(statistics.median(pagmo_rate(seed) for seed in range(31)))
        for name, figure, unit in (line.split(",") for line in ours.splitlines()):
            rounds.setdefault((name, unit), []).append(float(figure))
    print(f"pagmo {pygmo.__version__} DE: {statistics.median(peers):,.0f} evaluations/s")
    for (name, unit), figures in rounds.items():
        ratios = sorted(figure / peer for figure, peer in zip(figures, peers, strict=True))
        lead = f", {statistics.median(ratios):.1f} times pagmo's DE ({ratios[0]:.1f} to {ratios[-1]:.1f})"
        print(f"{name}: {statistics.median(figures):,.0f} {unit}{lead if unit == 'evaluations/s' else ''}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("comparison", choices=["speed", "quality"])
    parser.add_argument("--runs", type=int, default=30, help="for quality (default: 30)")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.comparison == "speed":
        speed()
    else:
        quality(arguments.runs)
