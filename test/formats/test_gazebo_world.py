"""Opt-in: drop boxes into the exported world in real Gazebo (Harmonic or later).

UAV_GZ_SIM=1 make test ARGS="-n 0 test/formats/test_gazebo_world.py"
"""

import json
import os
import signal
import subprocess
import uuid
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from rigs import eventually

from uav_info_mission import load_scenario
from uav_info_mission.formats.exports import sdf

pytestmark = pytest.mark.skipif(
    not os.environ.get("UAV_GZ_SIM"), reason="set UAV_GZ_SIM=1 where 'gz sim' runs"
)
SIDE_M = 0.5
DROP_M = 3.0
SETTLED_S = 6
BOX = """
<model name="{name}"><pose>{x} {y} {z} 0 0 0</pose><link name="link">
  <inertial><mass>2</mass><inertia><ixx>0.08</ixx><iyy>0.08</iyy><izz>0.08</izz></inertia></inertial>
  <collision name="c"><geometry><box><size>{side} {side} {side}</size></box></geometry></collision>
</link></model>
"""


def dropped(scenario, spots):
    """Where a box comes to rest that is let go above each of the named points, and its turn."""
    sdf.write_world(scenario, "world/site.sdf")
    tree = ET.parse("world/site.sdf")
    for name, (x, y, z) in spots.items():
        box = BOX.format(name=name, x=x, y=y, z=z + DROP_M, side=SIDE_M)
        tree.find("world").append(ET.fromstring(box))
    tree.write("world/site.sdf")
    env = os.environ | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex}
    topic = f"/world/{sdf.WORLD_NAME}/dynamic_pose/info"

    def settled():
        assert server.poll() is None, Path("gz.log").read_text()
        listen = ["gz", "topic", "-e", "-n", "1", "--json-output", "-t", topic]
        heard = subprocess.run(listen, env=env, capture_output=True, text=True, timeout=120)
        message = json.loads(heard.stdout.splitlines()[0])
        return int(message["header"]["stamp"].get("sec", 0)) >= SETTLED_S and message["pose"]

    with open("gz.log", "w") as log:
        command = ["gz", "sim", "-s", "-r", "world/site.sdf"]
        server = subprocess.Popen(command, env=env, stdout=log, stderr=log, start_new_session=True)
    try:
        poses = eventually(settled, 200)
    finally:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()
    assert "[Err]" not in Path("gz.log").read_text()
    return {pose["name"]: pose for pose in poses}


def test_boxes_come_to_rest_on_the_hills_the_pad_and_a_turbine():
    scenario = load_scenario("hill-farm")
    turbine = scenario.targets[3].structure
    places = {"start": (0, 0), "ridge": (700, 900), "slope": (480, 560), "valley": (1040, 250)}
    spots = {name: (x, y, scenario.ground_at(x, y)) for name, (x, y) in places.items()}
    spots["turbine"] = (turbine.x + 30, turbine.y, scenario.top_of(turbine))
    assert spots["valley"][2] < -1 and spots["ridge"][2] > 80
    poses = dropped(scenario, spots)
    for name, spot in spots.items():
        x, y, z = (poses[name]["position"].get(axis, 0) for axis in "xyz")
        under = spot[2] if name == "turbine" else scenario.ground_at(x, y)
        print(f"{name}: {z - SIDE_M / 2:.3f} m, on {under:.3f} m")
        assert z - SIDE_M / 2 == pytest.approx(under, abs=0.15)
        assert (x, y) == pytest.approx(spot[:2], abs=3)
    assert poses["start"]["orientation"]["w"] == pytest.approx(1, abs=1e-5)
