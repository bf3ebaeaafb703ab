"""The planner's trajectories, flown by quadrotors in Gazebo."""

import itertools
from typing import Any

import numpy as np
import yaml
from airfield import ARRIVAL, BODY_RADIUS, TRACKING_ERROR, Airfield
from bubblenet.msg import Plan
from bubblenet.srv import DeployRelays, PlanFleet, PlanPath
from harness import SHARE, Rig
from scenes import box, clearance, flight, obstacles, samples, xyz

# With no solid in its scenario, the planner would wait for a map.
MAST = {"shape": "cylinder", "center": [15, 10, 5], "radius": 0.5, "height": 10}


def town() -> dict[str, Any]:
    """Without its balloon, as Gazebo has no moving obstacles."""
    scenario: dict[str, Any] = yaml.safe_load((SHARE / "config" / "town.yaml").read_text())
    scenario["world"]["obstacles"] = [s for s in scenario["world"]["obstacles"] if "velocity" not in s]
    return scenario


def crosses_a_building(a: Any, b: Any, buildings: list[Any]) -> bool:
    for building in buildings:
        x, y, z = (np.linspace(a, b, 20_000) - building["center"]).T
        if building["shape"] == "cylinder":
            inside = (np.hypot(x, y) < building["radius"]) & (abs(z) < building["height"] / 2)
        else:
            turned = (x + 1j * y) * np.exp(-1j * np.radians(building.get("yaw_deg", 0)))
            inside = (np.divide(building["size"], 2) > np.abs([turned.real, turned.imag, z]).T).all(axis=1)
        if inside.any():
            return True
    return False


def test_it_takes_off_and_flies_through_the_town(rig: Rig) -> None:
    scenario, start, goal = town(), [8, 8, 0], [122, 120, 12]
    scenario["world"] |= {"bounds": {"min": [0, 0, 0], "max": [130, 130, 45]}, "altitude": [1, 45]}
    scenario["flights"] = [{"name": "uav1", "start": start, "goal": goal}]
    assert crosses_a_building(start, goal, scenario["world"]["obstacles"])
    field = Airfield(rig, scenario)
    resting = field.contacts()
    assert [contact.other for contact in resting] == ["ground"]

    plan = field.ask(PlanPath, "plan_path", flight=flight(None, goal)).plan
    field.fly([plan])
    field.assert_flown([plan], goal)
    assert field.contacts() == resting
    # Only by tilting can its rotors push it along.
    turns = [odometry.pose.pose.orientation for odometry in field.odometry["uav1"]]
    assert max(2 * np.arcsin(np.hypot(turn.x, turn.y)) for turn in turns) > np.radians(15)


def test_an_obstacle_that_appears_in_flight_forces_a_new_plan(rig: Rig) -> None:
    goal, wall = [65, 20, 5], box((50, 20, 10), (1, 12, 20))
    world = {"bounds": {"min": [0, 0, 1], "max": [70, 40, 10]}, "obstacles": [MAST]}
    field = Airfield(rig, {"world": world, "flights": [{"name": "uav1", "start": [2, 20, 5], "goal": goal}]})
    first = field.ask(PlanPath, "plan_path", flight=flight(None, goal)).plan
    field.fly([first], until=field.now + 2.5)
    rig.until(lambda: field.plans["uav1"])
    assert clearance(samples(first)[1], wall) == 0
    assert np.linalg.norm(xyz(field.odometry["uav1"][-1].twist.twist.linear)) > 3

    field.preview(PlanPath, "plan_path", flight=flight(None, goal))
    rig.latch("obstacles", obstacles(wall))
    rig.until(lambda: field.count("world", "published_obstacles") == 1 and len(field.plans["uav1"]) > 1)
    second = field.plans["uav1"][1]
    assert (second.kind, second.replaces) == (Plan.REPLANNED, first.id), second.message
    field.fly([second])
    field.assert_flown([first, second], goal)
    assert not field.contacts() and clearance(field.track("uav1")[1], wall) >= BODY_RADIUS


def test_four_vehicles_cross(rig: Rig) -> None:
    # Flown straight, all four would be in the middle at once.
    starts = {"east": [15, 0, 5], "north": [0, 15, 5], "west": [-15, 0, 5], "south": [0, -15, 5]}
    goals, separation = {name: [-x, -y, z] for name, (x, y, z) in starts.items()}, 1.5
    scenario = {
        "world": {"bounds": {"min": [-20, -20, 1], "max": [20, 20, 10]}, "obstacles": [MAST]},
        "fleet": {"separation": separation},
        "flights": [{"name": name, "start": starts[name], "goal": goals[name]} for name in starts],
    }
    field = Airfield(rig, scenario)
    flights = [flight(None, goal, vehicle=name) for name, goal in goals.items()]
    plans = field.ask(PlanFleet, "plan_fleet", flights=flights).plans
    field.fly(plans)
    for name, plan in zip(starts, plans, strict=True):
        field.assert_flown([plan], goals[name])
    assert not field.contacts()
    pairs = itertools.combinations([field.track(name)[1] for name in starts], 2)
    assert min(np.linalg.norm(a - b, axis=1).min() for a, b in pairs) >= separation - 2 * TRACKING_ERROR


def test_deployed_relays_link_the_ground_nodes_from_where_they_have_flown_to(rig: Rig) -> None:
    # Links may graze too, so they are planned with room for a relay that is a little off its post.
    scenario, radio_range = town(), 120
    scenario["radio"] |= {"fresnel": 0.6, "max_range": radio_range - 2 * ARRIVAL}
    field = Airfield(rig, scenario)
    reply = field.ask(DeployRelays, "deploy_relays", vehicles=list(field.odometry))
    field.fly(reply.plans)
    for relay in reply.network.relays:
        field.assert_flown([p for p in reply.plans if p.vehicle == relay.vehicle], xyz(relay.position))
    assert not field.contacts()

    ground = {node["name"]: np.array(node["position"]) for node in scenario["ground_nodes"]}
    places = ground | {relay.name: field.track(relay.vehicle)[1][-1] for relay in reply.network.relays}

    def is_linked(a: str, b: str) -> bool:
        is_in_range = np.linalg.norm(places[a] - places[b]) <= radio_range
        return is_in_range and not crosses_a_building(places[a], places[b], scenario["world"]["obstacles"])

    assert not any(is_linked(a, b) for a, b in itertools.combinations(ground, 2))
    links = [{link.source, link.target} for link in reply.network.links]
    assert all(is_linked(*link) for link in links)
    reached = {"base"}
    for _ in links:
        reached = reached.union(*(link for link in links if link & reached))
    assert reached == set(places)
