"""The installed package, used from outside the checkout."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from harness import PATIENCE, PROGRAMS, SHARE, Rig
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
