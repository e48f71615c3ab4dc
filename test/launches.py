"""`ros2 launch`, PX4 SITL and a pilot's view of it, as real processes."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path

import psutil
from pymavlink import mavutil
from rigs import eventually
from sites import ROOT

from uav_info_mission.vehicles.mavlink.transfer import wait_for_fix
from uav_info_mission.vehicles.protocol import ARM, MISSION, PX4_MODES

_MODE_NAMES = {main << 16 | sub << 24: name for name, (main, sub) in PX4_MODES.items()}


def build_workspace(folder):
    """This checkout, built by colcon."""
    build = [sys.executable, "-m", "colcon", "build", "--paths", ROOT]
    subprocess.run(build, cwd=folder, check=True, timeout=600)
    return folder


class Launch:
    """A running `ros2 launch`, in a process group of its own as in a terminal."""

    def __init__(self, workspace, file, arguments):
        words = [f"{name}:={value}" for name, value in arguments.items()]
        script = f'. {workspace}/install/setup.sh && exec ros2 launch uav_info_mission "$@"'
        own = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex}
        own |= {"ROS_LOG_DIR": os.path.abspath("log"), "TMPDIR": os.getcwd()}
        self._log = Path("launch.log")
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                ["sh", "-c", script, "sh", file, *words],
                stdout=log,
                stderr=log,
                env=os.environ | own,
                start_new_session=True,
                # A test run in the background ignores SIGINT, and the launch would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        self._seen = set()

    def said(self):
        return self._log.read_text()

    def wait_to_say(self, words, seconds):
        def has_said():
            assert self.running
            time.sleep(0.5)  # the log grows long, and the simulation needs the processor
            return words in self.said()

        eventually(has_said, seconds)

    @property
    def running(self):
        return self._process.poll() is None

    def _descendants(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            self._seen |= set(psutil.Process(self._process.pid).children(recursive=True))
        living = []
        for process in self._seen:
            with contextlib.suppress(psutil.NoSuchProcess):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    living.append((process, " ".join(process.cmdline())))
        return living

    def kill(self, program):
        """Kill the launch's own process that has `program` in its command, but not its keeper."""

        def find():
            living = self._descendants()
            return [p for p, words in living if program in words and "keeper.py" not in words]

        victim = eventually(find)[0]
        victim.kill()
        eventually(lambda: victim not in find())

    def press_ctrl_c(self):
        self._descendants()
        os.killpg(self._process.pid, signal.SIGINT)

    def terminate(self):
        self._descendants()
        self._process.terminate()

    def wait(self, stragglers_s=30):
        """The launch's status, once it has ended and left no process behind."""
        status = self._process.wait(90)
        eventually(lambda: not self._descendants(), stragglers_s)
        return status

    def close(self):
        for process, _ in self._descendants():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self._process.kill()
        self._process.wait()
        print(self.said()[-8000:])


def refuse_other_px4():
    for port in (14540, 14550, 14580):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", port))  # fails, rather than arm somebody else's vehicle


@contextlib.contextmanager
def sih(px4_dir, **parameters):
    """PX4 SITL with its built-in quadcopter, set up as docs/safety.md asks."""
    build = Path(px4_dir, "build", "px4_sitl_default")
    settings = {
        "PX4_SYS_AUTOSTART": "10040",
        "PX4_SIM_MODEL": "sihsim_quadx",
        "PX4_SIMULATOR": "sihsim",
        "PX4_PARAM_SIH_KDV": "0.2",
        "PX4_PARAM_SIM_BAT_DRAIN": "7200",
        "PX4_PARAM_COM_OBL_RC_ACT": "5",
        "PX4_PARAM_COM_RC_OVERRIDE": "3",
        **{f"PX4_PARAM_{name}": str(value) for name, value in parameters.items()},
    }
    with tempfile.TemporaryDirectory() as folder, open("px4.log", "w") as log:
        command = [build / "bin" / "px4", "-d", "-w", folder, build / "etc"]
        px4 = subprocess.Popen(
            command, env=os.environ | settings, stdout=log, stderr=log, start_new_session=True
        )
        try:
            yield
        finally:
            os.killpg(px4.pid, signal.SIGKILL)
            px4.wait()


def fly_the_mission(vehicle):
    """Rows of time, latitude, longitude and height, until it has landed."""
    rows, asked, state = [], 0.0, wait_for_fix(vehicle, 60)
    deadline = time.monotonic() + 60
    while not state.armed:
        assert time.monotonic() < deadline, "PX4 did not arm"
        if time.monotonic() - asked > 1.5:
            asked = time.monotonic()
            vehicle.request(ARM if state.mode == MISSION else MISSION)
        state = wait_for_fix(vehicle, 10)
    while state.armed:
        state = wait_for_fix(vehicle, 10)
        x, y, z = state.position
        rows.append((state.time, *state.frame.to_lat_lon(x, y), z - state.home_z))
    return rows


class Pilot:
    """Watches PX4 on its ground station's link, apart from MAVROS.

    It sends no heartbeat, so PX4 has no ground station but the launch's.
    """

    def __init__(self):
        self._link = mavutil.mavlink_connection("udpin:127.0.0.1:14550")
        self._closed = threading.Event()
        self.modes = []  # of each heartbeat
        self.statuses = []
        self.armed = False
        self.speed = 0.0
        self.height = 0.0
        self.position = (0.0, 0.0, 0.0)  # east, north and up from where it was switched on
        self.clock_s = 0.0
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while not self._closed.is_set():
            wanted = ["HEARTBEAT", "LOCAL_POSITION_NED"]
            message = self._link.recv_match(type=wanted, blocking=True, timeout=0.2)
            if message is None or message.get_srcComponent() != 1:
                continue
            if message.get_type() == "HEARTBEAT":
                self.armed = bool(message.base_mode & mavutil.mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self.statuses.append(message.system_status)
                self.modes.append(_MODE_NAMES.get(message.custom_mode))
            else:
                self.speed = abs(complex(message.vx, message.vy))
                self.height = -message.z
                self.position = (message.y, message.x, -message.z)
                self.clock_s = message.time_boot_ms / 1000

    def watch(self, heartbeats):
        """The modes of the next so many heartbeats."""
        first = len(self.modes)
        eventually(lambda: len(self.modes) >= first + heartbeats, 30 + 5 * heartbeats)
        return set(self.modes[first:])

    def switch_to(self, mode):
        command = mavutil.mavlink.MAV_CMD_DO_SET_MODE
        self._link.mav.command_long_send(1, 1, command, 0, 1, *PX4_MODES[mode], 0, 0, 0, 0)
        eventually(lambda: self.modes[-1] == mode)

    def close(self):
        self._closed.set()
        self._thread.join()
        self._link.close()
