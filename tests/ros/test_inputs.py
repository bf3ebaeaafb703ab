"""Maps and frames as real systems send them."""

import math
import struct
from typing import Any

import numpy as np
import pytest
from bubblenet.msg import Obstacle, ObstacleArray
from bubblenet.srv import PlanPath
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Transform, TransformStamped
from harness import BEST_EFFORT, LATCHED, VOLATILE, Rig
from nav_msgs.msg import OccupancyGrid
from octomap_msgs.msg import Octomap
from scenes import (
    EAST,
    FIELD,
    WALL,
    WEST,
    box,
    check,
    clearance,
    cloud,
    flight,
    grid,
    obstacles,
    plan,
    samples,
    stamp,
    vector,
    wait_until_blocked,
    walled_grid,
    xyz,
    yawed,
)
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage


def transform(parent: str, child: str, offset: Any, yaw: float = 0, time: float = 0) -> TransformStamped:
    moved = Transform(translation=vector(offset), rotation=yawed(yaw))
    return TransformStamped(
        header=Header(frame_id=parent, stamp=stamp(time)), child_frame_id=child, transform=moved
    )


def is_blocked(rig: Rig, at: Any) -> bool:
    return bool(check(rig, at).status == "infeasible")


@pytest.mark.parametrize("qos", [LATCHED, VOLATILE, BEST_EFFORT], ids=["latched", "volatile", "best_effort"])
def test_a_map_is_heard_whichever_side_starts_first(rig: Rig, qos: Any) -> None:
    early = rig.publisher(OccupancyGrid, "map", qos)
    early.publish(walled_grid())
    rig.start_planner({})

    def is_heard(publisher: Any, message: OccupancyGrid, status: str) -> bool:
        if qos is not LATCHED:
            publisher.publish(message)
        return bool(check(rig, WEST, EAST).status == status)

    rig.until(lambda: is_heard(early, walled_grid(), "infeasible"))
    reply = plan(rig)
    assert clearance(samples(reply.plan)[1], box((20.5, 20, 0), (1, 20, 1e3))) >= 0.5 - 1e-6

    late, open_grid = rig.publisher(OccupancyGrid, "map", qos), grid(np.zeros((40, 40)))
    late.publish(open_grid)
    rig.until(lambda: is_heard(late, open_grid, "ok"))


def test_a_turned_grid_has_its_solid_and_unknown_cells_in_place(rig: Rig) -> None:
    rig.start_planner({})
    cells = np.zeros((20, 40))
    cells[4, 30], cells[14, 30], cells[10, 10] = 65, 64, -1
    rig.latch("map", grid(cells, origin=(100, 0, 0), yaw=math.pi / 2, resolution=0.5))
    wait_until_blocked(rig, (97.75, 15.25, 3))
    assert not is_blocked(rig, (92.75, 15.25, 3))
    reply = plan(rig, (95, 18, 3), (94.75, 5.25, 3))
    assert reply.status == "goal_blocked" and "unknown" in reply.message


def test_clouds_may_have_padding_nan_either_byte_order_or_no_points(rig: Rig) -> None:
    rig.start_planner(FIELD)
    clouds = rig.publisher(PointCloud2, "cloud")
    for x, number in [(10, "<f4"), (20, ">f4"), (30, "<f8")]:
        clouds.publish(cloud([(x, 5, 5), (math.nan,) * 3, (math.inf, 0, 0), (x, 30, 5)], number=number))
        wait_until_blocked(rig, (x, 30, 5))
        assert is_blocked(rig, (x, 5, 5)) and not is_blocked(rig, (x - 10, 5, 5))

    reports = rig.listen(DiagnosticArray, "diagnostics")
    clouds.publish(cloud([]))
    rig.until(lambda: reports and {v.key: int(v.value) for v in reports[-1].status[0].values}["cloud"] >= 4)
    assert is_blocked(rig, (30, 5, 5))


def octomap(binary: bool, child: int) -> Octomap:
    """One solid cell of 2 m among the eight that start at the origin; the other seven are free."""
    if binary:
        inner = [struct.pack("<H", 3 << 2 * step) for step in [7] + [0] * 14]
        data = b"".join(inner) + struct.pack("<H", sum((2 if i == child else 1) << 2 * i for i in range(8)))
    else:
        inner = [struct.pack("<fB", 2.0, bits) for bits in [1 << 7] + [1] * 14 + [255]]
        data = b"".join(inner) + b"".join(
            struct.pack("<fB", 2.0 if i == child else -2.0, 0) for i in range(8)
        )
    return Octomap(binary=binary, id="OcTree", resolution=2.0, data=np.frombuffer(data, np.int8).tolist())


