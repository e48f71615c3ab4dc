"""Every key of a scenario, as a JSON Schema (draft 7). Reading and editors both go by it.

After a change here, write the copy that editors use:

    python -c "from uav_info_mission.formats import schema; schema.write()"

`errorMessage` is what to tell the user when that part fails.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..model.aircraft import BATTERY_RANGES, POWER_RANGES, VEHICLE_RANGES, WIND_RANGES
from ..model.link_settings import MODELS, RANGES
from .named_aircraft import AIRCRAFT

Schema = dict[str, Any]
FILE = Path(__file__).with_name("scenario.schema.json")


def _of(kind: str | list[str], description: str) -> Schema:
    return {"type": kind, "description": description}


def _number(description: str) -> Schema:
    return _of("number", description)


def _text(description: str) -> Schema:
    """An unquoted 7 is as good a name as any."""
    return _of(["string", "number"], description)


def _ranged(ranges: Mapping[str, tuple[float, float]], **descriptions: str) -> Schema:
    return {
        key: {**_number(descriptions[key]), "minimum": low, "maximum": high}
        for key, (low, high) in ranges.items()
    }


def _keys(properties: Schema, *rules: Schema, required: tuple[str, ...] = ()) -> Schema:
    """In this order, so that a misspelt key is told of before the one that it leaves missing."""
    return {
        "type": "object",
        "additionalProperties": False,
        **({"required": list(required)} if required else {}),
        "properties": properties,
        **({"allOf": list(rules)} if rules else {}),
    }


def _any_of(*keys: str) -> Schema:
    return {"anyOf": [{"required": [key]} for key in keys]}


def _not_both(one: tuple[str, ...], other: tuple[str, ...], message: str) -> Schema:
    both = {"type": "object", "allOf": [_any_of(*one), _any_of(*other)]}
    return {"not": both, "errorMessage": f"has both {message}; keep one"}


def _part(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _list_of(part: str, description: str) -> Schema:
    return {**_of("array", description), "items": _part(part)}


_NO_SINGLE_ENTRY = {
    "if": _any_of("x", "lat"),
    "then": {
        "not": {},
        "errorMessage": "expected a list or a file's path but found one entry; put it in [ ]",
    },
    "else": _part("file"),
}


def _list_or_file(part: str, description: str, single: Schema = _NO_SINGLE_ENTRY) -> Schema:
    """`single` is what a mapping without `file` is, where one may stand for a list of one."""
    mapping = {"if": {"required": ["file"]}, "then": _part("file"), "else": single}
    return {
        **_of(["array", "string", "object"], f"{description}: a list, or a file's path"),
        "items": _part(part),
        "if": {"type": "object"},
        "then": mapping,
    }


_ANGLE = ["number", "string"]
_POSITION = {
    "x": _number("metres east of the origin"),
    "y": _number("metres north of the origin"),
    "lat": _of(_ANGLE, "degrees north, like 54.602 or 54°36'07\"N"),
    "lon": _of(_ANGLE, "degrees east"),
}
_HAS_POSITION = {
    "allOf": [
        _not_both(("x", "y"), ("lat", "lon"), "x, y and lat, lon"),
        {
            "if": _any_of("lat", "lon"),
            "then": {"required": ["lat", "lon"]},
            "else": {"required": ["x", "y"]},
        },
    ]
}
_HEIGHT = {
    "z": _number("metres above the ground at the start"),
    "agl": _number("metres above the ground under the point, or above a structure's foot"),
    "amsl": _number("metres above mean sea level; needs terrain or origin.alt"),
}
_ONE_HEIGHT = (
    _not_both(("z",), ("agl", "amsl"), "'z' and 'agl' or 'amsl'"),
    _not_both(("agl",), ("amsl",), "'agl' and 'amsl'"),
)
_COLLECTION = {
    "hover_s": _number("seconds of hover"),
    "bits": _number("the data collected"),
    "data": _text("the data collected, with a unit: 40 MB is bytes, 320 Mbit is bits"),
    **_HEIGHT,
}
_ONE_AMOUNT = _not_both(("bits",), ("data",), "'bits' and 'data'")
_NAME = {"name": _text("unique in its list")}
_SIZE = {
    "height": _number("metres from the foot to the top; of a turbine, to the highest tip"),
    "radius": _number("metres from the axis; of a turbine, half the rotor's diameter"),
    "ground": _number("the foot's height above mean sea level, by a survey or a register"),
}


def _structure(keys: Schema) -> Schema:
    about = "an upright cylinder; true for the sizes in a list's columns, and false for none"
    return {**_of(["object", "boolean"], about), "if": {"type": "object"}, "then": keys}


_INSPECTION = {
    "structure": _structure(_keys(_SIZE)),
    "standoff": _number("metres from the structure to the hover point; default twice clearance"),
    "bearing_deg": _number("of the hover point from the axis; by default the planner picks it"),
    "look_at": _part("place"),
    "photos": _number("how many pictures are triggered during the hover"),
}
_OWN_STRUCTURE = {"structure": _structure(_part("structure"))}
_MAST = {
    "height": _number("the antenna's, in metres above the ground under it"),
    "structure": _structure(_keys(_SIZE)),
}
_COLUMN_KEYS = (
    *("name", "lat", "lon", "x", "y", "wkt", *_COLLECTION, "height"),
    *("radius", "inclusion", "floor", "top", "rate_bps", "rate"),
    *("hub_height", "rotor_diameter", "rotor_radius", "structure_height", "structure_radius"),
    "ground",
)

_DEFINITIONS = {
    "corner": _keys(_POSITION, _HAS_POSITION),
    "start": _keys(
        {**_POSITION, **_HEIGHT, "in_air": _of("boolean", "true if it does not take off there")},
        _HAS_POSITION,
        *_ONE_HEIGHT,
    ),
    "place": _keys({**_POSITION, **_HEIGHT}, _HAS_POSITION, *_ONE_HEIGHT),
    "target": _keys(
        {**_NAME, **_POSITION, **_COLLECTION, **_INSPECTION, **_OWN_STRUCTURE},
        _HAS_POSITION,
        _ONE_AMOUNT,
        *_ONE_HEIGHT,
    ),
    "station": _keys({**_NAME, **_POSITION, **_MAST, **_OWN_STRUCTURE}, _HAS_POSITION),
    "structure": _keys({**_SIZE, **_POSITION}, {"if": _any_of(*_POSITION), "then": _HAS_POSITION}),
    "obstacle": _keys(
        {**_NAME, **_POSITION, **_SIZE}, _HAS_POSITION, required=("height", "radius")
    ),
    "tile": {
        **_of(["string", "object"], "a GeoTIFF, .asc or .hgt file"),
        "if": {"type": "object"},
        "then": _keys(
            {
                "file": _text("the path, relative to the scenario"),
                "crs": _text("the file's grid, whatever it says itself"),
                "unit": _text("of the heights, whatever the file says: m, dm, cm, mm or ft"),
                "nodata": _number("a value that marks holes, if the file does not say"),
            },
            required=("file",),
        ),
    },
    "stored_terrain": _keys(
        {
            "rows": _number("of cells"),
            "columns": _number("of cells"),
            "to_cell": {
                **_of("array", "(column, row) is this matrix times (1, x, y, x², xy, y²)"),
                "items": {**_of("array", "a row"), "items": _number("a factor")},
            },
            "centimetres": _of("string", "the cells' z, packed"),
            "metres": _of("string", "the cells' z, packed, if they are no whole centimetres"),
        },
        {"if": {"required": ["metres"]}, "else": {"required": ["centimetres"]}},
        required=("rows", "columns"),
    ),
    "sample": _keys(
        {**_POSITION, "rate_bps": _number("the uplink's rate"), **_NAME, **_HEIGHT},
        _HAS_POSITION,
        required=("rate_bps",),
    ),
    "zone": _keys(
        {
            **_NAME,
            **_POSITION,
            "radius": _number("metres round the centre, or on each side of the path"),
            "polygon": _list_of("corner", "the outline's corners, in order"),
            "holes": {
                **_of("array", "outlines inside the polygon that are not part of it"),
                "items": _list_of("corner", "a hole's corners"),
            },
            "path": _list_of("corner", "the line of a corridor"),
            "floor": _number("metres above the ground; by default the ground"),
            "top": _number("metres above the ground; by default there is none"),
            "inclusion": _of("boolean", "true for a fence, to stay inside"),
        },
        _not_both(
            ("polygon",), (*_POSITION, "radius", "path"), "a polygon and a centre, path or radius"
        ),
        _not_both(("path",), tuple(_POSITION), "a path and a centre"),
        {"if": {"required": ["holes"]}, "then": {"required": ["polygon"]}},
        {"if": _any_of("polygon", "path"), "else": _HAS_POSITION},
        {"if": {"required": ["polygon"]}, "else": {"required": ["radius"]}},
    ),
    "file": _keys(
        {
            "file": _text("the path, relative to the scenario"),
            "columns": _keys({key: _text("its column's header, or none") for key in _COLUMN_KEYS}),
            "folder": _text("the one folder of a KML to read"),
            "sheet": _text("the sheet of a workbook"),
            "layer": _text("the file in a zip"),
            "crs": _text("the file's grid, whatever it says itself"),
            "encoding": _text("like cp1250"),
            "radius": _number("metres, for zones' points and lines that have none"),
        },
        required=("file",),
    ),
}

_VEHICLE = _ranged(
    VEHICLE_RANGES,
    altitude="metres above the ground, for every point without a height",
    max_speed="horizontal, m/s",
    max_accel="m/s²; set it for real flights",
    max_climb="m/s; default 3",
    max_descent="m/s; default 1.5",
    endurance_s="from arming to landing, on one full battery",
    clearance="metres kept from structures, zones and the fence; default 5",
    min_agl="the least height above the ground; default with terrain 20",
    max_agl="the greatest height above the ground",
    climb_w_per_mps="watts on top of the table's, for each m/s of climb",
    swap_s="on the ground for a fresh battery; allows several sorties",
)
_VEHICLE["model"] = {
    **_of("string", "a named aircraft, which gives power, climb_w_per_mps and battery"),
    "enum": list(AIRCRAFT),
}
_POWER_ROW = _ranged(POWER_RANGES, speed="airspeed, m/s", watts="in level flight")
_VEHICLE["power"] = {
    **_of(["array", "string"], "rows of speed and watts, or a table's path; up to top airspeed"),
    "items": {
        "if": {"type": "array"},
        "then": {
            "minItems": 2,
            "maxItems": 2,
            "items": _number("airspeed in m/s, then watts"),
            "errorMessage": "expected a speed and its watts, like [10, 458]",
        },
        "else": _keys(_POWER_ROW, required=tuple(_POWER_ROW)),
    },
}
_FROM_MAH = "from mAh, multiply by the battery's volts and divide by 1000"
_BATTERY = _ranged(
    BATTERY_RANGES,
    capacity_wh="of one full battery; needed without a model",
    reserve="the share that is left at landing; default 0.2",
)
_BATTERY["capacity_wh"]["errorMessage"] = f"expected watt-hours with no unit, like 130; {_FROM_MAH}"
_BATTERY["reserve"]["errorMessage"] = "expected a share with no unit; for 20% write 0.2"
_VEHICLE["battery"] = {
    "propertyNames": {
        "not": {"pattern": "[mM][aA][hH]"},
        "errorMessage": f"give its capacity_wh; {_FROM_MAH}",
    },
    **_keys(_BATTERY),
}
_WIND = _ranged(WIND_RANGES, speed="m/s", from_deg="where it blows from, clockwise from north")
_WIND["speed"]["errorMessage"] = "expected m/s with no unit, like 6; a knot is 0.51, a km/h 0.28"
_WIND["from_deg"]["errorMessage"] = "expected degrees with no unit; a wind from the west is 270"
_BATTERY_LEFT = {"seconds": _number("of endurance_s"), "wh": _number("above the reserve")}
_LINK = {
    **_ranged(
        RANGES,
        bandwidth_hz="of the uplink",
        tx_power_dbm="the modem's",
        ref_gain_db="the channel's gain at 1 m, for free-space",
        noise_dbm="in the whole bandwidth",
        frequency_hz="for the 3GPP models; default 2.6e9",
        efficiency="the share of Shannon's rate",
        max_bits_per_hz="the cap on the rate",
        min_sinr_db="below it the rate is zero",
        interference_margin_db="added to the noise",
        reach_m="how far a measured map holds beyond its samples; default 100",
        scale="a factor on every rate",
        ground_rate_bps="sent on the ground during a swap; default 0",
    ),
    "model": {**_of("string", "default free-space"), "enum": list(MODELS)},
    "transmit_while_collecting": _of("boolean", "whether earlier data goes out during a hover"),
    "terrain_loss": _of("boolean", "whether hills in the way weaken the link; default true"),
    "map": {
        **_list_or_file("sample", "measured rates"),
        "description": "measured rates: a list, or one or more paths of files and runs' folders",
        "items": {"if": {"type": "string"}, "else": _part("sample")},
    },
}
_ORIGIN = {
    "lat": _POSITION["lat"],
    "lon": _POSITION["lon"],
    "alt": _number("the ground at take-off, in metres above mean sea level"),
}
_TERRAIN = {
    **_of(["array", "string", "object"], "an elevation model's path, or a list of tiles"),
    "items": _part("tile"),
    "if": {"type": "object"},
    "then": {
        "if": {"required": ["to_cell"]},
        "then": _part("stored_terrain"),
        "else": _part("tile"),
    },
}
_BOUNDS = {side: _number("metres") for side in ("west", "south", "east", "north")}

SCENARIO: Schema = {
    "title": "A uav_info_mission scenario",
    **_keys(
        {
            "format": _number("1"),
            "name": _text("of the mission"),
            "origin": _keys(_ORIGIN, required=("lat", "lon")),
            "crs": _text("the grid of files that name none themselves, like EPSG:27700"),
            "terrain": _TERRAIN,
            "vehicle": _keys(_VEHICLE, required=("altitude", "max_speed")),
            "wind": _keys(_WIND, required=tuple(_WIND)),
            "link": _keys(_LINK),
            "stations": _list_or_file("station", "the masts"),
            "start": _part("start"),
            "end": _part("place"),
            "targets": _list_or_file("target", "where to hover"),
            "target_defaults": _keys({**_COLLECTION, **_INSPECTION}, _ONE_AMOUNT, *_ONE_HEIGHT),
            "station_defaults": _keys(_MAST),
            "structures": _list_or_file("obstacle", "others to keep clear of"),
            "no_fly": _list_or_file("zone", "zones to keep out of", _part("zone")),
            "fence": _list_or_file("zone", "the area to stay in", _part("zone")),
            "backlog_bits": _number("data already on board at the start"),
            "base": _part("place"),
            "battery_left": _keys(_BATTERY_LEFT),
            "bounds": _keys(_BOUNDS, required=tuple(_BOUNDS)),
            "ground_span": _number("in a plan with no terrain: metres by which a list's differs"),
            "unchecked": {
                **_of("array", "in a plan: lines marked CHECK"),
                "items": _text("a line"),
            },
        },
        required=("vehicle", "link", "start", "targets"),
    ),
    "definitions": _DEFINITIONS,
}


def as_json() -> str:
    marked = {"$schema": "http://json-schema.org/draft-07/schema#", **SCENARIO}
    return json.dumps(marked, indent=1, ensure_ascii=False) + "\n"


def write() -> None:
    FILE.write_text(as_json(), encoding="utf-8")
