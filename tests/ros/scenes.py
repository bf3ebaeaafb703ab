"""Messages that the tests send, and checks that share no code with the planner."""

import subprocess
from collections.abc import Sequence
from typing import Any

import numpy as np
from bubblenet.msg import Flight, GroundNode, GroundNodeArray, Obstacle, ObstacleArray
from bubblenet.srv import CheckPath, PlanPath
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3
from harness import Rig
from nav_msgs.msg import MapMetaData, OccupancyGrid, Path
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

Triple = Sequence[float]

RADIUS, MAX_SPEED, MAX_ACCELERATION, MAX_JERK = 0.5, 5.0, 3.0, 10.0
FIELD: dict[str, Any] = {"world.bounds.min": [0, 0, 0], "world.bounds.max": [40, 40, 10]}
WEST, EAST = (2, 20, 5), (38, 20, 5)


def point(at: Triple) -> Point:
    return Point(x=float(at[0]), y=float(at[1]), z=float(at[2]))


def vector(along: Triple) -> Vector3:
    return Vector3(x=float(along[0]), y=float(along[1]), z=float(along[2]))


def xyz(message: Any) -> np.ndarray:
    return np.array([message.x, message.y, message.z])


def yawed(yaw: float) -> Quaternion:
    return Quaternion(z=float(np.sin(yaw / 2)), w=float(np.cos(yaw / 2)))


def stamp(time: float) -> Time:
    return Time(sec=int(time), nanosec=int(time % 1 * 1e9))


def seconds(time: Any) -> float:
    return float(time.sec + time.nanosec * 1e-9)


def box(center: Triple, size: Triple) -> Obstacle:
    return Obstacle(shape="box", center=point(center), size=vector(size))


def obstacles(*shapes: Obstacle, layer: str = "", time: float = 0) -> ObstacleArray:
    return ObstacleArray(header=Header(stamp=stamp(time)), layer=layer, obstacles=shapes)


# Across the straight way from WEST to EAST, and too tall to fly over.
WALL = box((20, 20, 5), (1, 20, 30))


# Every hole of the sieve is a seventh of a millimetre too narrow, and the search must look at each.
ENDLESS: dict[str, Any] = {**FIELD, "planner.resolution": 1e-4, "planner.budget_ms": 600_000}
SIEVE = [
    Obstacle(shape="sphere", center=point((20, 1.2 * y, 1.2 * z)), radius=0.3486)
    for y in range(35)
    for z in range(10)
]


def ground_nodes(**places: Triple) -> GroundNodeArray:
    return GroundNodeArray(nodes=[GroundNode(name=name, position=point(at)) for name, at in places.items()])


def grid(
    cells: np.ndarray, origin: Triple = (0, 0, 0), yaw: float = 0, resolution: float = 1
) -> OccupancyGrid:
    pose = Pose(position=point(origin), orientation=yawed(yaw))
    info = MapMetaData(resolution=float(resolution), width=cells.shape[1], height=cells.shape[0], origin=pose)
    return OccupancyGrid(info=info, data=cells.astype(np.int8).ravel().tolist())


def walled_grid() -> OccupancyGrid:
    """40 m square, with cells from x = 20 to 21 and y = 10 to 30 solid."""
    cells = np.zeros((40, 40))
    cells[10:30, 20] = 100
    return grid(cells)


def cloud(points: Any, frame: str = "", number: str = "<f4") -> PointCloud2:
    """Two rows, with padding before x, after z and after each row."""
    size = np.dtype(number).itemsize
    layout = np.dtype({"names": ["xyz"], "formats": [(number, 3)], "offsets": [4], "itemsize": 32})
    records = np.zeros(len(points), layout)
    records["xyz"] = np.reshape(points, (-1, 3))
    rows = [row.tobytes() + b"\xff" * 8 for row in np.split(records, 2)]
    datatype = PointField.FLOAT32 if size == 4 else PointField.FLOAT64
    return PointCloud2(
        header=Header(frame_id=frame),
        height=2,
        width=len(points) // 2,
        fields=[
            PointField(name=n, offset=4 + size * i, datatype=datatype, count=1) for i, n in enumerate("xyz")
        ],
        is_bigendian=number[0] == ">",
        point_step=32,
        row_step=len(rows[0]),
        data=b"".join(rows),
    )


def flight(start: Triple | None, goal: Triple, **fields: Any) -> Flight:
    return Flight(use_start=start is not None, start=point(start or (0, 0, 0)), goal=point(goal), **fields)


def plan(rig: Rig, start: Triple | None = WEST, goal: Triple = EAST, **fields: Any) -> Any:
    return rig.call(PlanPath, "plan_path", flight=flight(start, goal), **fields)


def check(rig: Rig, *points: Triple, name: str = "check_path") -> Any:
    poses = [PoseStamped(pose=Pose(position=point(at))) for at in points]
    return rig.call(CheckPath, name, path=Path(poses=poses))


def wait_until_blocked(rig: Rig, *points: Triple) -> None:
    """Waits for the map that stands between the points, by default WEST and EAST."""
    rig.until(lambda: check(rig, *(points or (WEST, EAST))).status == "infeasible", "the map")


def start_walled(rig: Rig, parameters: dict[str, Any], wall: Any = (WALL,)) -> subprocess.Popen[bytes]:
    planner = rig.start_planner({**FIELD, **parameters}, "--log-level", "warn")
    rig.latch("obstacles", obstacles(*wall))
    wait_until_blocked(rig)
    return planner


def clearance(positions: np.ndarray, shape: Obstacle) -> float:
    """From the nearest of the positions to a box that is not turned."""
    outside = np.maximum(np.abs(positions - xyz(shape.center)) - xyz(shape.size) / 2, 0)
    return float(np.linalg.norm(outside, axis=1).min())


def samples(published: Any) -> tuple[np.ndarray, np.ndarray]:
    """A plan's ROS times and positions."""
    times = seconds(published.header.stamp) + np.array(published.trajectory.times)
    return times, np.reshape(published.trajectory.positions, (-1, 3))


def position_at(published: Any, when: Any) -> np.ndarray:
    times, positions = samples(published)
    return np.stack([np.interp(when, times, axis) for axis in positions.T], axis=-1)


def assert_flyable(times: Any, positions: np.ndarray) -> None:
    """Differentiates the positions. A mean over an interval cannot exceed a limit that is kept."""
    step = np.diff(times)
    assert step.max() <= 0.05 and np.ptp(step) < 1e-6
    for order, limit in enumerate((MAX_SPEED, MAX_ACCELERATION, MAX_JERK), start=1):
        rates = np.linalg.norm(np.diff(positions, order, axis=0), axis=1) / step.mean() ** order
        assert rates.max() <= limit * 1.002, f"derivative {order} reaches {rates.max()}"