def test_octomaps_are_read_in_both_forms(rig: Rig) -> None:
    rig.start_planner({})
    trees = rig.latch("octomap", octomap(True, child=1))
    wait_until_blocked(rig, (3, 1, 1))
    assert check(rig, (1, 3, 3)).status == "ok"
    trees.publish(octomap(False, child=6))
    wait_until_blocked(rig, (1, 3, 3))
    assert check(rig, (3, 1, 1)).status == "ok"


def test_maps_and_goals_go_through_tf_or_get_a_frame_error(rig: Rig) -> None:
    rig.start_planner(FIELD)
    rig.latch("obstacles", obstacles())
    rig.latch("cloud", cloud([(5, 0, 0), (5, 1, 0)], frame="lidar"))
    refusal = rig.until(lambda: (reply := plan(rig, preview=True)).status == "frame_error" and reply)
    assert "lidar" in refusal.message

    mounts = [transform("map", "mast", (10, 10, 0), math.pi / 2), transform("mast", "lidar", (1, 0, 4))]
    rig.latch("tf_static", TFMessage(transforms=mounts))
    wait_until_blocked(rig, (10, 16, 4))

    moves = [transform("map", "truck", (x, 30, 0), time=time) for x, time in [(10, 100), (20, 102)]]
    rig.latch("tf", TFMessage(transforms=moves))

    def plan_from_truck(time: float) -> Any:
        header = Header(frame_id="truck", stamp=stamp(time))
        return rig.call(
            PlanPath, "plan_path", header=header, flight=flight((0, 0, 2), (0, 5, 2)), path_only=True
        )

    reply = rig.until(lambda: (reply := plan_from_truck(101)).status == "ok" and reply)
    assert np.allclose(xyz(reply.plan.waypoints[-1]), (15, 35, 2)) and reply.plan.header.frame_id == "map"
    assert plan_from_truck(110).status == "frame_error"


def test_malformed_maps_are_reported_and_the_last_good_one_stays(rig: Rig) -> None:
    rig.start_planner(FIELD)
    reports = rig.listen(DiagnosticArray, "diagnostics")
    shapes = rig.latch("obstacles", obstacles(WALL))
    wait_until_blocked(rig)

    short_grid, short_cloud, short_tree = walled_grid(), cloud([WEST, EAST]), octomap(True, 0)
    short_grid.info.width = short_cloud.width = 2**31
    short_tree.data = short_tree.data[:9]
    for topic, message in [("map", short_grid), ("cloud", short_cloud), ("octomap", short_tree)]:
        rig.latch(topic, message)

    def is_reported(*causes: str) -> bool:
        return bool(reports) and all(cause in reports[-1].status[0].message for cause in causes)

    for shape, cause in [
        (Obstacle(shape="torus"), "torus"),
        (box((math.nan, 0, 0), (1, 1, 1)), "not finite"),
    ]:
        shapes.publish(obstacles(shape))
        rig.until(lambda: is_reported("`map`", "`cloud`", "`octomap`", cause))
        assert check(rig, WEST, EAST).status == "infeasible" and plan(rig).status == "ok"


def test_layers_of_obstacles_are_kept_and_cleared_apart(rig: Rig) -> None:
    rig.start_planner(FIELD)
    shapes = rig.publisher(ObstacleArray, "obstacles")
    shapes.publish(obstacles(WALL, layer="walls"))
    shapes.publish(obstacles(box((5, 5, 5), (1, 1, 1)), layer="crates"))
    rig.until(lambda: is_blocked(rig, (20, 20, 5)) and is_blocked(rig, (5, 5, 5)))
    shapes.publish(obstacles(layer="walls"))
    rig.until(lambda: not is_blocked(rig, (20, 20, 5)))
    assert is_blocked(rig, (5, 5, 5))


def test_two_planners_side_by_side_with_a_map_file_and_a_remapping(rig: Rig) -> None:
    file = rig.folder / "yard.map"
    file.write_text("type octile\nheight 5\nwidth 5\nmap\n" + ".....\n" * 2 + "..@..\n" + ".....\n" * 2)
    rig.start_planner({"world.maps": [str(file)]}, "-r", f"__ns:={rig.namespace}/left")
    rig.start_planner(FIELD, "-r", f"__ns:={rig.namespace}/right", "-r", "obstacles:=shapes")
    rig.latch("right/shapes", obstacles(WALL))
    rig.until(lambda: check(rig, WEST, EAST, name="right/check_path").status == "infeasible")
    assert check(rig, (2.5, 2.5, 1), name="right/check_path").status == "ok"
    assert check(rig, (2.5, 2.5, 1), name="left/check_path").status == "infeasible"
    assert check(rig, (1, 1, 1), name="left/check_path").status == "ok"
