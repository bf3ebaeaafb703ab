"""The node as a process: parameters, load, signals and recording."""

import math
import signal
import socket
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import rclpy
from action_msgs.msg import GoalStatus
from bubblenet.action import PlanFlight
from bubblenet.msg import Plan, SearchOptions
from bubblenet.srv import PlanPath
from harness import LATCHED, PATIENCE, VOLATILE, Rig
from nav_msgs.msg import OccupancyGrid, Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from scenes import (
    EAST,
    ENDLESS,
    FIELD,
    SIEVE,
    WEST,
    flight,
    plan,
    start_walled,
    walled_grid,
)


def set_parameter(rig: Rig, name: str, value: Any) -> Any:
    change = Parameter(name, value=value).to_parameter_msg()
    return rig.call(SetParameters, "planner/set_parameters", parameters=[change]).results[0]


def ask_many(rig: Rig, count: int, **fields: Any) -> list[Any]:
    client = rig.client(PlanPath, "plan_path")
    answers = [client.call_async(PlanPath.Request(flight=flight(WEST, EAST), **fields)) for _ in range(count)]
    return [rig.result(answer) for answer in answers]


def test_parameters_are_validated_when_set_and_then_used(rig: Rig) -> None:
    scenario = rig.folder / "scenario.yaml"
    scenario.write_text("vehicle: {Radius: 0.7, max_speed: 9}\n")
    start_walled(rig, {"scenario": str(scenario), "vehicle.max_speed": 4})
    for name, value, cause in [
        ("vehicle.max_speed", -1.0, "max_speed"),
        ("vehicle.radius", math.nan, "finite"),
        ("vehicle.radius", 0, "radius"),
        ("vehicle.radios", 1.0, "radius"),
        ("cost.length", -1, "weight"),
        ("fleet.separation", -1, "separation"),
        ("planner.optimizer", "orca", "cicdwoa"),
        ("relay.altitude", [50.0, 10.0], "altitude"),
        ("replan.lead_ms", "soon", "replan.lead_ms"),
        ("max_requests", 0, "max_requests"),
        ("colour", "red", "colour"),
        ("rerun", str(rig.folder / "written.rrd"), "when the node starts"),
        ("world.maps", [str(scenario)], "when the node starts"),
    ]:
        outcome = set_parameter(rig, name, value)
        assert not outcome.successful and cause in outcome.reason, f"{name}: {outcome.reason}"

    assert set_parameter(rig, "vehicle.max_speed", 2).successful
    values = rig.call(
        GetParameters, "planner/get_parameters", names=["vehicle.max_speed", "vehicle.radius"]
    ).values
    assert [value.double_value for value in values] == [2, 0.7]
    speeds = np.linalg.norm(np.reshape(plan(rig).plan.trajectory.velocities, (-1, 3)), axis=1)
    assert 1.9 < speeds.max() <= 2

    manual = (Path(__file__).parents[2] / "docs" / "ros.md").read_text()
    names = rig.call(ListParameters, "planner/list_parameters").result.names
    described = rig.call(DescribeParameters, "planner/describe_parameters", names=names).descriptors
    assert len(names) > 30 and all(f"`{d.name}`" in manual for d in described if d.description)
    assert {d.name for d in described if d.read_only} >= {"frame", "scenario", "rerun"}


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"vehicle.max_jerk": 0}, "max_jerk"),
        ({"vehicles": ["a b"]}, "a b"),
        ({"world.maps": ["lost.bt"]}, "lost.bt"),
    ],
)
def test_bad_parameters_stop_the_start(rig: Rig, parameters: dict[str, Any], cause: str) -> None:
    ended = subprocess.run(
        rig.command("bubblenet-planner", parameters), capture_output=True, text=True, timeout=PATIENCE
    )
    assert ended.returncode == 2 and cause in ended.stderr


