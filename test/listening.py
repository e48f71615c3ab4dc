"""The simulator on a UDP port of its own, as `upload` meets an autopilot."""

import contextlib
import random
import threading

from rigs import free_port

from uav_info_mission.vehicles.mavlink.simulator import MavlinkSimulator
from uav_info_mission.vehicles.sim.pacing import run_paced


@contextlib.contextmanager
def listening(px4, loss=0):
    """Yields the URL to connect to, and the mission store. `loss` is the share of packets lost."""
    port = free_port()
    stop = threading.Event()
    rng = random.Random(3)
    face = MavlinkSimulator(px4, f"udpout:127.0.0.1:{port}")
    write = face.link.write
    receive = face.link.receive
    face.link.write = lambda data: rng.random() < loss or write(data)
    face.link.receive = lambda: [message for message in receive() if rng.random() >= loss]
    thread = threading.Thread(target=run_paced, args=[face.step, 10, stop.is_set])
    thread.start()
    try:
        yield f"udpin:127.0.0.1:{port}", face.missions
    finally:
        stop.set()
        thread.join()
        face.link.close()
