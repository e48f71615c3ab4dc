"""A site with things to look at, a judge of its pictures, and MAVSDK's camera."""

import contextlib
import csv
import math
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from pymavlink import mavutil
from sites import small_data

from uav_info_mission.formats.scenario_file import scenario_from_data
from uav_info_mission.vehicles.sim.payload import Shot

# The hover points and what is seen from them: back the way it came, straight down, and upwards.
VIEWS = {
    "back": ((0, 60, 15), (-10, 30, 0), 3),
    "down": ((50, 60, 15), (50, 60, 0), 2),
    "up": ((60, 0, 15), (80, 10, 25), 1),
}
# No approach in which to turn: a step sideways, to look the other way and steeply down.
TWINS = {"a": ((30, 0, 15), (60, 0, 40), 2), "b": ((30, 4, 15), (10, 4, -20), 2)}
HOVER_S = 6


def photo_data(views=VIEWS, hover_s=HOVER_S, **changes):
    targets = [
        {"name": name, "x": x, "y": y, "z": z, "hover_s": hover_s, "bits": 1e6, "photos": photos}
        | ({"look_at": dict(zip("xyz", seen, strict=True))} if seen else {})
        for name, ((x, y, z), seen, photos) in views.items()
    ]
    return small_data(targets=targets, **changes)


def photo_site(views=VIEWS, hover_s=HOVER_S, **changes):
    return scenario_from_data(photo_data(views, hover_s, **changes))


def judge(shots, views=VIEWS, degrees=5.0, metres=1.0):
    """Each target has its number of pictures, from its place, along the line to what it looks at.

    A shot has a `position`, a `yaw` from east and a `pitch`. Gives the worst angle and distance.
    """
    counts = dict.fromkeys(views, 0)
    angles = [0.0]
    misses = [0.0]
    for shot in shots:
        name = min(views, key=lambda name: math.dist(views[name][0], shot.position))
        place, seen, _ = views[name]
        counts[name] += 1
        misses.append(math.dist(place, shot.position))
        if seen:
            level = math.cos(shot.pitch)
            axis = (level * math.cos(shot.yaw), level * math.sin(shot.yaw), math.sin(shot.pitch))
            cosine = np.subtract(seen, place) @ axis / math.dist(seen, place)
            angles.append(math.degrees(math.acos(min(cosine, 1.0))))
    assert counts == {name: photos for name, (_, _, photos) in views.items()}
    assert max(angles) < degrees and max(misses) < metres, (angles, misses)
    return max(angles), max(misses)


def photo_rows(event, folder="run"):
    with Path(folder, "photos.csv").open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["event"] == event]


@contextlib.contextmanager
def mavsdk_camera(url, witness):
    """MAVSDK's CameraServer as component 100. Gives a list of `witness()` at each picture."""
    mavsdk = pytest.importorskip("mavsdk", reason="pip install mavsdk")
    from mavsdk.plugins import camera_server as api

    shots = []

    def take(index, _):
        shots.append(witness())
        pose = (api.Position(0, 0, 0, 0), api.Quaternion(1, 0, 0, 0))
        picture = api.CaptureInfo(*pose, 0, True, index, f"mavsdk-{len(shots)}.jpg")
        camera.respond_take_photo(api.CameraFeedback.OK, picture)

    with mavsdk.Mavsdk(mavsdk.Configuration.create_manual(1, 100, True)) as sdk:
        sdk.add_any_connection(url)
        camera = api.CameraServer(sdk.server_component())
        camera.subscribe_take_photo(take)
        yield shots


class Px4Witness:
    """The truth of PX4's SIH simulator, and what PX4 sends to its gimbal, on their own links."""

    PARAMETERS = {"MNT_MODE_IN": 4, "MNT_MODE_OUT": 2}
    CAMERA_URL = "udpin://127.0.0.1:14030"

    def __init__(self):
        self._links = [mavutil.mavlink_connection(f"udpin:127.0.0.1:{p}") for p in (19410, 13280)]
        self._closed = threading.Event()
        self._start = None
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while not self._closed.wait(0.01):
            for link in self._links:
                while link.recv_msg():
                    self._start = self._start or link.messages.get("HIL_STATE_QUATERNION")

    @property
    def pitch(self):
        """NaN if PX4 drives no gimbal."""
        order = self._links[1].messages.get("GIMBAL_DEVICE_SET_ATTITUDE")
        if order is None:
            return math.nan
        w, x, y, z = order.q
        return math.asin(min(max(2 * (w * y - z * x), -1), 1))

    def shot(self):
        truth = self._links[0].messages["HIL_STATE_QUATERNION"]
        w, x, y, z = truth.attitude_quaternion
        heading = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        start = self._start
        metres = math.radians(1e-7) * 6_371_000
        east = (truth.lon - start.lon) * metres * math.cos(math.radians(start.lat / 1e7))
        place = (east, (truth.lat - start.lat) * metres, (truth.alt - start.alt) / 1000)
        return Shot(time.monotonic(), place, math.pi / 2 - heading, self.pitch)

    def close(self):
        self._closed.set()
        self._thread.join()
        for link in self._links:
            link.close()


@contextlib.contextmanager
def px4_payload(monkeypatch, **parameters):
    """For a PX4 that is started within: gives the witness and the list of the camera's shots."""
    for name, value in (Px4Witness.PARAMETERS | parameters).items():
        monkeypatch.setenv(f"PX4_PARAM_{name}", str(value))
    with (
        contextlib.closing(Px4Witness()) as witness,
        mavsdk_camera(witness.CAMERA_URL, witness.shot) as shots,
    ):
        yield witness, shots


def judge_px4(witness, shots, views=VIEWS):
    """Its estimate of its place, by which it flies, is a metre or so from the truth."""
    for shot in shots:
        angles = [math.degrees(angle) for angle in (math.pi / 2 - shot.yaw, shot.pitch)]
        seconds = shot.time - shots[0].time
        print(f"{seconds:.1f} s at {np.round(shot.position, 1)}: {np.round(angles, 1)} degrees")
    angle, miss = judge(shots, views, degrees=8, metres=3)
    print(f"{len(shots)} pictures, at worst {angle:.1f} degrees off and {miss:.1f} m away")
    assert abs(witness.pitch) < 0.01
    log = Path("px4.log").read_text()
    assert log.rpartition("Configured primary gimbal control")[2].split("\n")[0].endswith("to 0/0")
