#!/usr/bin/env python3
"""bubblenet-gazebo: flies a scenario's vehicles in Gazebo, on the plans that the planner publishes."""

import signal
import sys
import threading

import rclpy
from bubblenet_gazebo.bridge import Bridge
from bubblenet_gazebo.server import SimulationError
from rclpy.signals import SignalHandlerOptions

if __name__ == "__main__":
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        Bridge(rclpy.create_node("gazebo")).run(stopping)
    except SimulationError as error:
        sys.exit(f"bubblenet-gazebo: {error}")
    finally:
        rclpy.shutdown()
