"""The still shapes of the `obstacles` topic, as solids in Gazebo."""

import itertools
from typing import Any

from bubblenet.msg import ObstacleArray

from .models import is_still, model, solid
from .vehicle import LATCHED


class Scenery:
    def __init__(self, node: Any, frame: str) -> None:
        self._logger, self._frame = node.get_logger(), frame
        self._layers: dict[str, list[tuple[tuple[float, ...], str]]] = {}
        self._models: dict[tuple[tuple[float, ...], str], str] = {}
        self._numbers = itertools.count(1)
        self._has_changed = False
        # One for publishers that latch and one for those that do not.
        for qos in (LATCHED, 100):
            node.create_subscription(ObstacleArray, "obstacles", self._replace_layer, qos)

    def __len__(self) -> int:
        return sum(map(len, self._layers.values()))

    def _replace_layer(self, layer: Any) -> None:
        still = [obstacle for obstacle in layer.obstacles if is_still(obstacle)]
        if len(still) < len(layer.obstacles):
            self._logger.warning("moving obstacles are not simulated", once=True)
        try:
            if layer.header.frame_id not in ("", self._frame):
                raise ValueError(f"they are not in the frame {self._frame}")
            self._layers[layer.layer] = [solid(obstacle) for obstacle in still]
            self._has_changed = True
        except ValueError as error:
            self._logger.warning(f"obstacles are not simulated: {error}", throttle_duration_sec=5)

    def orders(self) -> list[str]:
        """What brings Gazebo up to date."""
        if not self._has_changed:
            return []
        self._has_changed = False
        wanted = dict.fromkeys(itertools.chain(*self._layers.values()))
        orders = [f"remove {self._models.pop(shape)}" for shape in list(self._models) if shape not in wanted]
        for shape in wanted:
            if shape not in self._models:
                self._models[shape] = name = f"published{next(self._numbers)}"
                orders.append(f'insert <sdf version="1.7">{model(name, *shape)}</sdf>')
        return orders
