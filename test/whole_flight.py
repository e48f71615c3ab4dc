"""Fly `hill-farm` in Gazebo in two sorties, with its files going to sshd over a shaped link.

Run under ISOLATED, in an empty folder, with a colcon workspace and PX4's checkout as arguments.
It leaves `run`, `spool`, `server` and the logs. What only an onlooker can know goes into
`seen.json`, and what the bag then plays into `replayed.json`.
"""

import collections
import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
from ground import ground_station
from launches import Launch, Pilot
from mavros_msgs.msg import PositionTarget
from rigs import eventually
from std_msgs.msg import UInt64
from transfers.network import GROUND, become_ground, shaped_link
from transfers.servers import sshd

from uav_info_mission import load_scenario
from uav_info_mission.formats.scenario_file import scenario_to_data
from uav_info_mission.model.link import make_link
from uav_info_mission.ros.runtime import ros_context

SCALE = 0.25  # of the data and of the bandwidth, which leaves the route as it is
ROUND_TRIP_S = 0.06
START_S = 180
SORTIE_S = 1500
SWAP_S = 30
_SHAPING_S = 0.25
# Gazebo's parts find each other by multicast.
_LOOPBACK = "link set lo up multicast on\nroute add 224.0.0.0/4 dev lo"


def write_scenario(path):
    data = scenario_to_data(load_scenario("hill-farm"))
    data["vehicle"] |= {"endurance_s": 520, "swap_s": SWAP_S}
    data["link"]["bandwidth_hz"] *= SCALE
    data["link"]["ground_rate_bps"] = 1e6 * SCALE
    for target in data["targets"]:
        target["bits"] *= SCALE
    path.write_text(json.dumps(data))
    return load_scenario(path)


@contextlib.contextmanager
def shaping(link, scenario, pilot):
    """Give the link the model's rate at the place that PX4 reports, per second of PX4's clock."""
    model = make_link(scenario)
    start = np.array([scenario.start.x, scenario.start.y, 0.0])
    clocks = collections.deque(maxlen=20)  # the wall's and PX4's
    stop = threading.Event()

    def follow():
        while not stop.wait(_SHAPING_S):
            clocks.append((time.monotonic(), pilot.clock_s))
            wall_s, px4_s = np.subtract(clocks[-1], clocks[0])
            rate = scenario.link.ground_rate_bps
            if pilot.armed:
                rate = float(model.rate(start + pilot.position)) * px4_s / wall_s
            link.tell("mend" if rate else "cut")
            if rate:
                link.tell(f"rate {rate}")

    thread = threading.Thread(target=follow)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def hear_setpoints(ground, pilot):
    """A list that grows: when the executor sent each, whether armed, and whether files flowed."""
    heard = []
    sent = ground.hear("link/sent_bytes", UInt64, latched=False)

    def is_sending():
        return len(sent) > 10 and sent[-1].data > sent[-10].data  # ten come in a second

    def keep(message):
        stamp = message.header.stamp
        heard.append((stamp.sec + stamp.nanosec / 1e9, pilot.armed, is_sending()))

    # A deep queue, or a pause of this process would look like one of the executor.
    ground.create_subscription(PositionTarget, "mavros/setpoint_raw/local", keep, 1000)
    return heard


def operate(launch, ground, pilot, delivered):
    """Do as an operator does, and return what was seen."""
    statuses = ground.hear("mission/status")
    seen = {}

    def wait_for(state, seconds):
        deadline = time.monotonic() + seconds
        while not statuses or statuses[-1]["state"] != state:
            assert launch.running and time.monotonic() < deadline, statuses[-1:]
            assert not statuses or statuses[-1]["state"] not in ("failed", "aborted"), statuses[-1]
            time.sleep(0.2)

    def start():
        answer = ground.call("mission/start")
        assert answer.success, answer.message
        wait_for("flying", START_S)

    wait_for("ready", START_S)
    launch.wait_to_say("Got HEARTBEAT", START_S)
    start()
    wait_for("awaiting_battery", SORTIE_S)
    pilot.watch(2)  # PX4 tells us a heartbeat later than it may have told MAVROS
    first = len(pilot.statuses)
    seen["delivered_at_swap"] = len(delivered())
    pilot.watch(SWAP_S + 10)  # longer than the plan's swap, after which it might go by itself
    seen["statuses_in_swap"] = pilot.statuses[first:]
    start()
    wait_for("completed", SORTIE_S)
    pilot.watch(2)
    launch.press_ctrl_c()
    return seen | {"exit": launch.wait(), "statuses": pilot.statuses}


def replay(workspace):
    """What a listener gets from replay.launch.py, under a namespace that the flight did not use."""
    Path("replay").mkdir()
    os.chdir("replay")
    arguments = {"bag": "../run/bag", "rate": 50, "namespace": "again"}
    with (
        ground_station() as ground,
        contextlib.closing(Launch(workspace, "replay.launch.py", arguments)) as launch,
    ):
        heard = {name: ground.hear(f"again/mission/{name}") for name in ("ledger", "files")}
        eventually(lambda: not launch.running, START_S)
        assert launch.wait() == 0
    os.chdir("..")
    return heard


def fly(workspace, px4_dir):
    become_ground()
    scenario = write_scenario(Path("hill-farm.json"))
    folder = Path("server").resolve()
    folder.mkdir()
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(sshd(folder, GROUND))
        link = stack.enter_context(shaped_link([scenario.link.ground_rate_bps], ROUND_TRIP_S))
        link.enter_air()
        subprocess.run(["ip", "-batch", "-"], input=_LOOPBACK, text=True, check=True)
        os.environ.clear()
        os.environ.update(server.env)
        pilot = stack.enter_context(contextlib.closing(Pilot()))
        stack.enter_context(shaping(link, scenario, pilot))
        stack.enter_context(ros_context(["whole_flight"]))
        ground = stack.enter_context(ground_station())
        setpoints = hear_setpoints(ground, pilot)
        arguments = {"scenario": "hill-farm.json", "out": "run", "px4_dir": px4_dir}
        arguments |= {"headless": "true", "spool": "spool", "send_to": server.url("site")}
        launch = Launch(workspace, "gazebo.launch.py", arguments)
        with contextlib.closing(launch):
            seen = operate(launch, ground, pilot, lambda: server.checksums("site"))
        Path("seen.json").write_text(json.dumps(seen | {"setpoints": setpoints}))
        Path("replayed.json").write_text(json.dumps(replay(workspace)))


if __name__ == "__main__":
    fly(*sys.argv[1:])
