"""Recordings, read back by rerun's own program."""

import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from bubblenet.msg import RelayDemand
from bubblenet.srv import PlaceRelay
from harness import PATIENCE, PROGRAMS, SHARE, Rig
from scenes import EAST, WEST, ground_nodes, plan, start_walled

OF_A_FLIGHT = [
    "/world/obstacles/boxes",
    "/world/search/whales",
    "/world/search/best",
    "/convergence/cost",
    "/world/paths/uav1",
    "/log",
]


def contents(rerun: list[str], recording: Path) -> str:
    return subprocess.run([*rerun, "rrd", "print", recording], capture_output=True, text=True).stdout


def assert_whole(rerun: list[str], recording: Path, entities: list[str]) -> None:
    subprocess.run([*rerun, "rrd", "verify", recording], check=True, capture_output=True)
    printed = contents(rerun, recording)
    assert [entity for entity in entities if entity not in printed] == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_whole_recording(rig: Rig, rerun: list[str], how: signal.Signals) -> None:
    recording = rig.folder / "run.rrd"
    planner = start_walled(
        rig, {"rerun": str(recording), "radio.model": "line_of_sight", "relay.altitude": [2, 9]}
    )
    assert plan(rig).status == "ok"
    demand = RelayDemand(ground_nodes=ground_nodes(a=WEST, b=EAST).nodes)
    assert rig.call(PlaceRelay, "place_relay", demand=demand).status == "ok"
    assert rig.stop(planner, how) == 0
    assert_whole(
        rerun, recording, [*OF_A_FLIGHT, *(f"/world/network/{part}" for part in ("nodes", "relays", "links"))]
    )


def test_the_command_line_records_a_fleet_and_overwrites_only_recordings(
    rerun: list[str], tmp_path: Path
) -> None:
    def record(file: Path) -> int:
        command = [PROGRAMS / "bubblenet", "plan", SHARE / "config" / "town.yaml", "--rerun", file]
        return subprocess.run(list(map(str, command)), capture_output=True, timeout=PATIENCE).returncode

    recording, notes = tmp_path / "town.rrd", tmp_path / "notes.txt"
    assert record(recording) == record(recording) == 0
    assert_whole(rerun, recording, [*OF_A_FLIGHT, "/world/vehicles", "/world/moving/spheres", "/speed/uav4"])
    notes.write_text("keep me")
    assert record(notes) == 2 and notes.read_text() == "keep me"


def test_a_viewer_may_come_late_vanish_and_come_back(rig: Rig, rerun: list[str]) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    start_walled(rig, {"rerun": f"rerun+http://127.0.0.1:{port}/proxy"})
    for visit in range(2):
        assert plan(rig).status == "ok"
        received = rig.folder / f"visit{visit}.rrd"
        command = [*rerun, "--bind", "127.0.0.1", "--port", port, "--save", str(received)]
        # In a session of its own, because the command is a wrapper round the real program.
        viewer = subprocess.Popen(command, start_new_session=True)
        try:
            rig.repeat(lambda: plan(rig), until=lambda: "/world/obstacles/boxes" in contents(rerun, received))
        finally:
            os.killpg(viewer.pid, signal.SIGKILL)
            viewer.wait()
    assert plan(rig).status == "ok"
