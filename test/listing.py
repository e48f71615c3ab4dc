"""A scenario round one file of a user's, for the tests of the readers."""

import io
import json
import zipfile
from pathlib import Path

import yaml
from sites import ZURICH, small_data

from uav_info_mission import load_scenario

PLACES = [(47.4, 8.55), (47.41, 8.5625)]


def load(name, content=None, key="targets", options=None, **more):
    """`key` may be "map"; `options` are those beside `file`."""
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    given = {"file": name, **options} if options else name
    lists = {"link": {"model": "measured", "map": given}} if key == "map" else {key: given}
    data = small_data(**{"origin": ZURICH, "target_defaults": {"data": "1 MB"}, **lists, **more})
    Path("s.yaml").write_text(yaml.safe_dump(data))
    return load_scenario("s.yaml")


def zipped(**files):
    """The last underscore of a name is its dot."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr("folder/" + ".".join(name.rsplit("_", 1)), content)
    return data.getvalue()


def features(*pairs, **more):
    """GeoJSON from pairs of properties and a geometry."""
    every = [{"type": "Feature", "properties": about, "geometry": shape} for about, shape in pairs]
    return json.dumps({"type": "FeatureCollection", "features": every, **more})


def places(scenario, key="targets"):
    earth = scenario.origin.projection
    return [tuple(round(v, 6) for v in earth.to_lat_lon(p.x, p.y)) for p in getattr(scenario, key)]


def kml(*placemarks):
    body = "".join(f"<Placemark><name>{n}</name>{shape}</Placemark>" for n, shape in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
