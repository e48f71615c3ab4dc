"""A flight's events as ROS messages, in plain dicts that serve both rclpy and the bag."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..flight.events import Checkpoint, Collecting, Event, NewPlan, Status
from ..formats.envelope import NOBODY, Envelope, seal
from ..model.plan import COLLECT
from ..model.run import FAILED, BatteryPoint, FileRow, LedgerRow, Photo, TrackPoint
from .geometry import FRAME, Data, header, path_message, pose
from .markers import Markers, site_message


class Topic(NamedTuple):
    name: str
    kind: str
    latched: bool = False
    depth: int = 10


_TEXT, _NUMBER, _PATH = "std_msgs/msg/String", "std_msgs/msg/Float64", "nav_msgs/msg/Path"
PLAN = Topic("mission/plan", _TEXT, True, 100)
PATH = Topic("mission/path", _PATH, True, 1)
MARKERS = Topic("mission/markers", "visualization_msgs/msg/MarkerArray", True, 1)
SITE = MARKERS._replace(name="mission/site")
STATUS = Topic("mission/status", _TEXT, True, 1)
LEDGER = Topic("mission/ledger", _TEXT, True, 5000)
FILES = Topic("mission/files", _TEXT, True, 5000)
PHOTOS = Topic("mission/photos", _TEXT, True, 5000)
COLLECTING = Topic("mission/collect", _TEXT)
TRACK = Topic("mission/track", _TEXT, depth=1000)
BATTERY = Topic("mission/battery", _TEXT, depth=1000)
POSE = Topic("mission/pose", "geometry_msgs/msg/PoseStamped")
BACKLOG = Topic("mission/backlog_bits", _NUMBER)
RATE = Topic("mission/rate_bps", _NUMBER)
FLOWN_PATH = Topic("mission/flown_path", _PATH, True, 1)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
TF = Topic("/tf", "tf2_msgs/msg/TFMessage", depth=100)
TOPICS = (
    *(PLAN, PATH, MARKERS, SITE, STATUS, LEDGER, FILES, PHOTOS, COLLECTING, TRACK, BATTERY),
    *(POSE, BACKLOG, RATE, FLOWN_PATH, DIAGNOSTICS, TF),
)
VEHICLE_FRAME = "mission_vehicle"  # not base_link, which MAVROS may publish from its own origin

Message = tuple[Topic, Data]
_FLOWN_POSES = 400
_FILES_A_MESSAGE = 250  # about 50 kB


def status_message(status: Status) -> Data:
    fields = {k: v for k, v in dataclasses.asdict(status).items() if k != "summary" or v}
    return {"data": json.dumps(fields)}


class Narrator:
    """Turns events into messages. `overview` gives the bulky ones, as often as its caller likes.

    Files' rows are held back for `files`: thousands may change at once, and a message for each
    would overrun any subscriber's queue.
    """

    def __init__(self) -> None:
        self._markers: Markers | None = None
        self._site_told: object = None
        self._visited: set[str] = set()
        self._track: list[TrackPoint] = []
        self._status = Status("connecting", None, None)
        self._yaw = 0.0
        self._untold_files: dict[str, FileRow] = {}

    def tell(self, event: Event) -> Iterator[Message]:
        if isinstance(event, TrackPoint):
            if self._track and math.dist(event[1:3], self._track[-1][1:3]) > 0.1:
                self._yaw = math.atan2(event.y - self._track[-1].y, event.x - self._track[-1].x)
            self._track.append(event)
            yield TRACK, {"data": json.dumps(event._asdict())}
        elif isinstance(event, BatteryPoint):
            yield BATTERY, {"data": json.dumps(event._asdict())}
        elif isinstance(event, LedgerRow):
            if event.kind == COLLECT and event.target:
                self._visited.add(event.target)
            yield LEDGER, {"data": json.dumps(event._asdict())}
        elif isinstance(event, FileRow):
            self._untold_files[event.file] = event
        elif isinstance(event, Photo):
            yield PHOTOS, {"data": json.dumps(event._asdict())}
        elif isinstance(event, Status):
            self._status = event
            if event.summary:  # which counts the files
                yield from self.files()
            yield STATUS, status_message(event)
        elif isinstance(event, Collecting):
            yield COLLECTING, {"data": event.target}
        elif isinstance(event, NewPlan):
            mission = self._markers.mission if self._markers else event.plan.scenario
            self._markers = Markers(event.plan, mission)
            yield PLAN, {"data": seal(event.plan, Envelope(NOBODY, number=event.number))}
            yield PATH, path_message(event.plan.trajectory.tolist())
        elif isinstance(event, Checkpoint) and self._markers:
            self._markers.mission = event.mission

    def files(self) -> Iterator[Message]:
        """The files that are new or have changed since the last call, as lists of rows."""
        rows = [row._asdict() for row in self._untold_files.values()]
        self._untold_files.clear()
        for first in range(0, len(rows), _FILES_A_MESSAGE):
            yield FILES, {"data": json.dumps(rows[first : first + _FILES_A_MESSAGE])}

    def vehicle(self, seconds: float) -> Iterator[Message]:
        """Where the vehicle is and how its budget stands, stamped with `seconds`."""
        if self._track:
            point, stamp = self._track[-1], header(seconds)
            place = pose(point[1:4], self._yaw)
            yield POSE, {"header": stamp, "pose": place}
            yield BACKLOG, {"data": point.backlog_bits}
            yield RATE, {"data": point.rate_bps}
            move = {"translation": place["position"], "rotation": place["orientation"]}
            link = {"header": stamp, "child_frame_id": VEHICLE_FRAME, "transform": move}
            yield TF, {"transforms": [link]}

    def overview(self, seconds: float) -> Iterator[Message]:
        if self._markers is not None:
            mission = self._markers.mission
            if self._site_told != (site := (mission.terrain, mission.structures)):
                self._site_told = site
                yield SITE, site_message(mission)
            yield (
                MARKERS,
                self._markers.message(self._visited, VEHICLE_FRAME if self._track else FRAME),
            )
        if self._track:
            yield FLOWN_PATH, path_message(_thinned(self._track))
        yield DIAGNOSTICS, {"header": header(seconds), "status": [self._diagnosis()]}

    def _diagnosis(self) -> Data:
        status = self._status
        level = (
            2 if status.state == FAILED else int(status.state in ("paused", "holding", "aborted"))
        )
        facts: dict[str, Any] = {"stage": status.stage, "target": status.target}
        facts["sortie"] = status.sortie
        facts |= self._track[-1]._asdict() if self._track else {}
        return {
            "level": level,
            "name": "uav_info_mission: executor",
            "message": f"{status.state}: {status.reason}".rstrip(": "),
            "values": [{"key": key, "value": str(value)} for key, value in facts.items()],
        }


def _thinned(track: Sequence[TrackPoint]) -> list[Sequence[float]]:
    stride = math.ceil(len(track) / _FLOWN_POSES)
    return [point[:4] for point in (*track[:-1:stride], track[-1])]
