"""What ROS adds to planning, as an rclpy client sees it. Run it as: scripts/ros python3 benches/ros.py"""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from bubblenet.action import PlanFlight
from bubblenet.msg import Plan
from bubblenet.srv import PlanPath
from rcl_interfaces.srv import GetParameterTypes
from rclpy.action import ActionClient

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "ros"))
import scenes
from harness import LATCHED, Rig

FOREST = {"world.bounds.min": [0, 0, 0], "world.bounds.max": [200, 200, 20]}
START, GOAL = (2, 2, 5), (198, 198, 5)


@contextmanager
def planner(parameters: dict[str, Any], shapes: Any, through: Any) -> Iterator[Rig]:
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(Path(folder))
        rig.start_planner(parameters, "--log-level", "error")
        rig.latch("obstacles", shapes)
        scenes.wait_until_blocked(rig, *through)
        try:
            yield rig
        finally:
            rig.close()


def in_forest(**parameters: Any) -> Any:
    """300 pillars, 4 m square, between the ends of a flight of about a minute."""
    places = np.random.default_rng(1).uniform(10, 190, (300, 2))
    pillars = [scenes.box((x, y, 10), (4, 4, 40)) for x, y in places]
    return planner({**FOREST, **parameters}, scenes.obstacles(*pillars), (START, GOAL))


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    outcome = action()
    return (time.perf_counter() - began) * 1e3, outcome


def show(label: str, milliseconds: list[float]) -> None:
    median, tail = np.percentile(milliseconds, [50, 99])
    print(f"{label:58} median {median:7.2f} ms   99th percentile {tail:7.2f} ms")


def fly(rig: Rig, **fields: Any) -> Any:
    reply = scenes.plan(rig, START, GOAL, **fields)
    assert reply.status == "ok", reply.message
    return reply


def calls() -> None:
    with in_forest() as rig:
        for label, fields in [
            ("path only", {"path_only": True}),
            ("preview", {"preview": True}),
            ("published", {}),
        ]:
            empty, planning, added = [], [], []
            for _ in range(200):
                empty.append(timed(lambda: rig.call(GetParameterTypes, "planner/get_parameter_types"))[0])
                request = PlanPath.Request(flight=scenes.flight(START, GOAL), **fields)
                total, reply = timed(
                    lambda: rig.result(rig.client(PlanPath, "plan_path").call_async(request))
                )
                assert reply.status == "ok", reply.message
                planning.append(reply.planning_ms)
                added.append(total - reply.planning_ms)
                time.sleep(0.01)
            show("empty service call", empty)
            show(f"{label}, {len(reply.plan.trajectory.times)} samples: planning", planning)
            show(
                "  the call, less planning and the median empty call",
                [a - statistics.median(empty) for a in added],
            )


def replanning() -> None:
    with in_forest() as rig:
        plans = rig.listen(Plan, "uav1/plan", LATCHED)
        shapes, delays = rig.latch("obstacles", scenes.obstacles(layer="new")), []
        for _ in range(15):
            first = fly(rig).plan
            time.sleep(0.5)
            ahead = scenes.position_at(first, time.time() + 6)
            shapes.publish(scenes.obstacles(scenes.box(ahead, (3, 3, 40)), layer="new"))
            delays.append(timed(lambda: rig.until(lambda: plans and plans[-1].id > first.id))[0])
            assert plans[-1].kind == Plan.REPLANNED, plans[-1].message
            shapes.publish(scenes.obstacles(layer="new"))
            time.sleep(0.1)
        show("from a new obstacle to the replacement plan", delays)


def cancelling() -> None:
    with planner(scenes.ENDLESS, scenes.obstacles(*scenes.SIEVE), ()) as rig:
        client, delays = ActionClient(rig.node, PlanFlight, "plan_flight"), []
        rig.until(client.server_is_ready)
        for _ in range(30):
            goal = rig.result(
                client.send_goal_async(PlanFlight.Goal(flight=scenes.flight(scenes.WEST, scenes.EAST)))
            )
            ended = goal.get_result_async()
            time.sleep(0.1)
            delay, outcome = timed(lambda: goal.cancel_goal_async() and rig.result(ended))
            assert outcome.result.status == "cancelled"
            delays.append(delay)
        client.destroy()
        show("from a cancel request to the result", delays)


def recording() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        in_forest() as plain,
        in_forest(rerun=f"{folder}/run.rrd") as logged,
    ):
        times: dict[Rig, list[float]] = {plain: [], logged: []}
        for _ in range(100):
            for rig, taken in times.items():
                taken.append(fly(rig).planning_ms)
                time.sleep(0.05)
        show("planning with no recording", times[plain])
        show("planning while recording to a file", times[logged])


def memory() -> None:
    with planner(scenes.FIELD, scenes.obstacles(scenes.WALL), ()) as rig:
        for call in range(1, 10_001):
            assert scenes.plan(rig).status == "ok"
            if call in (100, 1000, 5000, 10_000):
                print(f"resident after {call:6} calls: {rig.resident_megabytes(rig.processes[0]):.1f} MB")


if __name__ == "__main__":
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=str(1 + os.getpid() % 100))
    rclpy.init()
    parts = {part.__name__: part for part in (calls, replanning, cancelling, recording, memory)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    rclpy.shutdown()
