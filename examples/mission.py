#!/usr/bin/env python3
"""A mission for the simulator's town: survey it with one vehicle, then deploy radio relays."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from bubblenet.msg import Contact, Flight, GroundNodeArray, Plan, SearchOptions
from bubblenet.srv import DeployRelays, PlaceRelay, PlanPath
from geometry_msgs.msg import Point
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException

PATIENCE = 120.0


class Mission:
    def __init__(self) -> None:
        self.node = rclpy.create_node("mission")
        self.positions: dict[str, Point] = {}
        self.heard_ground_nodes: list[GroundNodeArray] = []
        self.contacts: list[Contact] = []
        self.node.create_subscription(GroundNodeArray, "ground_nodes", self.heard_ground_nodes.append, 1)
        self.node.create_subscription(Contact, "contacts", self.contacts.append, 10)
        for vehicle in ("uav1", "uav2", "uav3", "uav4"):
            self.node.create_subscription(Odometry, f"{vehicle}/odom", self.follow, 1)

    def follow(self, odometry: Odometry) -> None:
        self.positions[odometry.child_frame_id] = odometry.pose.pose.position

    def wait_for(self, what: str, is_done: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not is_done():
            if time.monotonic() > deadline:
                sys.exit(f"gave up waiting for {what}")
            rclpy.spin_once(self.node, timeout_sec=0.1)

    def call(self, service: Any, name: str, request: Any) -> Any:
        client = self.node.create_client(service, name)
        self.wait_for(name, client.service_is_ready)
        # A planner that has just started may not have heard the map and the odometry yet.
        for _ in range(20):
            answer = client.call_async(request)
            self.wait_for(name, answer.done)
            response = answer.result()
            if response.status == "ok":
                print(f"{name}: {response.message} (planned in {response.planning_ms:.1f} ms)")
                return response
            time.sleep(0.5)
        sys.exit(f"{name}: {response.status}: {response.message}")

    def wait_for_arrival(self, plan: Plan) -> None:
        def has_arrived() -> bool:
            at, goal = self.positions[plan.vehicle], plan.waypoints[-1]
            return math.dist((at.x, at.y, at.z), (goal.x, goal.y, goal.z)) < 0.05

        self.wait_for(f"{plan.vehicle} to arrive", has_arrived)
        print(f"  {plan.vehicle} has arrived")

    def fly(self) -> None:
        self.wait_for("the simulator", lambda: len(self.positions) == 4 and self.heard_ground_nodes)

        flight = Flight(vehicle="uav1", goal=Point(x=118.0, y=112.0, z=12.0))
        request = PlanPath.Request(flight=flight, options=SearchOptions(optimizer="cicdwoa", seed=1))
        self.wait_for_arrival(self.call(PlanPath, "plan_path", request).plan)

        network = self.call(PlaceRelay, "place_relay", PlaceRelay.Request(preview=True)).network
        for relay in network.relays:
            print(
                f"  {relay.name} at ({relay.position.x:.1f}, {relay.position.y:.1f}, {relay.position.z:.1f})"
            )
        for link in network.links:
            print(f"  {link.source} - {link.target}: {link.distance:.0f} m, {link.rate_mbps:.1f} Mbps")

        for plan in self.call(DeployRelays, "deploy_relays", DeployRelays.Request()).plans:
            self.wait_for_arrival(plan)

        if self.contacts:
            sys.exit(f"{self.contacts[0].vehicle} touched {self.contacts[0].other}")
        print("mission complete, with no contact")


if __name__ == "__main__":
    rclpy.init()
    try:
        Mission().fly()
    except (KeyboardInterrupt, ExternalShutdownException):
        print("mission interrupted")
        sys.exit(130)
    finally:
        rclpy.try_shutdown()
