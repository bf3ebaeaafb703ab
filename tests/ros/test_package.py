"""The installed package, used from outside the checkout."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from bubblenet.msg import Contact, Plan, Trajectory
from harness import PATIENCE, PROGRAMS, SHARE, Rig
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import ListParameters

LAUNCH_FILES = sorted((Path(__file__).parents[2] / "launch").glob("*.launch.xml"))


def resolve(text: str, arguments: dict[str, str]) -> str:
    text = re.sub(r"\$\(var (\w+)\)", lambda name: arguments[name[1]], text)
    return text.replace("$(find-pkg-share bubblenet)", str(SHARE))


@pytest.mark.parametrize("source", LAUNCH_FILES, ids=lambda file: file.name)
def test_launch_files_name_programs_files_and_parameters_that_exist(rig: Rig, source: Path) -> None:
    launch = ElementTree.parse(SHARE / "launch" / source.name)
    arguments: dict[str, str] = {}
    for argument in launch.iter("arg"):
        arguments[argument.attrib["name"]] = resolve(argument.get("default", ""), arguments)
    for file in re.findall(r"\$\(find-pkg-share bubblenet\)/([\w./]+)", source.read_text()):
        assert (SHARE / file).exists()

    nodes = [node for node in launch.iter("node") if node.get("pkg") == "bubblenet"]
    assert nodes and all(os.access(PROGRAMS / node.attrib["exec"], os.X_OK) for node in nodes)
    for node in (node for node in nodes if node.get("exec") == "bubblenet-planner"):
        given, files = {}, []
        for parameter in node.iter("param"):
            if "from" in parameter.attrib:
                files += ["--params-file", resolve(parameter.attrib["from"], arguments)]
            else:
                text = resolve(parameter.attrib["value"], arguments)
                given[parameter.attrib["name"]] = (
                    text if parameter.get("type") == "str" else yaml.safe_load(text)
                )
        # The planner refuses to start with a parameter that it does not know.
        rig.start_planner(given, *files)
        assert set(given) <= set(rig.call(ListParameters, "planner/list_parameters").result.names)


def test_the_example_mission_flies_in_the_simulator(rig: Rig, rerun: list[str]) -> None:
    recording = rig.folder / "demo.rrd"
    planner = rig.start_planner(
        {"rerun": str(recording)}, "--params-file", str(SHARE / "config" / "demo.yaml")
    )
    rig.start("bubblenet-sim", {})
    mission = subprocess.run(
        rig.command("mission.py", {}), cwd=rig.folder, capture_output=True, text=True, timeout=4 * PATIENCE
    )
    assert mission.returncode == 0, mission.stdout + mission.stderr
    assert mission.stdout.count("has arrived") >= 2 and "no contact" in mission.stdout
    assert rig.stop(planner) == 0
    subprocess.run([*rerun, "rrd", "verify", recording], check=True, capture_output=True)


def test_the_simulator_ignores_a_stale_plan_and_reports_a_contact(rig: Rig) -> None:
    rig.start("bubblenet-sim", {})
    contacts, odometry = rig.listen(Contact, "contacts"), rig.listen(Odometry, "uav1/odom")
    plans = rig.publisher(Plan, "uav1/plan")

    def send(identifier: int, at: tuple[float, float, float]) -> None:
        still = Trajectory(
            times=[0.0], positions=at, velocities=[0.0] * 3, accelerations=[0.0] * 3, yaws=[0.0]
        )
        plans.publish(Plan(id=identifier, trajectory=still))

    def is_at(x: float) -> bool:
        return bool(odometry) and odometry[-1].pose.pose.position.x == x

    send(10, (5.0, 5.0, 5.0))
    rig.until(lambda: is_at(5))
    send(9, (6.0, 5.0, 5.0))
    heard = len(odometry)
    rig.until(lambda: len(odometry) > heard + 20)
    assert is_at(5) and not contacts
    # Into a building and out again, until the report is heard.
    for identifier in range(11, 200, 2):
        send(identifier, (28.0, 28.0, 5.0))
        rig.until(lambda: is_at(28))
        send(identifier + 1, (5.0, 5.0, 5.0))
        rig.until(lambda: is_at(5))
        if contacts:
            break
    assert (contacts[0].vehicle, contacts[0].other) == ("uav1", "a solid obstacle")
