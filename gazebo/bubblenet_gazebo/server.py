"""Gazebo as a child process. system/lockstep.cpp describes the lines that are exchanged with it."""

import contextlib
import json
import os
import select
import socket
import subprocess
from pathlib import Path
from typing import Any


class SimulationError(Exception):
    """Ends the program, with a message for its user."""


def export_world(program: Path, scenario: str, file: Path) -> dict[str, Any]:
    """Writes the scenario's world, and returns what `bubblenet sdf` tells of it."""
    run = subprocess.run([program, "sdf", "--json", "--", scenario, file], stdout=subprocess.PIPE, text=True)
    if run.returncode != 0:
        raise SimulationError(f"the world of {scenario} cannot be exported")
    return dict(json.loads(run.stdout))


def find_gz() -> Path:
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    program = Path(os.environ.get("BUBBLENET_CACHE") or caches / "bubblenet") / "harmonic-system" / "gz"
    if not program.exists():
        raise SimulationError(f"{program} is missing: run scripts/gazebo in bubblenet's source folder")
    return program.absolute()


def private_network() -> list[str]:
    """A command prefix, or none where the system does not allow it.

    Gazebo's discovery listens on every interface, and nothing here needs its ports.
    """
    script = 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--net", "sh", "-c", script, "sh"]
    return prefix if subprocess.run([*prefix, "true"], stderr=subprocess.DEVNULL).returncode == 0 else []


class Server:
    def __init__(self, world: Path) -> None:
        """It leaves its own files in the world's folder."""
        options = ["-s", "--headless-rendering", "-v", "2", "--seed", "1"]
        command = [*private_network(), str(find_gz()), "sim", *options, str(world)]
        settings = {"HOME": str(world.parent), "GZ_IP": "127.0.0.1", "GZ_PARTITION": world.parent.name}
        # Mesa would name its folder in /tmp by the user's number, which in the private network is root's.
        settings["XDG_RUNTIME_DIR"] = str(world.parent)
        self._log = world.with_suffix(".log")
        self._link, far_end = socket.socketpair()
        self._reports = self._link.makefile("rb")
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

    def report(self, timeout: float) -> list[list[Any]] | None:
        """The words of each line, unless none has come in time. A scan's last word is its bytes."""
        if not select.select([self._link], [], [], timeout)[0]:
            return None
        lines: list[list[Any]] = []
        with contextlib.suppress(ConnectionError):
            while (line := self._reports.readline()).endswith(b"\n"):
                lines.append(line.decode().split())
                if lines[-1][0] == "scan":
                    lines[-1][-1] = self._reports.read(int(lines[-1][-1]))
                elif lines[-1][0] == "time":
                    return lines
        raise self._ended()

    def _ended(self) -> SimulationError:
        return SimulationError(f"Gazebo has ended:\n{self._log.read_text(errors='replace')[-4000:]}")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reports.close()
        self._link.close()
