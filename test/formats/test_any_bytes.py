"""Whatever a file holds, a reader gives a result or an InputError."""

import contextlib
import gzip
import json
import re

import pytest
from formats.test_airspace_files import OPENAIR, at, box, circle, ed269, features, polygon
from formats.test_geodata import folder, point, swiss_shapefile, template, waylines
from formats.test_lists import FILES
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from listing import load, zipped

from uav_info_mission import InputError

LAYER = {"layer": {"lower": 50, "lowerReference": "AGL", "upper": 99, "uom": "m"}}
DISC = {"type": "Point", "coordinates": at(400, 0), "extent": {"radius": 9}, **LAYER}
WIRE = {"type": "LineString", "coordinates": box(0, 400, 50)[:3]}
HOLED = polygon(box(400, 0, 50), box(400, 0, 9))
SHAPES = swiss_shapefile()
SAMPLES = [
    *(("targets", name, content) for name, content in FILES.items()),
    ("targets", "t.csv", "Easting,Northing,z (ft),hover,data\n466000,5249000,30,2,1 MB\n"),
    ("targets", "t.kml", f"<kml>{folder('a', point('8.55,47.4,5'))}</kml>"),
    ("targets", "t.kml", template("EGM96", 533, 600)),
    ("targets", "t.wpml", waylines("WGS84", 581, 529)),
    ("targets", "t.kmz", zipped(doc_kml=FILES["line.kml"])),
    ("targets", "t.zip", zipped(**SHAPES)),
    ("targets", "t.shp", SHAPES["t_shp"]),
    ("targets", "t.yaml", "- {name: a, lat: 47.4, lon: 8.55, agl: 30}\n"),
    ("stations", "c.csv", "radio,mcc,net,area,cell,lon,lat\nLTE,228,1,1,7,8.55,47.4\n"),
    ("stations", "c.csv.gz", gzip.compress(b"LTE,228,1,1,7,0,8.55,47.4\n", mtime=0)),
    ("map", "m.txt", "Longitude\tLatitude\tUL_bitrate\n8.55\t47.4\t120\n8.56\t47.4\t-\n"),
    ("no_fly", "z.txt", OPENAIR),
    ("no_fly", "z.csv", "name,lat,lon,top\na,47.4,8.55,9\na,47.41,8.55,9\na,47.41,8.56,9\n"),
    ("no_fly", "z.json", json.dumps([ed269("a", circle(400, 0, 9)), ed269("b", HOLED)])),
    ("no_fly", "z.json", features(({"name": [{"text": "a"}]}, DISC))),
    ("no_fly", "z.json", json.dumps([{"path": [{"lat": 47.4, "lon": 8.5}] * 2, "radius": 5.0}])),
    ("no_fly", "z.geojson", features(({"radius": 5, "floor": "FL9"}, WIRE), ({}, HOLED))),
    ("fence", "f.geojson", features(({}, polygon(box(0, 0, 350))), ({}, HOLED))),
]
JUNK = [
    *(b"", b"0", b"-1", b"1e308", b"1e999", b"9" * 400, b"nan", b"NaN", b"null", b"true", b"[]"),
    *(
        b"{}",
        b"[[]]",
        b'""',
        b'"',
        b",",
        b"\n",
        b" ",
        b"\x00",
        b"\xff\xfe",
        b"<a/>",
        b"91",
        b"360.5",
    ),
]


@st.composite
def spoilt(draw, content):
    """A word or a number is replaced, bytes are put in, or the end is lost."""
    data = content if isinstance(content, bytes) else content.encode()
    for _ in range(draw(st.integers(1, 3))):
        words = [match.span() for match in re.finditer(rb'"[^"]*"|\[[^][]*\]|[\w.-]+', data)]
        cut = draw(st.integers(0, len(data)))
        begin, end = draw(st.sampled_from([*words, (cut, cut), (cut, cut + 1), (cut, len(data))]))
        data = data[:begin] + draw(st.sampled_from(JUNK) | st.binary(max_size=8)) + data[end:]
    return data


@pytest.mark.parametrize(
    ("key", "name", "content"), SAMPLES, ids=[f"{k} {n}" for k, n, _ in SAMPLES]
)
@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_a_spoilt_file_is_read_or_refused(key, name, content, data):
    with contextlib.suppress(InputError):
        assert load(name, data.draw(spoilt(content) | st.binary()), key, crs=25832).targets
