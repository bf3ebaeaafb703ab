"""The planning services and the action, on maps that arrive by topic."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from bubblenet.action import PlanFlight
from bubblenet.msg import Plan, SearchOptions
from bubblenet.srv import PlanFleet, PlanPath
from harness import LATCHED, Rig
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from scenes import (
    EAST,
    FIELD,
    RADIUS,
    WALL,
    WEST,
    assert_flyable,
    box,
    check,
    clearance,
    flight,
    obstacles,
    plan,
    point,
    position_at,
    samples,
    seconds,
    wait_until_blocked,
    xyz,
)
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

NAN = math.nan
CELL_WALLS = [(-3, 0), (3, 0), (0, -3), (0, 3)]


@pytest.fixture(scope="module")
def walled(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Rig]:
    """One planner for the module, with a wall and a closed cell at (35, 35, 5)."""
    rig = Rig(tmp_path_factory.mktemp("planning"))
    rig.start_planner({**FIELD, "planner.budget_ms": 60_000})
    cell = [box((35 + dx, 35 + dy, 5), (0.2 if dx else 6, 0.2 if dy else 6, 30)) for dx, dy in CELL_WALLS]
    rig.latch("obstacles", obstacles(WALL, *cell))
    wait_until_blocked(rig)
    yield rig
    rig.close()


@pytest.mark.parametrize("optimizer", ["cicdwoa", "rscdwoa"])
def test_the_published_trajectory_is_clear_and_within_limits(walled: Rig, optimizer: str) -> None:
    trajectories = walled.listen(MultiDOFJointTrajectory, "uav1/trajectory")
    paths, plans = walled.listen(Path, "uav1/path", LATCHED), walled.listen(Plan, "uav1/plan", LATCHED)
    # Asked again if the volatile subscription was not yet known to the planner.
    replies: list[Any] = []
    walled.repeat(
        lambda: replies.append(plan(walled, options=SearchOptions(optimizer=optimizer))), trajectories.copy
    )
    reply = replies[-1]
    assert (reply.status, reply.plan.optimizer) == ("ok", optimizer) and reply.plan.evaluations > 0

    published = walled.until(lambda: next((t for t in trajectories if t.header == reply.plan.header), None))
    positions = np.array([xyz(p.transforms[0].translation) for p in published.points])
    velocities = np.array([xyz(p.velocities[0].linear) for p in published.points])
    times = np.array([seconds(p.time_from_start) for p in published.points])
    assert published.header.frame_id == "map" and published.joint_names == ["uav1"]
    assert np.allclose(positions[[0, -1]], [WEST, EAST]) and np.allclose(velocities[[0, -1]], 0)
    assert clearance(positions, WALL) >= RADIUS - 1e-6
    assert np.allclose(np.gradient(positions, times, axis=0), velocities, atol=0.02)
    assert_flyable(times, positions)

    walled.until(
        lambda: plans and plans[-1] == reply.plan and paths and paths[-1].header == reply.plan.header
    )
    assert [pose.pose.position for pose in paths[-1].poses] == reply.plan.waypoints
    # Round the wall's end, 10.5 m to the side.
    assert 2 * math.hypot(18, 10) < reply.plan.length < 1.05 * 2 * math.hypot(18, 10.5)


def test_one_seed_gives_one_answer_and_a_preview_has_no_identifier(walled: Rig) -> None:
    first, again = (plan(walled, path_only=True, options=SearchOptions(seed=7)).plan for _ in range(2))
    assert first.waypoints == again.waypoints and first.seed == 7
    assert first.id == 0 and not first.trajectory.times


def test_via_points_and_the_goal_yaw_are_kept(walled: Rig) -> None:
    wanted = flight(WEST, EAST, via=[point((10, 3, 2))], goal_yaw=[2.0])
    made = walled.call(PlanPath, "plan_path", flight=wanted, preview=True).plan
    assert np.linalg.norm(samples(made)[1] - (10, 3, 2), axis=1).min() < 0.13
    assert made.trajectory.yaws[-1] == pytest.approx(2.0)


def test_a_start_inside_the_margin_gets_a_reported_way_out(walled: Rig) -> None:
    reply = plan(walled, (19.2, 20, 5), EAST, preview=True)
    assert reply.status == "ok" and "escape" in reply.message
    assert clearance(samples(reply.plan)[1], WALL) >= 0.3 - 1e-6


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"flight": flight(WEST, (NAN, 1, 1))}, "invalid_request", "goal"),
        ({"flight": flight((1, math.inf, 1), EAST)}, "invalid_request", "start"),
        ({"flight": flight(WEST, (20, 20, 5))}, "goal_blocked", "solid"),
        ({"flight": flight(WEST, (19.2, 20, 5))}, "goal_blocked", "0.2"),
        ({"flight": flight((20, 20, 5), EAST)}, "start_blocked", "solid"),
        ({"flight": flight(WEST, (90, 20, 5))}, "out_of_bounds", "goal"),
        ({"flight": flight(WEST, (35, 35, 5))}, "no_path", "resolution"),
        ({"flight": flight(WEST, EAST, vehicle="../ghost")}, "invalid_request", "uav1"),
        ({"flight": flight(WEST, EAST, via=[point(WEST)] * 1001)}, "invalid_request", "limit"),
        ({"options": SearchOptions(optimizer="orca")}, "invalid_request", "cicdwoa"),
        ({"options": SearchOptions(budget_ms=NAN)}, "invalid_request", "budget_ms"),
        ({"options": SearchOptions(budget_ms=-1.0)}, "invalid_request", "budget_ms"),
        ({"header": Header(frame_id="nowhere")}, "frame_error", "nowhere"),
    ],
)
def test_bad_input_gets_its_status_and_cause(
    walled: Rig, fields: dict[str, Any], status: str, cause: str
) -> None:
    reply = walled.call(PlanPath, "plan_path", **{"flight": flight(WEST, EAST), **fields})
    assert reply.status == status and cause in reply.message, reply.message
    assert reply.plan.id == 0 and plan(walled, preview=True).status == "ok"


def test_there_is_no_plan_before_a_map_or_from_an_unknown_position(rig: Rig) -> None:
    rig.start_planner(FIELD)
    reply = plan(rig)
    assert reply.status == "no_map" and "obstacles" in reply.message
    rig.latch("obstacles", obstacles())
    rig.until(lambda: plan(rig, preview=True).status == "ok")
    reply = plan(rig, None)
    assert reply.status == "invalid_request" and "uav1/odom" in reply.message


def test_a_given_path_is_checked(walled: Rig) -> None:
    clear = check(walled, WEST, (2, 5, 5), (38, 5, 5))
    assert (clear.status, clear.blocked_leg, clear.length, clear.min_clearance) == ("ok", -1, 51, 5)
    blocked = check(walled, (2, 5, 5), WEST, EAST)
    assert (blocked.status, blocked.blocked_leg) == ("infeasible", 1) and "solid" in blocked.message
    assert check(walled).status == check(walled, WEST, (NAN, 0, 0)).status == "invalid_request"


def test_a_fleet_keeps_its_separation_on_one_clock(rig: Rig) -> None:
    names = ["a", "b", "c", "d"]
    rig.start_planner({**FIELD, "vehicles": names, "fleet.separation": 3, "planner.budget_ms": 60_000})
    rig.latch("obstacles", obstacles())
    rig.until(lambda: check(rig, WEST).status == "ok")
    corners = [(5, 5, 5), (35, 5, 5), (35, 35, 5), (5, 35, 5)]
    flights = [flight(corners[i], corners[i - 2], vehicle=name) for i, name in enumerate(names)]
    reply = rig.call(PlanFleet, "plan_fleet", flights=flights)
    assert reply.status == "ok" and [made.vehicle for made in reply.plans] == names

    when = seconds(reply.plans[0].header.stamp) + np.arange(0, 40, 0.01)
    for one, other in itertools.combinations(reply.plans, 2):
        assert np.linalg.norm(position_at(one, when) - position_at(other, when), axis=1).min() > 3 - 0.01
    for made in reply.plans:
        assert rig.until(rig.listen(Plan, f"{made.vehicle}/plan", LATCHED).copy)[0] == made

    flights[1].start = point((6, 5, 5))
    overlapping = rig.call(PlanFleet, "plan_fleet", flights=flights)
    assert overlapping.status != "ok" and "b" in overlapping.message and not overlapping.plans
    assert rig.call(PlanFleet, "plan_fleet", flights=[flights[0]] * 2).status == "invalid_request"


def test_the_action_succeeds_or_aborts(walled: Rig) -> None:
    client = ActionClient(walled.node, PlanFlight, "plan_flight")
    walled.until(client.server_is_ready)

    def send(wanted: Any) -> Any:
        return walled.result(client.send_goal_async(PlanFlight.Goal(flight=wanted, preview=True)))

    done = walled.result(send(flight(WEST, EAST)).get_result_async())
    assert (done.status, done.result.status) == (
        GoalStatus.STATUS_SUCCEEDED,
        "ok",
    ) and done.result.plan.waypoints
    failed = walled.result(send(flight(WEST, (20, 20, 5))).get_result_async())
    assert (failed.status, failed.result.status) == (GoalStatus.STATUS_ABORTED, "goal_blocked")
    client.destroy()
