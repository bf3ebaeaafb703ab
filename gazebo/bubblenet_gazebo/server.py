"""Gazebo as a child process. plugin/plugin.cpp describes the lines that are exchanged with it."""

import json
import os
import select
import socket
import subprocess
from pathlib import Path
from typing import Any


class SimulationError(Exception):
    """Ends the program, with a message for its user."""


def export_world(program: Path, scenario: str, file: Path) -> list[Any]:
    """Writes the scenario's world, and returns the starts of its flights."""
    run = subprocess.run([program, "sdf", "--json", "--", scenario, file], stdout=subprocess.PIPE, text=True)
    if run.returncode != 0:
        raise SimulationError(f"the world of {scenario} cannot be exported")
    return list(json.loads(run.stdout)["flights"])


def find_gzserver() -> Path:
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    program = Path(os.environ.get("BUBBLENET_CACHE") or caches / "bubblenet") / "gazebo-server" / "gzserver"
    if not program.exists():
        raise SimulationError(f"{program} is missing: run scripts/gazebo in bubblenet's source folder")
    return program.absolute()


def private_network() -> list[str]:
    """A command prefix, or none where the system does not allow it.

    Gazebo listens on every interface, and nothing here needs its ports.
    """
    script = 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--net", "sh", "-c", script, "sh"]
    return prefix if subprocess.run([*prefix, "true"], stderr=subprocess.DEVNULL).returncode == 0 else []


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    def __init__(self, world: Path) -> None:
        """It runs in the world's folder, where it finds the meshes and leaves its own files."""
        command = [*private_network(), str(find_gzserver()), "--verbose", "--seed", "1", str(world)]
        settings = {"HOME": str(world.parent), "GAZEBO_MASTER_URI": f"http://127.0.0.1:{free_port()}"}
        self._log, self._unread = world.with_suffix(".log"), b""
        self._link, far_end = socket.socketpair()
        # In a session of its own, so that Ctrl-C ends this program first.
        with far_end, self._log.open("wb") as log:
            self._process = subprocess.Popen(
                command,
                cwd=world.parent,
                stdin=far_end.fileno(),
                stdout=log,
                stderr=log,
                env=os.environ | settings,
                start_new_session=True,
            )

    def order(self, lines: list[str]) -> None:
        """Lets the simulation run for one period."""
        try:
            self._link.sendall("\n".join([*lines, "go\n"]).encode())
        except ConnectionError:
            raise self._ended() from None

    def report(self, timeout: float) -> list[list[str]] | None:
        """The words of each line, once all have come."""
        while select.select([self._link], [], [], timeout)[0]:
            try:
                received = self._link.recv(1 << 16)
            except ConnectionError:
                received = b""
            if not received:
                raise self._ended()
            self._unread += received
            lines = self._unread.decode().splitlines()
            if received.endswith(b"\n") and lines[-1].startswith("time "):
                self._unread = b""
                return [line.split() for line in lines]
        return None

    def _ended(self) -> SimulationError:
        return SimulationError(f"Gazebo has ended:\n{self._log.read_text(errors='replace')[-4000:]}")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._link.close()
