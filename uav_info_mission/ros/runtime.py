"""Start, spin and stop nodes, keeping the context alive after Ctrl-C to leave a vehicle safe."""

from __future__ import annotations

import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..model.errors import InputError
from ..runs.signals import on_signal, stop_with_the_launch


@contextlib.contextmanager
def ros_context(args: Sequence[str] | None = None) -> Iterator[None]:
    try:
        rclpy.init(
            args=None if args is None else list(args),
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:
        raise InputError(f"ROS 2 did not start ({error}); check --ros-args") from error
    try:
        yield
    finally:
        rclpy.shutdown()


@contextlib.contextmanager
def spinning(*nodes: Node) -> Iterator[None]:
    """Run callbacks in a thread of their own; afterwards destroy the nodes."""
    executor, stop = SingleThreadedExecutor(), threading.Event()
    for node in nodes:
        executor.add_node(node)

    def spin() -> None:
        while not stop.is_set():
            try:
                executor.spin_once(timeout_sec=0.1)
            except Exception as error:  # one bad message must not leave the node deaf
                nodes[0].get_logger().error(f"a callback failed: {error!r}")

    thread = threading.Thread(target=spin, name="spin")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()


def say(node: Node, level: int, text: str) -> None:
    """rclpy ties a severity to each line of code that logs, so each has a line of its own."""
    if level >= logging.ERROR:
        node.get_logger().error(text)
    elif level >= logging.WARNING:
        node.get_logger().warning(text)
    else:
        node.get_logger().info(text)


class _ToRos(logging.Handler):
    def __init__(self, node: Node):
        super().__init__()
        self._node = node

    def emit(self, record: logging.LogRecord) -> None:
        say(self._node, record.levelno, record.getMessage())


def declare(node: Node, name: str, default: Any, description: str, *, fixed: bool = False) -> Any:
    """Typed by its reader, not by ROS, so that `speedup:=20` is as good as `speedup:=20.0`."""
    about = ParameterDescriptor(description=description, dynamic_typing=True, read_only=fixed)
    return node.declare_parameter(name, default, about).value


def run_node(make: Callable[[], Any]) -> int:
    """The main function of a node that has `run(stop)`; returns the exit status."""
    stop = threading.Event()
    stop_with_the_launch(stop)
    try:
        with on_signal(stop.set), ros_context():
            node = make()
            logger = logging.getLogger("uav_info_mission")
            logger.setLevel(logging.INFO)
            logger.addHandler(_ToRos(node))
            with spinning(node):
                node.run(stop)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
