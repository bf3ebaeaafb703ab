"""Benchmarks the objectives through the command line, on the data under $BUBBLENET_DATA.

objectives.py [time] [clearance] [risk] [energy] [ablation]

It needs numpy, scipy and scikit-fmm. $BUBBLENET names the program; the default is target/release/bubblenet.
"""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import skfmm
from scipy import ndimage, spatial

PROGRAM = os.environ.get("BUBBLENET", str(Path(__file__).parents[1] / "target/release/bubblenet"))
DATA = Path(os.environ["BUBBLENET_DATA"]).resolve()
ONLY = {"length": 0, "altitude": 0, "turning": 0}
CELL, CELLS = 20, 250
OPTIMIZERS = ("none", "cicdwoa", "rscdwoa", "pwoa", "humpback", "de")
SEEDS = 5

Json = dict[str, Any]


def plan(scenario: Json, queries: Any, *flags: str) -> list[Json]:
    with tempfile.TemporaryDirectory() as folder:
        file, rows = Path(folder, "scenario.yaml"), Path(folder, "queries.csv")
        file.write_text(json.dumps(scenario))
        arguments = [PROGRAM, "plan", str(file), "--json", *flags]
        if queries is not None:
            np.savetxt(rows, queries, delimiter=",")
            arguments += ["--queries", str(rows)]
        printed = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=False).stdout
    answers = [json.loads(line) for line in printed.splitlines()]
    assert all(answer["status"] == "ok" for answer in answers), [answer["message"] for answer in answers]
    return answers


def column(answers: list[Json], *keys: str) -> Any:
    return np.array([sum(answer[key] for key in keys) for answer in answers])


def milliseconds(answers: list[Json]) -> float:
    return float(column(answers, "path_ms", "trajectory_ms").mean())


def along(answer: Json, spacing: float) -> tuple[Any, float]:
    """Evenly spaced places on a flight, and the metres that each stands for."""
    points = np.array(answer["waypoints"])
    flown = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    count = int(flown[-1] / spacing) + 1
    places = (np.arange(count) + 0.5) * flown[-1] / count
    return np.stack([np.interp(places, flown, axis) for axis in points.T[:2]], axis=1), flown[-1] / count


def forests() -> Iterator[tuple[Json, Any]]:
    rows = np.loadtxt(DATA / "reference/gcopter_big_forest0.csv", delimiter=",", skiprows=1)
    world = {"maps": [str(DATA / "octomap/forest_gen/big_forest0.bt")], "unknown": "free"}
    for limits in np.unique(rows[:, 6:9], axis=0):
        vehicle = dict(zip(("max_speed", "max_acceleration", "max_jerk"), limits.tolist(), strict=True))
        yield {"world": world, "vehicle": {"radius": 0.45, **vehicle}}, rows[rows[:, 6] == limits[0]]


def quickest() -> None:
    for scenario, rows in forests():
        plain, timed = (plan(scenario | cost, rows[:, :6]) for cost in ({}, {"cost": ONLY | {"time": 1}}))
        before, after = (column(answers, "duration") / rows[:, 9] for answers in (plain, timed))
        print(
            f"{rows[0, 6]:2.0f} m/s: {after.mean():.3f} of GCOPTER's duration (worst {after.max():.3f}) in "
            f"{milliseconds(timed):.0f} ms; "
            f"with no cost.time {before.mean():.3f} in {milliseconds(plain):.0f} ms"
        )


def berlin() -> tuple[Json, Any]:
    file = DATA / "movingai2d/Berlin_0_512.map"
    longest = np.loadtxt(f"{file}.scen", skiprows=1, usecols=range(4, 8))[-400::10] + 0.5
    queries = [[x, y, 5, to_x, to_y, 5] for x, y, to_x, to_y in longest]
    return {"world": {"maps": [str(file)]}, "vehicle": {"radius": 0.45, "preferred_clearance": 3}}, queries


def clearance() -> None:
    scenario, queries = berlin()
    rows = Path(scenario["world"]["maps"][0]).read_text().split()[-512:]
    centres = np.argwhere(np.array([list(row) for row in rows]).T == "@") + 0.5
    walls = spatial.cKDTree(centres)
    shortest = plan(scenario | {"vehicle": {"radius": 0.45}}, queries)
    for name, answers in [("shortest", shortest), ("3 m preferred", plan(scenario, queries))]:
        places = np.vstack([along(answer, 0.1)[0] for answer in answers])
        outside = np.abs(places[:, None] - centres[walls.query(places, k=8)[1]]) - 0.5
        near = (np.linalg.norm(np.maximum(outside, 0), axis=2).min(axis=1) < 2.5).mean()
        longer = column(answers, "length").sum() / column(shortest, "length").sum() - 1
        print(
            f"{name}: {near:.1%} within 2.5 m of a wall, {longer:.1%} longer, {milliseconds(answers):.0f} ms"
        )


