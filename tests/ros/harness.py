"""Starts the installed programs and talks to them over real DDS."""

import itertools
import os
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import rclpy
import yaml
from ament_index_python import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

T = TypeVar("T")

# Only a test that fails waits this long.
PATIENCE = float(os.environ.get("BUBBLENET_PATIENCE", 90))

LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=1000)
BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)

PREFIX = Path(get_package_prefix("bubblenet"))
PROGRAMS = PREFIX / "lib" / "bubblenet"
SHARE = PREFIX / "share" / "bubblenet"

_numbers = itertools.count()


class Rig:
    """A client node and the programs under test, in a namespace of their own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.namespace = f"/test{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("client", namespace=self.namespace, start_parameter_services=False)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.processes: list[subprocess.Popen[bytes]] = []
        self._clients: dict[str, Any] = {}

    def command(self, program: str, parameters: dict[str, Any], *ros_arguments: str) -> list[str]:
        file = self.folder / f"parameters{next(_numbers)}.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"use_sim_time": False, **parameters}}}))
        # Topics that are global by convention are moved in too, so that tests cannot hear each other.
        private = [
            f"/{topic}:={self.namespace}/{topic}" for topic in ("tf", "tf_static", "clock", "diagnostics")
        ]
        remaps = [word for rule in (f"__ns:={self.namespace}", *private) for word in ("-r", rule)]
        return [str(PROGRAMS / program), "--ros-args", *ros_arguments, "--params-file", str(file), *remaps]

    def start(self, program: str, parameters: dict[str, Any], *ros_arguments: str) -> subprocess.Popen[bytes]:
        self.processes.append(subprocess.Popen(self.command(program, parameters, *ros_arguments)))
        return self.processes[-1]

    def start_planner(self, parameters: dict[str, Any], *ros_arguments: str) -> subprocess.Popen[bytes]:
        return self.start("bubblenet-planner", parameters, *ros_arguments)

    def stop(self, process: subprocess.Popen[bytes], how: signal.Signals = signal.SIGINT) -> int:
        self.processes.remove(process)
        process.send_signal(how)
        try:
            return process.wait(PATIENCE)
        finally:
            process.kill()

    @staticmethod
    def resident_megabytes(process: subprocess.Popen[bytes]) -> float:
        pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def close(self) -> None:
        """Every program must have lived through the test, and must end cleanly."""
        alive = [process.poll() is None for process in self.processes]
        statuses = [self.stop(process) for process in list(self.processes)]
        self.executor.shutdown()
        self.node.destroy_node()
        assert all(alive) and not any(statuses), f"alive: {alive}, exit statuses: {statuses}"

    def until(self, condition: Callable[[], T | None], what: str = "a condition") -> T:
        """Spins until the condition gives something true, and returns that."""
        deadline = time.monotonic() + PATIENCE
        while not (outcome := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            assert all(process.poll() is None for process in self.processes), "a program has died"
            self.executor.spin_once(timeout_sec=0.02)
        return outcome

    def repeat(self, action: Callable[[], object], until: Callable[[], object]) -> None:
        """For what is sent to a volatile subscriber, which may not have been discovered yet."""
        self.until(lambda: (action(), until())[1])

    def client(self, service: Any, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service, name, qos_profile=VOLATILE)
            self.until(self._clients[name].service_is_ready, name)
        return self._clients[name]

    def result(self, future: Any) -> Any:
        self.until(future.done, "an answer")
        return future.result()

    def call(self, service: Any, name: str, **fields: Any) -> Any:
        return self.result(self.client(service, name).call_async(service.Request(**fields)))

    def publisher(self, kind: Any, topic: str, qos: QoSProfile = LATCHED) -> Any:
        return self.node.create_publisher(kind, topic, qos)

    def latch(self, topic: str, message: Any) -> Any:
        """Publishes a message that stays for whoever joins, and returns its publisher."""
        publisher = self.publisher(type(message), topic)
        publisher.publish(message)
        return publisher

    def listen(self, kind: Any, topic: str, qos: QoSProfile = VOLATILE) -> list[Any]:
        """A list that the topic's messages are added to, once a publisher is known."""
        heard: list[Any] = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        self.until(lambda: self.node.count_publishers(topic), f"a publisher of {topic}")
        return heard
