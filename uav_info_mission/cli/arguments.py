"""Every command and flag. Each command imports what its flags need, so that `send` starts fast."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from .. import __version__

if TYPE_CHECKING:
    from ..model.aircraft import Wind
    from ..vehicles.sim.conditions import Conditions

_SCENARIO = "a scenario file, or the example 'paper', 'wind-farm', 'hill-farm' or 'big-farm'"
_DESTINATION = "s3://bucket/prefix, sftp://user@host:port/path or file:///path"
_URL = "like udpin:127.0.0.1:14540, tcp:127.0.0.1:5760 or serial:/dev/ttyACM0:57600"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}; see '{self.prog} --help'\n")


def _between(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return value

    return parse


def _numbers(*counts: int, low: float = -1e9) -> Callable[[str], list[float]]:
    def parse(text: str) -> list[float]:
        values = [_between(low, 1e9)(part) for part in text.split(",")]
        if counts and len(values) not in counts:
            raise argparse.ArgumentTypeError(f"{text!r} needs {counts[0]} numbers, with commas")
        return values

    return parse


def _wind(text: str) -> Wind:
    from ..model.aircraft import WIND_RANGES, Wind

    _numbers(2)(text)
    speed, from_deg = text.split(",")
    return Wind(
        _between(*WIND_RANGES["speed"])(speed), _between(*WIND_RANGES["from_deg"])(from_deg)
    )


def _condition_options(add: Any) -> None:
    from ..vehicles.sim.conditions import SCALE_RANGE

    wind = "simulate this wind in place of the scenario's, like 8,270"
    add("--true-wind", type=_wind, metavar="SPEED,FROM_DEG", help=wind)
    scale = {"type": _between(*SCALE_RANGE), "default": 1.0, "metavar": "F"}
    add("--battery-scale", help="simulate batteries that hold F times as much", **scale)
    add("--power-scale", help="simulate an aircraft that draws F times the power", **scale)


def conditions_of(arguments: argparse.Namespace) -> Conditions:
    from ..vehicles.sim.conditions import Conditions

    return Conditions(arguments.true_wind, arguments.battery_scale, arguments.power_scale)


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="uav-mission",
        description="Plan and fly drone missions that collect data and deliver it over cellular.",
        epilog="Try: uav-mission fly paper --out first-flight",
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for module, define in (
        *(("planning", define) for define in (_init, _plan, _verify, _compare)),
        ("flying", _fly),
        ("sending", _send),
        *(("missions", define) for define in (_export, _upload, _simulate)),
        *(("records", define) for define in (_replay, _report)),
    ):
        name = define.__name__[1:]
        command = commands.add_parser(name, help=define.__doc__, description=define.__doc__)
        command.set_defaults(handler=(module, name))
        if name in words:
            define(command.add_argument)
    return parser.parse_args(words)


def _list_options(add: Any) -> None:
    add("--targets", type=Path, metavar="FILE", help="replaces the scenario's targets")
    add("--stations", type=Path, metavar="FILE", help="replaces the scenario's stations")


def _search_options(add: Any) -> None:
    from ..planning.baselines.sca import DEFAULT_STEP_M

    limit = "search this many seconds, in place of the default amount (carry-over)"
    add("--time-limit", type=_between(1e-3, 1e6), metavar="S", help=limit)
    add("--seed", type=int, default=0, metavar="K", help="the same seed gives the same result")
    step = "SCA's step in metres (default %(default)g)"
    add("--sca-step", type=_between(0.1, 1e5), default=DEFAULT_STEP_M, metavar="M", help=step)
    _list_options(add)


def _method_option(add: Any) -> None:
    from ..planning.methods import METHODS

    add("--method", choices=METHODS, default=METHODS[0], metavar="M", help=", ".join(METHODS))


def _ending_option(add: Any) -> None:
    from ..model.waypoints import ENDINGS

    add("--end", choices=ENDINGS, default="land", help="what to do at the end point (default land)")


def _init(add: Any) -> None:
    """write a commented scenario around a list of targets"""
    from ..formats.named_aircraft import AIRCRAFT

    add("targets", type=Path, help="a table, GeoJSON, KML, GPX, shapefile or mission")
    add("--stations", type=Path, metavar="FILE", help="a list of masts, or an OpenCelliD table")
    add("--no-fly", type=Path, metavar="FILE", help="a file of zones")
    tiles = "an elevation model (GeoTIFF, .asc or .hgt), or its tiles"
    add("--terrain", type=Path, metavar="FILE", nargs="+", action="extend", default=[], help=tiles)
    add("--crs", metavar="EPSG:N", help="the grid of eastings and northings, like EPSG:25832")
    aircraft = f"write this one's power and battery, and plan in sorties: {', '.join(AIRCRAFT)}"
    add("--aircraft", choices=AIRCRAFT, metavar="NAME", help=aircraft)
    add("-o", "--output", type=Path, default=Path("scenario.yaml"), help="default %(default)s")


def _plan(add: Any) -> None:
    """plan a mission and print a summary"""
    add("scenario", help=_SCENARIO)
    _method_option(add)
    _search_options(add)
    add("-o", "--output", type=Path, metavar="plan.json", help="where to save the plan")


def _verify(add: Any) -> None:
    """re-check a plan by numerical integration"""
    add("plan", type=Path)


def _compare(add: Any) -> None:
    """run the methods side by side; write a table and figures"""
    add("scenario", help=_SCENARIO)
    scales = "factors on every target's data (default 0 0.5 1 1.5 2 3 5)"
    add("--alpha", type=_numbers(low=0), nargs="+", metavar="A", help=scales)
    add("--methods", nargs="+", metavar="M", help="default: all that can plan the scenario")
    _search_options(add)
    add("--out", type=Path, required=True, metavar="DIR")


def _fly(add: Any) -> None:
    """fly a mission: in the simulator, or with --connect on an autopilot, which it arms"""
    from ..formats.bag import BAG_FORMATS

    add("mission", nargs="?", metavar="SCENARIO_OR_PLAN", help=f"a plan, or {_SCENARIO}")
    add("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    add("--connect", metavar="URL", help=f"a PX4 autopilot, {_URL}")
    add("--ros", action="store_true", help="fly through the planner and executor nodes")
    pace = "the simulator's pace (default: as fast as it can)"
    add("--speedup", type=_between(0.01, 1e6), metavar="X", help=pace)
    add("--resume", action="store_true", help="go on with the run in DIR")
    _ending_option(add)
    add("--force", action="store_true", help="fly despite a failed check, even over a pilot")
    add("--no-replan", action="store_true", help="keep to the plan, whatever the link does")
    add("--link-scale", type=_between(0, 1000), metavar="F", help="simulate F times the model")
    shadowing = "simulate shadowing: the deviation of the rate's logarithm, like 0.3"
    add("--link-shadowing", type=_between(0, 3), metavar="SIGMA", help=shadowing)
    outage = {"action": "append", "metavar": "BEGIN,SECONDS", "help": "simulate an outage"}
    add("--link-outage", type=_numbers(2, low=0), **outage)
    _condition_options(add)
    _spool_options(add)
    bag = "the bag's storage; Foxglove and Lichtblick need mcap (default sqlite3)"
    add("--bag-format", choices=BAG_FORMATS, default="", help=bag)
    add("--picture", action="store_true", help="also draw the route and the backlog, route.png")
    _method_option(add)
    _search_options(add)


def _spool_options(add: Any) -> None:
    from ..model.spool_news import CAMERA_SCALES

    add("--spool", type=Path, metavar="DIR", help="send and count the files that come to DIR")
    add("--send-to", metavar="URL", help=_DESTINATION)
    add("--max-rate", type=_between(0.001, 1e6), metavar="MBIT_S", help="as for send")
    add("--settle", type=_between(0, 1e6), metavar="S", help="as for send")
    patience = "after the flight, give up when no byte has arrived for so long (default 120)"
    add("--send-timeout", type=_between(0.1, 1e9), metavar="S", help=patience)
    camera = "simulate a camera that writes F times the planned data (default 1; with --connect 0)"
    add("--camera-scale", type=_between(*CAMERA_SCALES), metavar="F", help=camera)


def _send(add: Any) -> None:
    """deliver every file that is or appears in a folder, over a link that may be bad"""
    from ..delivery.spool import SETTLE_S

    add("spool", type=Path, metavar="SPOOL", help="the folder; nothing in it is changed")
    add("--to", required=True, metavar="URL", help=_DESTINATION)
    add("--until-empty", action="store_true", help="end once nothing is left that can be sent")
    add("--timeout", type=_between(0.1, 1e9), metavar="S", help="end after so many seconds")
    add("--max-rate", type=_between(0.001, 1e6), metavar="MBIT_S", help="send no faster than this")
    settle = "a file is finished once closed and unchanged for so long (default %(default)g)"
    add("--settle", type=_between(0, 1e6), default=SETTLE_S, metavar="S", help=settle)


def _export(add: Any) -> None:
    """write a plan as .plan, .waypoints, .kml, .geojson, .csv or .sdf"""
    add("plan", help="a plan, or a scenario to plan first")
    output = "the missions of several sorties go to NAME-1.EXT, NAME-2.EXT and so on"
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=output)
    origin = "where x = y = 0 is, for a plan that has no origin (south: --origin=-33.9,18.4)"
    add("--origin", type=_numbers(2, 3), metavar="LAT,LON[,ALT]", help=origin)
    _ending_option(add)


def _upload(add: Any) -> None:
    """load a mission and its geofence into an autopilot and read them back; nothing is armed"""
    add("plan", help="a plan, or a scenario to plan first")
    add("--connect", required=True, metavar="URL", help=_URL)
    add("--sortie", type=int, metavar="N", help="which to load, of a plan in several; from 1")
    replace = "replace a different geofence on the vehicle; a plan without zones removes it"
    add("--replace-fence", action="store_true", help=replace)
    _ending_option(add)


def _simulate(add: Any) -> None:
    """stand in for PX4 SITL on MAVLink, until Ctrl-C"""
    add("scenario", nargs="?", default="paper", help="the vehicle stands at this one's start")
    add("--connect", default="udpout:127.0.0.1:14540", metavar="URL", help="default %(default)s")
    add("--speedup", type=_between(0.01, 100), default=1.0, metavar="X")
    _condition_options(add)


def _replay(add: Any) -> None:
    """rebuild a run from its bag, or play the bag onto the ROS graph"""
    add("bag", type=Path, help="a bag's folder, a .db3 or .mcap file, or a run's folder")
    add("--out", type=Path, metavar="DIR", help="write the run's files here")
    add("--scenario", metavar="OTHER", help="recompute the budget under this link and stations")
    add("--publish", action="store_true", help="play it with /clock; no vehicle can act on it")
    add("--rate", "--speedup", type=_between(0.01, 1e6), default=1.0, metavar="X", help="its pace")
    linger = "seconds that latched topics stay up after the last message (default %(default)g)"
    add("--linger", type=_between(0, 1e6), default=3.0, metavar="S", help=linger)
    add("--ros-args", nargs=argparse.REMAINDER, default=[], help="passed to ROS 2")


def _report(add: Any) -> None:
    """write one self-contained page about a run or a plan"""
    add("source", type=Path, metavar="DIR_OR_PLAN")
    add("-o", "--output", type=Path, metavar="FILE", help="report.html; or a .png, .svg or .pdf")