def risks(folder: str) -> Iterator[tuple[Json, Any, Any]]:
    """Towns and open country, 5 km square, with costs from 0 to 30."""
    for seed in range(6):
        random = np.random.default_rng(seed)
        noise = sum(
            ndimage.gaussian_filter(random.normal(size=(CELLS, CELLS)), size) * size**1.5
            for size in (2, 5, 12)
        )
        costs, file = np.clip(12 * noise / np.std(noise) + 5, 0, 30), Path(folder, f"risk{seed}.asc")
        header = f"ncols {CELLS}\nnrows {CELLS}\nxllcorner 0\nyllcorner 0\ncellsize {CELL}"
        np.savetxt(file, costs[::-1], header=header, comments="", fmt="%.4f")
        world = {"bounds": {"min": [0, 0, 60], "max": [5000, 5000, 60]}, "cost_maps": [{"file": str(file)}]}
        scenario = {"world": world, "cost": ONLY | {"length": 1}, "vehicle": {"max_speed": 12, "radius": 1}}
        yield (
            scenario,
            random.uniform([100, 100, 60, 4000, 100, 60], [1000, 4900, 60, 4900, 4900, 60], (4, 6)),
            costs,
        )


def bilinear(grid: Any, places: Any, cell: float) -> Any:
    return ndimage.map_coordinates(grid, places.T[::-1] / cell - 0.5, order=1, mode="nearest")


def risk() -> None:
    ratios, ours, theirs = [], [], []
    axis = (np.arange(4 * CELLS) + 0.5) * CELL / 4
    fine = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    with tempfile.TemporaryDirectory() as folder:
        for scenario, queries, costs in risks(folder):
            slowness = 1 + bilinear(costs, fine, CELL).reshape(len(axis), -1)
            for query, answer in zip(queries, plan(scenario, queries), strict=True):
                # The front sets off from a circle, which holds about a cell's worth of cost.
                front, began = np.linalg.norm(fine - query[:2], axis=1) - CELL / 2, time.perf_counter()
                arrival = skfmm.travel_time(front.reshape(slowness.shape), 1 / slowness, dx=CELL / 4)
                theirs.append(1e3 * (time.perf_counter() - began))
                best = bilinear(arrival, query[None, 3:5], CELL / 4) + CELL / 2 * bilinear(
                    slowness, query[None, :2], CELL / 4
                )
                places, metres = along(answer, 1)
                ratios.append(metres * (1 + bilinear(costs, places, CELL)).sum() / best[0])
                ours.append(answer["path_ms"] + answer["trajectory_ms"])
    print(
        f"{np.mean(ratios):.4f} of the optimum in the mean and {max(ratios):.4f} at worst, "
        f"in {np.mean(ours):.0f} ms; fast marching takes {np.mean(theirs):.0f} ms"
    )


def energy() -> None:
    with (DATA / "energy/parameters.csv").open() as table:
        masses = {row["flight"]: 3.68 + float(row["payload"]) / 1e3 for row in csv.DictReader(table)}
    files = {flight: DATA / f"energy/flights/{flight}.csv.gz" for flight in masses}
    logs = [f"{file}={masses[flight]}" for flight, file in files.items() if file.exists()]
    for fitted, checked in [(logs[::2], logs[1::2]), (logs[1::2], logs[::2])]:
        subprocess.run([PROGRAM, "fit-power", *fitted, "--check", *checked], check=True)


def surveys(scenario: Json, rows: Any) -> Iterator[tuple[Json, None]]:
    """Each flies one query's start and goal, and then the next one's."""
    for stops in rows[: len(rows) // 2 * 2, :6].reshape(-1, 4, 3).tolist():
        yield scenario | {"flights": [{"start": stops[0], "via": stops[1:3], "goal": stops[3]}]}, None


def ablation() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (forest, rows), fields = list(forests())[-1], list(risks(folder))
        objectives: dict[str, list[tuple[Json, Any]]] = {
            "time": [(forest | {"cost": ONLY | {"time": 1}}, rows[:, :6])],
            "time through via points": list(surveys(forest | {"cost": ONLY | {"time": 1}}, rows)),
            "energy": [(forest | {"cost": ONLY | {"energy": 1}}, rows[:, :6])],
            "clearance": [berlin()],
            "risk": [(scenario, queries) for scenario, queries, _ in fields],
        }
        for name, jobs in objectives.items():
            # The optimisers take turns, so that a swing in the machine's speed meets them all.
            runs = [
                {
                    optimizer: [
                        answer
                        for job in jobs
                        for answer in plan(
                            *job, "--optimizer", optimizer, "--seed", str(seed), "--threads", "1"
                        )
                    ]
                    for optimizer in OPTIMIZERS
                }
                for seed in range(SEEDS)
            ]
            cells = []
            for optimizer in OPTIMIZERS:
                gains = [
                    1 - (column(run[optimizer], "cost") / column(run["none"], "cost")).mean() for run in runs
                ]
                error = np.std(gains, ddof=1) / np.sqrt(SEEDS)
                spent = np.median([milliseconds(run[optimizer]) for run in runs])
                cells.append(f"{optimizer} {np.mean(gains):.2%} ± {error:.2%} in {spent:.1f} ms")
            print(f"{name}: {', '.join(cells)}", flush=True)


if __name__ == "__main__":
    parts = {"time": quickest, "clearance": clearance, "risk": risk, "energy": energy, "ablation": ablation}
    for part in sys.argv[1:] or parts:
        parts[part]()
