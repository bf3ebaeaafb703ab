"""A planner, a bridge and an aircraft, with the link between the last two in the test's hands."""

import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import rclpy
from aircraft import Aircraft, Map
from bubblenet.action import Fly
from bubblenet.msg import AutopilotState, Flight, Plan
from bubblenet.srv import TakeOff, Trigger
from geometry_msgs.msg import Point, PoseStamped
from harness import LATCHED, PATIENCE, Rig
from nav_msgs.msg import Odometry
from pymavlink.dialects.v20 import ardupilotmega as mav
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from wire import Wire

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

# Seconds of wall time that a stepped aircraft waits for a program to keep up.
KEEPING_UP = 1


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def newest(subscription: Any) -> Any:
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, False)
    return taken and taken[0]


class Sortie:
    def __init__(self, rig: Rig, aircraft: Aircraft, wire: Wire, chart: Map, shared: dict[str, Any]) -> None:
        """`shared` are the planner's parameters, which the bridge is given too."""
        self.rig, self.aircraft, self.wire, self.chart, self.shared = rig, aircraft, wire, chart, dict(shared)
        self.is_cut = False
        self.state, self.odometry, self.plan = AutopilotState(), Odometry(), Plan()
        self.plans: list[Plan] = []
        # The true position at each step; and with its time and its plan, while one is followed.
        self.track: list[np.ndarray] = []
        self._followed: list[tuple[float, Plan, np.ndarray]] = []
        self._steps = itertools.count()
        # All that the bridge has sent but its heartbeats and its questions.
        self.orders: list[Any] = []
        self._tap, self._setpoints = mav.MAVLink(None), 0
        self._tap.robust_parsing = True
        # The aircraft keeps the time, so that a busy computer does not slow it against its plan.
        self.shared["use_sim_time"] = True
        self._clock = rig.publisher(Clock, "clock", QoSProfile(depth=1))
        if aircraft.is_stepped:
            self.shared["setpoint_rate"] = 400.0
        else:
            aircraft.meanwhile = self.step  # type: ignore[attr-defined]
        subscribe = rig.node.create_subscription
        subscribe(AutopilotState, "uav1/autopilot", lambda state: setattr(self, "state", state), LATCHED)
        subscribe(Plan, "uav1/plan", self._hear_plan, LATCHED)
        # The fast topics are read directly, as the executor would take most of the test's time.
        self._reader = rclpy.create_node("reader", namespace=rig.namespace, start_parameter_services=False)
        self._odometries = self._reader.create_subscription(Odometry, "uav1/odom", print, NEWEST)
        self._pulses = self._reader.create_subscription(PoseStamped, "uav1/setpoint_pose", print, NEWEST)
        self._fly = ActionClient(rig.node, Fly, "fly")

    def start_planner(self, **own: Any) -> None:
        self.plan = Plan()
        self.planner = self.rig.start_planner(self.shared | own, "--log-level", "warn")

    def start_bridge(self, **own: Any) -> None:
        rate = {"rate": 400.0} if self.aircraft.is_stepped else {}
        self.bridge = self.rig.start(
            "bubblenet-mavlink", self.shared | {"address": self.wire.address} | rate | own
        )

    def start(self, **own: Any) -> None:
        self.start_planner()
        self.start_bridge(**own)
        self.until(lambda: self.state.autopilot and not self.state.not_ready)

    def _hear_plan(self, plan: Plan) -> None:
        self.plan = plan
        self.plans.append(plan)

    def close(self) -> None:
        self.aircraft.close()
        self.wire.close()
        self._reader.destroy_node()

    @property
    def position(self) -> np.ndarray:
        return self.chart.point(self.aircraft.truth)

    def _carry(self) -> None:
        """Passes on what either end has sent."""
        received = self.wire.read()
        for message in self._tap.parse_buffer(received) or []:
            kind, questions = (
                message.get_type(),
                (mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAV_CMD_REQUEST_MESSAGE),
            )
            if kind == "SET_POSITION_TARGET_LOCAL_NED":
                self._setpoints += 1
            if (
                kind.startswith(("SET_", "PARAM_SET"))
                or kind == "COMMAND_LONG"
                and message.command not in questions
            ):
                self.orders.append(message)
        sent = self.aircraft.exchange(b"" if self.is_cut else received)
        if sent and not self.is_cut:
            self.wire.write(sent)

    def _keep_up(self, has_kept_up: Callable[[], object]) -> None:
        deadline = time.monotonic() + KEEPING_UP
        for turn in itertools.count(1):
            if has_kept_up() or time.monotonic() > deadline:
                return
            time.sleep(0.0003)
            if turn % 20 == 0:
                self.rig.executor.spin_once(timeout_sec=0)

    def step(self) -> None:
        """Lets time pass. A stepped aircraft goes on only when both programs have answered its last step."""
        aircraft = self.aircraft
        before = aircraft.now
        aircraft.advance()
        if aircraft.now > before:
            self._clock.publish(Clock(clock=Time(nanoseconds=round(aircraft.now * 1e9)).to_msg()))
        if aircraft.is_stepped:
            self.rig.executor.spin_once(timeout_sec=0)
            self._keep_up(self._has_planner_kept_up)
            setpoints, _ = self._setpoints, self._has_odometry()
            self._keep_up(self._has_bridge_heard)
            self._keep_up(lambda: self._has_bridge_steered(setpoints))
        else:
            self._carry()
            if next(self._steps) % 4 == 0:
                self.rig.executor.spin_once(timeout_sec=0)
            time.sleep(0.002)
        if aircraft.now > before:
            self.track.append(self.position)
            if self.state.state == "following" and self.plan.trajectory.times:
                self._followed.append((aircraft.now, self.plan, self.track[-1]))

    def errors(self) -> np.ndarray:
        """From the true position to the plan's, at each moment at which a plan was followed."""

        def planned(now: float, plan: Plan) -> list[float]:
            times, positions = np.asarray(plan.trajectory.times), np.asarray(plan.trajectory.positions)
            return [
                np.interp(now - seconds(plan.header.stamp), times, positions[axis::3]) for axis in range(3)
            ]

        return np.linalg.norm([planned(now, plan) - at for now, plan, at in self._followed], axis=1)

    def _has_odometry(self) -> bool:
        odometry = newest(self._odometries)
        self.odometry = odometry or self.odometry
        return odometry is not None

    def _has_planner_kept_up(self) -> bool:
        if not self.plan.trajectory.times or self.planner not in self.rig.processes:
            return True
        setpoint = newest(self._pulses)
        return setpoint is not None and seconds(setpoint.header.stamp) > self.aircraft.now - 1e-3

    def _has_bridge_heard(self) -> bool:
        self._carry()
        if self.is_cut or self.state.state in ("", "disconnected") or not self.odometry.child_frame_id:
            time.sleep(0.005)
            self._has_odometry()
            return True
        return self._has_odometry()

    def _has_bridge_steered(self, setpoints: int) -> bool:
        self._carry()
        is_steering = not self.is_cut and self.state.state in ("following", "braking", "holding")
        return not is_steering or self._setpoints > setpoints

    def until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting at {self.position}, with {self.state}"
            self.step()

    def run(self, duration: float) -> None:
        end = self.aircraft.now + duration
        self.until(lambda: self.aircraft.now >= end)

    def settle(self) -> None:
        self.until(lambda: self.aircraft.speed < 0.1)
        self.run(0.5)
        self.until(lambda: self.aircraft.speed < 0.1)

    def cut(self, duration: float) -> None:
        self.is_cut = True
        self.wire.hang_up()
        self.run(duration)
        self.until(lambda: self.state.state == "disconnected")
        self.is_cut = False
        self.until(lambda: self.state.state != "disconnected")

    def result(self, future: Any) -> Any:
        self.until(future.done)
        return future.result()

    def call(self, service: Any, name: str, /, **fields: Any) -> Any:
        return self.result(self.rig.client(service, name).call_async(service.Request(**fields)))

    def ask(self, name: str) -> Any:
        return self.call(Trigger, f"uav1/{name}")

    def take_off(self, height: float) -> Any:
        return self.call(TakeOff, "uav1/take_off", height=height)

    def told(self, name: str) -> float:
        """One of the planner's parameters."""
        client = self.rig.client(GetParameters, "planner/get_parameters")
        # DDS still matches a planner that was killed, so a request can leave before the next is found.
        for _ in range(int(PATIENCE)):
            answer, again = client.call_async(GetParameters.Request(names=[name])), time.monotonic() + 1
            self.until(lambda: answer.done() or time.monotonic() > again)
            if answer.done():
                return float(answer.result().values[0].double_value)
        raise AssertionError(f"the planner did not tell its {name}")

    def fly(self, goal: tuple[float, float, float] = (0, 0, 0), task: int = 0) -> Any:
        """The future result of a mission that has begun."""
        x, y, z = map(float, goal)
        self.until(self._fly.server_is_ready)
        request = Fly.Goal(flight=Flight(goal=Point(x=x, y=y, z=z)), task=task)
        return self.result(self._fly.send_goal_async(request)).get_result_async()
