"""Our orders against a camera that is not ours: MAVSDK's CameraServer, over real UDP."""

import socket

from cameras import VIEWS, judge, mavsdk_camera, photo_rows, photo_site
from rigs import MavlinkRig, eventually, free_port

from uav_info_mission import plan_mission
from uav_info_mission.vehicles.sim.payload import Shot
from uav_info_mission.vehicles.sim.vehicle import autopilot_for


class Forwarding(MavlinkRig):
    """The simulator has no camera, and passes messages to and from a real one as PX4 does."""

    def plug_in(self, port):
        self.px4.payload.has_camera = False
        self._wire = self.cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._wire.connect(("127.0.0.1", port))
        self._wire.setblocking(False)
        self.triggers = 0
        self.reports = 0
        self.face._operate = self._route

    def _route(self, message):
        if message.target_component == 1:
            type(self.face)._operate(self.face, message)
            return
        self.triggers += 1
        self._wire.send(message.get_msgbuf())
        eventually(lambda: self._pass_back() >= self.triggers)  # simulated time waits for it

    def _pass_back(self):
        while True:
            try:
                data = self._wire.recv(4096)
            except BlockingIOError:
                return self.reports
            self.reports += int.from_bytes(data[7:10], "little") == 263  # CAMERA_IMAGE_CAPTURED
            self.face.link.write(data)


def test_it_takes_and_confirms_each_picture():
    views = {"back": VIEWS["back"]}
    plan = plan_mission(photo_site(views))
    px4 = autopilot_for(plan.scenario)
    port = free_port()

    def witness():
        return Shot(px4.time, px4.body.position, px4.body.yaw, px4.payload.pitch)

    flight = Forwarding(px4)
    with flight.cleanup, mavsdk_camera(f"udpin://127.0.0.1:{port}", witness) as shots:
        flight.plug_in(port)
        flight.begin(plan).finish()
    judge(shots, views)
    assert [row["file"] for row in photo_rows("confirmed")] == [
        f"mavsdk-{k}.jpg" for k in (1, 2, 3)
    ]
    assert not flight.said("camera")
