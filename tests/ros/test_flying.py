"""Plans in flight. The test owns /clock, so the load on the machine cannot change what happens."""

from typing import Any

import numpy as np
import pytest
from bubblenet.msg import Obstacle, Plan
from bubblenet.srv import PlanPath, Stop
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Pose, PoseStamped
from harness import BEST_EFFORT, LATCHED, Rig
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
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
    stamp,
    vector,
    xyz,
    yawed,
)
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint
from visualization_msgs.msg import Marker, MarkerArray

TAKE_OFF = 100.0


class Sky:
    """A planner on simulated time, in an empty field."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        # The long lead is the search's budget too, which a busy machine must not use up.
        rig.start_planner(
            {**FIELD, "use_sim_time": True, "vehicles": ["uav1", "uav2"], "replan.lead_ms": 800}
        )
        self.clock = rig.publisher(Clock, "clock", BEST_EFFORT)
        self.odometry = rig.publisher(Odometry, "uav1/odom", BEST_EFFORT)
        self.shapes = rig.latch("obstacles", obstacles())
        self.plans = rig.listen(Plan, "uav1/plan", LATCHED)
        rig.until(lambda: check(rig, WEST).status == "ok")
        self.set_time(TAKE_OFF)

    def set_time(self, now: float) -> None:
        def is_set() -> bool:
            self.clock.publish(Clock(clock=stamp(now)))
            return abs(seconds(plan(self.rig, WEST, WEST, path_only=True).plan.header.stamp) - now) < 1e-6

        self.now = now
        self.rig.until(is_set, "the clock")

    def report(self, position: Any, yaw: float = 0, forward_speed: float = 0) -> None:
        odometry = Odometry()
        odometry.header.stamp = stamp(self.now)
        odometry.pose.pose = Pose(position=point(position), orientation=yawed(yaw))
        odometry.twist.twist.linear = vector((forward_speed, 0, 0))
        self.odometry.publish(odometry)

    def fly_east(self, for_seconds: float) -> Any:
        first = plan(self.rig).plan
        self.set_time(TAKE_OFF + for_seconds)
        return first

    def successor(self, old: Any) -> Any:
        new = self.rig.until(lambda: next((p for p in self.plans if p.id > old.id), None), "a new plan")
        assert new.replaces == old.id
        return new


@pytest.fixture
def sky(rig: Rig) -> Sky:
    return Sky(rig)


def assert_joins(old: Any, new: Any) -> None:
    """The new plan starts on the old one, in position, velocity and acceleration."""
    times, start = samples(old)[0], seconds(new.header.stamp)
    for name, tolerance in [("positions", 2e-3), ("velocities", 1e-2), ("accelerations", 0.3)]:
        before = [
            np.interp(start, times, axis) for axis in np.reshape(getattr(old.trajectory, name), (-1, 3)).T
        ]
        assert np.allclose(getattr(new.trajectory, name)[:3], before, atol=tolerance), name
    assert_flyable(new.trajectory.times, samples(new)[1])


def test_a_new_obstacle_brings_a_smooth_replacement_and_a_harmless_one_does_not(sky: Sky) -> None:
    first = sky.fly_east(1.5)
    sky.shapes.publish(obstacles(box((20, 5, 5), (1, 1, 1)), layer="harmless"))
    sky.rig.until(lambda: check(sky.rig, (20, 5, 5)).status == "infeasible")
    sky.shapes.publish(obstacles(WALL))
    second = sky.successor(first)
    assert (second.kind, second.status) == (Plan.REPLANNED, "ok") and "solid" in second.message
    assert_joins(first, second)
    positions = samples(second)[1]
    assert clearance(positions, WALL) >= RADIUS - 1e-6 and np.allclose(positions[-1], EAST)


def test_a_fast_obstacle_is_avoided_in_time_as_well_as_space(sky: Sky) -> None:
    first = sky.fly_east(1.0)
    meeting, velocity = position_at(first, sky.now + 4), np.array([0, 40, 0])
    ball = Obstacle(
        shape="sphere", radius=1.0, center=point(meeting - 4 * velocity), velocity=vector(velocity)
    )
    sky.shapes.publish(obstacles(ball, time=sky.now))
    second = sky.successor(first)
    assert second.kind == Plan.REPLANNED
    assert_joins(first, second)
    when = np.arange(0, 10, 0.001)
    gaps = position_at(second, sky.now + when) - (xyz(ball.center) + when[:, None] * velocity)
    assert np.linalg.norm(gaps, axis=1).min() >= 1 + RADIUS - 2e-3


def test_with_no_way_on_it_stops_and_says_why(sky: Sky) -> None:
    first, barrier = sky.fly_east(2.5), box((25, 20, 5), (1, 100, 100))
    sky.shapes.publish(obstacles(barrier))
    stop = sky.successor(first)
    assert (stop.kind, stop.status) == (Plan.STOP, "no_path")
    assert_joins(first, stop)
    assert np.allclose(stop.trajectory.velocities[-3:], 0) and clearance(samples(stop)[1], barrier) >= RADIUS


def test_with_no_room_to_stop_it_says_so(sky: Sky) -> None:
    first, reports = sky.fly_east(4), sky.rig.listen(DiagnosticArray, "diagnostics")
    sky.shapes.publish(obstacles(box(position_at(first, sky.now) + (1.5, 0, 0), (1, 100, 100))))
    alarm = sky.successor(first)
    assert alarm.kind == Plan.UNSAFE and alarm.status != "ok" and not alarm.trajectory.times
    sky.rig.until(
        lambda: any(s.level == DiagnosticStatus.ERROR for r in reports for s in r.status if "uav1" in s.name)
    )


def test_setpoints_follow_the_plan_through_a_new_goal_and_a_stop(sky: Sky) -> None:
    rig, first = sky.rig, sky.fly_east(3)
    setpoints = rig.listen(MultiDOFJointTrajectoryPoint, "uav1/setpoint")
    poses = rig.listen(PoseStamped, "uav1/setpoint_pose")
    rig.until(lambda: setpoints and poses)
    for position in (setpoints[-1].transforms[0].translation, poses[-1].pose.position):
        assert np.allclose(xyz(position), position_at(first, sky.now), atol=2e-3)

    second = plan(rig, None, (20, 35, 5)).plan
    assert second.replaces == first.id
    assert_joins(first, second)

    sky.set_time(sky.now + 1)
    (stop,) = rig.call(Stop, "stop").plans
    assert (stop.kind, stop.replaces) == (Plan.STOP, second.id) and stop.length < 8
    assert_joins(second, stop)
    sky.set_time(sky.now + 10)
    rig.until(lambda: np.allclose(xyz(poses[-1].pose.position), samples(stop)[1][-1]))


def test_it_starts_from_odometry_and_replans_a_vehicle_that_strays(sky: Sky) -> None:
    def from_odometry() -> Any:
        sky.report(WEST)
        return (reply := plan(sky.rig, None)).status == "ok" and reply.plan

    first = sky.rig.until(from_odometry)
    assert np.allclose(samples(first)[1][0], WEST)
    elsewhere = plan(sky.rig, (9, 9, 5))
    assert elsewhere.status == "invalid_request" and "from the start" in elsewhere.message

    sky.set_time(TAKE_OFF + 0.5)
    sky.rig.repeat(
        lambda: sky.report((4, 25, 5), yaw=np.pi / 2, forward_speed=2),
        until=lambda: any(p.id > first.id for p in sky.plans),
    )
    second = sky.successor(first)
    assert second.kind == Plan.REPLANNED and "from its trajectory" in second.message
    assert np.allclose(second.trajectory.velocities[:3], (0, 2, 0), atol=1e-6)
    assert np.allclose(samples(second)[1][[0, -1]], [(4, 25, 5), EAST], atol=1e-3)


def test_a_later_request_keeps_clear_of_a_vehicle_in_flight(sky: Sky) -> None:
    first = plan(sky.rig).plan
    second = sky.rig.call(PlanPath, "plan_path", flight=flight((20, 2, 5), (20, 38, 5), vehicle="uav2")).plan
    when = TAKE_OFF + np.arange(0, 30, 0.01)
    assert np.linalg.norm(position_at(first, when) - position_at(second, when), axis=1).min() > 2 - 0.01


def test_a_stop_begins_at_once_though_a_replacement_is_about_to(sky: Sky) -> None:
    first = sky.fly_east(4)
    assert plan(sky.rig, None, (30, 35, 5)).status == "ok"
    (stop,) = sky.rig.call(Stop, "stop", vehicles=["uav1"]).plans
    assert_joins(first, stop)
    assert np.interp(0.3, stop.trajectory.times, stop.trajectory.velocities[::3]) < 4.7


def convoy(sky: Sky) -> tuple[Any, Any]:
    """uav1 leads uav2 along one line, both at full speed."""
    leader = plan(sky.rig, (5, 20, 5), (38, 20, 5)).plan
    behind = flight((2, 20, 5), (35, 20, 5), vehicle="uav2")
    follower = sky.rig.call(PlanPath, "plan_path", flight=behind).plan
    sky.set_time(TAKE_OFF + 2.5)
    return leader, follower


def least_gap(sky: Sky, a: Any, b: Any) -> float:
    when = sky.now + np.arange(0, 30, 0.01)
    return np.linalg.norm(position_at(a, when) - position_at(b, when), axis=1).min()


def test_a_convoy_brakes_together(sky: Sky) -> None:
    convoy(sky)
    stops = sky.rig.call(Stop, "stop").plans
    assert len(stops) == 2 and all(stop.length < 5.5 for stop in stops)
    assert least_gap(sky, *stops) > 2 - 0.01


def test_a_leader_turns_aside_to_stop(sky: Sky) -> None:
    _, follower = convoy(sky)
    (stop,) = sky.rig.call(Stop, "stop", vehicles=["uav1"]).plans
    assert stop.length < 20 and least_gap(sky, stop, follower) > 2 - 0.01


def test_a_leader_is_recalled_past_its_follower(sky: Sky) -> None:
    _, follower = convoy(sky)
    reply = plan(sky.rig, None, (5, 20, 5))
    assert reply.status == "ok" and samples(reply.plan)[1][:, 0].max() < 32, reply.message
    assert least_gap(sky, reply.plan, follower) > 2 - 0.01


def test_a_parked_vehicle_is_avoided_after_its_odometry_falls_silent(sky: Sky) -> None:
    parked = (20, 20, 5)

    def gap() -> float:
        reply = sky.rig.call(PlanPath, "plan_path", flight=flight(WEST, EAST, vehicle="uav2"), preview=True)
        return np.linalg.norm(samples(reply.plan)[1] - parked, axis=1).min()

    sky.rig.repeat(lambda: sky.report(parked), until=lambda: gap() > 1.99)
    sky.set_time(TAKE_OFF + 30)
    assert gap() > 1.99


def test_a_stopped_vehicle_dodges_what_will_pass_and_comes_back(sky: Sky) -> None:
    sky.fly_east(3)
    (stop,) = sky.rig.call(Stop, "stop").plans
    sky.set_time(sky.now + 5)
    rest, velocity = samples(stop)[1][-1], np.array([0, 4, 0])
    ball = Obstacle(shape="sphere", radius=1.0, center=point(rest - 5 * velocity), velocity=vector(velocity))
    sky.shapes.publish(obstacles(ball, time=sky.now))
    dodge, when = sky.successor(stop), np.arange(0, 20, 0.005)
    gaps = position_at(dodge, sky.now + when) - (xyz(ball.center) + when[:, None] * velocity)
    assert dodge.kind == Plan.REPLANNED and np.linalg.norm(gaps, axis=1).min() >= 1 + RADIUS - 2e-3
    assert np.allclose(samples(dodge)[1][-1], rest)


def test_a_stopped_vehicle_that_cannot_dodge_is_given_up_once_and_in_time(sky: Sky) -> None:
    sky.fly_east(3)
    (stop,) = sky.rig.call(Stop, "stop").plans
    sky.set_time(sky.now + 5)
    front = box(samples(stop)[1][-1] - (0, 61, 0), (200, 2, 200))
    front.velocity = vector((0, 40, 0))
    sky.shapes.publish(obstacles(front, time=sky.now))
    assert sky.successor(stop).kind == Plan.UNSAFE


def test_a_plan_tells_of_a_map_that_was_refused(sky: Sky) -> None:
    sky.shapes.publish(obstacles(WALL, Obstacle(shape="cone")))
    sky.rig.until(lambda: "`obstacles` is not in the map" in plan(sky.rig, preview=True).message)


def test_rviz_sets_a_goal_and_is_shown_the_obstacles(sky: Sky) -> None:
    first = sky.fly_east(20)
    markers = sky.rig.listen(MarkerArray, "markers")
    sky.shapes.publish(obstacles(box((5, 5, 5), (1, 2, 3))))
    cube = sky.rig.until(lambda: next((m for a in markers for m in a.markers if m.type == Marker.CUBE), None))
    assert np.array_equal(xyz(cube.scale), (1, 2, 3)) and cube.header.frame_id == "map"

    goals = sky.rig.publisher(PoseStamped, "goal_pose")
    goal = PoseStamped(pose=Pose(position=point((30, 30, 0)), orientation=yawed(1)))
    sky.rig.repeat(lambda: goals.publish(goal), until=lambda: any(p.id > first.id for p in sky.plans))
    assert np.allclose(samples(sky.plans[-1])[1][-1], (30, 30, 10))
