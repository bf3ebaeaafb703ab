"""What is added to an exported world: physics, the plugin, quadrotors, and obstacles that appear."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# Seconds of one step of the physics, and between two exchanges with the plugin.
STEP, PERIOD = 0.002, 0.02

# The body's corners are 0.3 m from its centre.
BODY = (0.4, 0.4, 0.2)
MASS = 1.5
INERTIA = "<ixx>0.02</ixx><iyy>0.02</iyy><izz>0.035</izz>"

# Keeps a vehicle's name apart from those of the world's models.
VEHICLE_PREFIX = "vehicle_"


def words(numbers: Iterable[float]) -> str:
    return " ".join(repr(float(number)) for number in numbers)


def model(name: str, pose: Sequence[float], geometry: str, inertial: str = "") -> str:
    """On one line. With no `inertial` it stands still."""
    shape = f"<geometry>{geometry}</geometry>"
    return (
        f'<model name="{name}"><static>{str(not inertial).lower()}</static><pose>{words(pose)}</pose>'
        f'<allow_auto_disable>false</allow_auto_disable><link name="body">{inertial}'
        f'<collision name="collision">{shape}</collision><visual name="visual">{shape}</visual>'
        "</link></model>"
    )


def populate(file: Path, starts: Mapping[str, Sequence[float]]) -> None:
    """Puts a quadrotor at each start, in the world of this file. The keys name the models."""
    tree = ElementTree.parse(file)
    inertial = f"<inertial><mass>{MASS}</mass><inertia>{INERTIA}</inertia></inertial>"
    body = f"<box><size>{words(BODY)}</size></box>"
    additions = [
        f'<physics type="ode"><max_step_size>{STEP}</max_step_size>'
        "<real_time_update_rate>0</real_time_update_rate></physics>",
        '<plugin name="lockstep" filename="libbubblenet_lockstep.so">'
        f"<period>{PERIOD}</period><vehicles>{' '.join(starts)}</vehicles></plugin>",
        *(model(name, (*start, 0, 0, 0), body, inertial) for name, start in starts.items()),
    ]
    tree.getroot()[0].extend([ElementTree.fromstring(text) for text in additions])
    tree.write(file, encoding="utf-8", xml_declaration=True)


def is_still(obstacle: Any) -> bool:
    return not (obstacle.track or obstacle.velocity.x or obstacle.velocity.y or obstacle.velocity.z)


def solid(obstacle: Any) -> tuple[tuple[float, ...], str]:
    """The pose and geometry of a `bubblenet/Obstacle`."""
    at, size, radius, height = obstacle.center, obstacle.size, obstacle.radius, obstacle.height
    shapes = {
        "box": ([size.x, size.y, size.z], f"<size>{size.x} {size.y} {size.z}</size>"),
        "cylinder": ([radius, height], f"<radius>{radius}</radius><length>{height}</length>"),
        "sphere": ([radius], f"<radius>{radius}</radius>"),
    }
    shape, pose = obstacle.shape.lower(), (at.x, at.y, at.z, 0, 0, obstacle.yaw)
    if shape not in shapes:
        raise ValueError(f"{obstacle.shape!r} is not a box, cylinder or sphere")
    sizes, geometry = shapes[shape]
    if not all(map(math.isfinite, (*pose, *sizes))) or min(sizes) <= 0:
        raise ValueError(f"a {shape} needs a finite position and a size above zero")
    return pose, f"<{shape}>{geometry}</{shape}>"
