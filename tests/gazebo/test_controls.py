"""Flights that no planner has checked. They show that the other tests' checks can fail."""

import subprocess
from typing import Any

import numpy as np
import pytest
from airfield import Airfield
from bubblenet.msg import ObstacleArray, Plan, Trajectory
from harness import PATIENCE, Rig
from rosgraph_msgs.msg import Clock
from scenes import Triple, box, obstacles, seconds, stamp, xyz
from std_msgs.msg import Header


def send_straight(field: Airfield, vehicle: str, start: Triple, velocity: Triple, duration: float) -> Any:
    times = np.linspace(0, duration, 101)
    trajectory = Trajectory(
        times=times.tolist(),
        positions=(start + np.outer(times, velocity)).ravel().tolist(),
        velocities=[float(part) for part in velocity] * len(times),
        accelerations=[0.0] * 3 * len(times),
        yaws=[0.0] * len(times),
    )
    plan = Plan(header=Header(stamp=stamp(field.now)), vehicle=vehicle, id=1, trajectory=trajectory)
    field.rig.latch(f"{vehicle}/plan", plan)
    return plan


def test_a_flight_straight_at_a_wall_registers_a_contact_where_the_wall_is(rig: Rig) -> None:
    # A lane to the east for each kind of solid. Each has its face at x = 10, but for the one that is removed.
    cells = "".join(f"0 {y} {z}\n" for y in range(4) for z in range(4))
    (rig.folder / "cells.3dmap").write_text(f"voxel 1 4 4\n{cells}")
    (rig.folder / "walls.map").write_text("type octile\nheight 4\nwidth 2\nmap\n" + ".@\n" * 4)
    world = {
        "bounds": {"min": [0, -5, 0], "max": [20, 95, 10]},
        "maps": [{"file": "cells.3dmap", "at": [10, 38, 3]}, {"file": "walls.map", "at": [9, 48, 0]}],
        "obstacles": [
            {"shape": "box", "center": [10.5, 0, 5], "size": [6, 1, 10], "yaw_deg": 90},
            {"shape": "cylinder", "center": [13, 10, 5], "radius": 3, "height": 10},
            {"shape": "sphere", "center": [13, 20, 5], "radius": 3},
            {"shape": "prism", "corners": [[10, 27], [10, 33], [14, 30]], "height": 10},
        ],
    }
    solids = ["obstacle1", "obstacle2", "obstacle3", "prisms", "map1", "map2", "published1", None]
    starts = {f"lane{lane}": [6, 10 * lane, 5] for lane in range(len(solids))}
    flights = [{"name": name, "start": start, "goal": start} for name, start in starts.items()]
    field = Airfield(rig, {"world": world, "flights": flights}, with_planner=False)

    appearing = [box((10.5, y, 5), (1, 6, 10)) for y in (60, 70)]
    publisher = rig.publisher(ObstacleArray, "obstacles")
    for number in (2, 1):
        publisher.publish(obstacles(*appearing[:number]))
        rig.until(lambda: field.count("world", "published_obstacles") == number)
        field.run_until(field.now + 0.2)
    assert not field.contacts()

    plans = [send_straight(field, name, start, (2, 0, 0), 3) for name, start in starts.items()]
    field.fly(plans, until=field.now + 3)
    for name, solid in zip(starts, solids, strict=True):
        first = next((contact for contact in field.contacts() if contact.vehicle == name), None)
        furthest = field.track(name)[1][:, 0].max()
        if solid:
            assert first and first.other == solid and first.position.x == pytest.approx(10, abs=0.05), name
            assert furthest < 10, name
        else:
            assert not first and furthest > 11.5


def test_terrain_and_other_vehicles_are_solid_and_thrust_is_bounded(rig: Rig) -> None:
    # The ground is at z = 500 + x / 10 + y / 5.
    header = "ncols 4\nnrows 4\nxllcorner 0\nyllcorner 0\ncellsize 10\n"
    rows = [" ".join(str(500 + x / 10 + y / 5) for x in (5, 15, 25, 35)) for y in (35, 25, 15, 5)]
    (rig.folder / "slope.asc").write_text(header + "\n".join(rows))
    starts = {
        "diver": [12, 28, 510],
        "rammer": [20, 10, 520],
        "target": [23, 10, 520],
        "rocket": [30, 30, 520],
    }
    flights = [{"name": name, "start": start, "goal": start} for name, start in starts.items()]
    field = Airfield(rig, {"world": {"maps": ["slope.asc"]}, "flights": flights}, with_planner=False)
    clock, began = rig.listen(Clock, "clock"), field.now
    rig.until(lambda: clock and seconds(clock[-1].clock) == pytest.approx(began), "the clock")

    velocities = {"diver": (0, 0, -2), "rammer": (2, 0, 0), "rocket": (0, 0, 100)}
    field.fly([send_straight(field, name, starts[name], v, 2) for name, v in velocities.items()], began + 2)
    first = {contact.vehicle: contact for contact in reversed(field.contacts())}
    others = {name: contact.other for name, contact in first.items()}
    assert others == {"diver": "terrain", "rammer": "target", "target": "rammer"}
    x, y, z = xyz(first["diver"].position)
    assert z == pytest.approx(500 + x / 10 + y / 5, abs=0.05)

    # Four rotors of 9 N lift 1.5 kg against gravity, less a little for lag and drag.
    times, positions = field.track("rocket")
    climb = np.interp(began + 1, times, positions[:, 2]) - 520
    assert 0.9 < climb / ((4 * 9 / 1.5 - 9.81) / 2) < 1


@pytest.mark.parametrize(
    ("flights", "cause"),
    [
        ("[]", "no `flights`"),
        ("[{name: 'a<b', start: [1, 1], goal: [2, 2]}]", "no ROS topic"),
        ("5", "flights"),
    ],
)
def test_a_scenario_that_cannot_be_flown_is_refused(rig: Rig, flights: str, cause: str) -> None:
    scenario = rig.folder / "scenario.yaml"
    scenario.write_text(f"world: {{bounds: {{min: [0, 0, 0], max: [9, 9, 9]}}}}\nflights: {flights}")
    command = rig.command("bubblenet-gazebo", {"scenario": str(scenario)})
    run = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 1 and cause in run.stderr and "Traceback" not in run.stderr, run.stderr
