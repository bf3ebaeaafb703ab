"""Measures what `bubblenet plan --json` prints, from the sampled positions alone."""

from __future__ import annotations

import itertools
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Json = dict[str, Any]

TOLERANCE = 1e-6


def track(record: Json) -> tuple[Array, Array]:
    samples = record["trajectory"]
    return np.array([s["t"] for s in samples]), np.array([s["position"] for s in samples])


def at(times: Array, flown: tuple[Array, Array]) -> Array:
    """Positions on the straight lines between samples. A vehicle stays where it ends."""
    return np.stack([np.interp(times, flown[0], flown[1][:, axis]) for axis in range(3)], axis=1)


def broken_limits(record: Json, vehicle: Json) -> list[str]:
    times, values = track(record)
    faults = ["sample step"] if np.diff(times).max(initial=0) > 0.05 else []
    for order, limit in enumerate(["max_speed", "max_acceleration", "max_jerk"], 1):
        values = order * np.diff(values, axis=0) / (times[order:] - times[:-order])[:, None]
        if np.linalg.norm(values, axis=1).max(initial=0) > vehicle[limit] * (1 + TOLERANCE):
            faults.append(limit)
    return faults


def distance(points: Array, times: Array, obstacle: Json) -> Array:
    offset = np.abs(points - obstacle["center"] - np.outer(times, obstacle.get("velocity", [0, 0, 0])))
    if obstacle["shape"] == "sphere":
        outside = np.linalg.norm(offset, axis=1, keepdims=True) - obstacle["radius"]
    elif obstacle["shape"] == "box":
        outside = offset - np.array(obstacle["size"]) / 2
    else:
        across = np.linalg.norm(offset[:, :2], axis=1) - obstacle["radius"]
        outside = np.stack([across, offset[:, 2] - obstacle["height"] / 2], axis=1)
    return np.asarray(np.linalg.norm(np.maximum(outside, 0), axis=1))


def violations(scenario: Json, records: list[Json]) -> list[str]:
    """Everything wrong with the solved flights of a scenario."""
    vehicle, world = scenario["vehicle"], scenario["world"]
    solved = [
        (flight, record)
        for flight, record in zip(scenario["flights"], records, strict=True)
        if record["status"] == "ok"
    ]
    times = np.arange(0, max((record["duration"] for _, record in solved), default=0) + 0.1, 0.01)
    positions = [at(times, track(record)) for _, record in solved]
    faults = []
    for (flight, record), points in zip(solved, positions, strict=True):
        own = broken_limits(record, vehicle)
        if (
            max(np.abs(points[0] - flight["start"]).max(), np.abs(points[-1] - flight["goal"]).max())
            > TOLERANCE
        ):
            own.append("ends")
        if (
            "bounds" in world
            and ((points < world["bounds"]["min"]) | (points > world["bounds"]["max"])).any()
        ):
            own.append("bounds")
        for obstacle in world.get("obstacles", []):
            if distance(points, times, obstacle).min() < vehicle["radius"] - 10 * TOLERANCE:
                own.append(f"clearance from {obstacle}")
        faults += [f"{record['name']}: {fault}" for fault in own]
    failed = [
        flight
        for flight, record in zip(scenario["flights"], records, strict=True)
        if record["status"] != "ok"
    ]
    positions += [np.array([flight["start"]]) for flight in failed]
    for first, second in itertools.combinations(range(len(positions)), 2):
        apart = positions[first] - positions[second]
        least = np.sqrt(np.einsum("ij,ij->i", apart, apart).min())
        if first < len(solved) and least < scenario["fleet"]["separation"] - TOLERANCE:
            faults.append(f"separation of {least:.6f} m")
    return faults