def test_a_hundred_calls_at_once_are_all_answered_while_maps_and_nodes_arrive(rig: Rig) -> None:
    start_walled(rig, {"planner.budget_ms": 60_000})
    maps, message = rig.publisher(OccupancyGrid, "map", VOLATILE), walled_grid()
    walkers = rig.publisher(Odometry, "ground_nodes/odom", VOLATILE)

    def send_inputs() -> None:
        message.data[0] ^= 100
        maps.publish(message)
        for number in range(50):
            walkers.publish(Odometry(child_frame_id=f"walker{number}"))

    rig.node.create_timer(0.1, send_inputs)
    rig.until(lambda: maps.get_subscription_count() and walkers.get_subscription_count())
    replies = ask_many(rig, 100)
    assert {reply.status for reply in replies} <= {"ok", "busy"}
    # Whatever order they finished in, the last request is the one that is flown.
    last = [reply.plan for reply in replies if reply.status == "ok"][-1]
    assert last.id == max(reply.plan.id for reply in replies)


def test_a_long_search_times_out_is_cancelled_and_makes_the_node_busy_but_never_deaf(rig: Rig) -> None:
    planner = start_walled(rig, {**ENDLESS, "max_requests": 2}, SIEVE)
    # Asked again if a stall of the machine took the budget, which the node reports as being busy.
    hurried = SearchOptions(budget_ms=300.0)
    assert rig.until(lambda: (status := plan(rig, options=hurried).status) != "busy" and status) == "timeout"

    client = ActionClient(rig.node, PlanFlight, "plan_flight")
    feedback: list[Any] = []
    rig.until(client.server_is_ready)
    wanted = PlanFlight.Goal(flight=flight(WEST, EAST))
    goals = [rig.result(client.send_goal_async(wanted, feedback.append)) for _ in range(2)]
    rig.until(lambda: feedback)
    assert feedback[0].feedback.elapsed_ms > 0
    assert plan(rig).status == "busy" and set_parameter(rig, "planner.seed", 3).successful

    assert len(rig.result(goals[0].cancel_goal_async()).goals_canceling) == 1
    ended = rig.result(goals[0].get_result_async())
    assert (ended.status, ended.result.status) == (GoalStatus.STATUS_CANCELED, "cancelled")
    client.destroy()
    assert rig.stop(planner, signal.SIGTERM) == 0


def test_a_client_that_vanishes_harms_nobody(rig: Rig) -> None:
    start_walled(rig, ENDLESS, SIEVE)
    leaver = rclpy.create_node("leaver", namespace=rig.namespace)
    client = leaver.create_client(PlanPath, "plan_path")
    rig.until(client.service_is_ready)
    client.call_async(PlanPath.Request(flight=flight(WEST, EAST), options=SearchOptions(budget_ms=300.0)))
    leaver.destroy_node()
    assert plan(rig, options=SearchOptions(budget_ms=600.0)).status in ("timeout", "busy")
    assert plan(rig, WEST, (5, 5, 5)).status == "ok"


def test_identifiers_grow_across_a_restart(rig: Rig) -> None:
    planner = start_walled(rig, {})
    before = plan(rig).plan.id
    assert rig.stop(planner) == 0
    rig.start_planner(FIELD, "-r", "plan_path:=plan_again")
    plans = rig.listen(Plan, "uav1/plan", LATCHED)
    rig.until(lambda: rig.call(PlanPath, "plan_again", flight=flight(WEST, EAST)).status == "ok")
    rig.until(lambda: plans and plans[-1].id > before)


def test_memory_stays_flat_with_a_viewer_that_is_not_there(rig: Rig) -> None:
    # The port is ours, and nothing listens on it.
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        viewer = f"rerun+http://127.0.0.1:{unused.getsockname()[1]}/proxy"
        planner = start_walled(rig, {"rerun": viewer, "planner.budget_ms": 60_000})
        readings = []
        for _ in range(3):
            assert all(reply.status == "ok" for _ in range(10) for reply in ask_many(rig, 50, preview=True))
            readings.append(rig.resident_megabytes(planner))
        # Keeping the 1,000 trajectories since the first reading would take about 20 MB.
        assert readings[-1] - readings[0] < 5, readings
        assert rig.stop(planner) == 0
