"""Elevation models of known ground, and scenarios round them, for the tests of the readers."""

from pathlib import Path

import numpy as np
import pyproj
import rasterio
import yaml
from rasterio.transform import Affine
from sites import small_data

from uav_info_mission import load_scenario

HERE = (47.4, 8.55)
UTM = "EPSG:32632"


def slope(x, y):
    """Metres above the sea. Bilinear cells hold a plane exactly, so any error is the reader's."""
    return 500 + 0.2 * x - 0.1 * y


def _metres_to(crs, at):
    local = f"+proj=aeqd +lat_0={at[0]} +lon_0={at[1]} +ellps=WGS84"
    to_degrees = pyproj.Transformer.from_crs(local, "EPSG:4326", always_xy=True)
    return to_degrees, pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def on_grid(x, y, crs=UTM, at=HERE):
    first, second = _metres_to(crs, at)
    return second.transform(*first.transform(x, y))


def lat_lon(x, y, at=HERE):
    return on_grid(x, y, "EPSG:4326", at)[::-1]


def centres(transform, shape, crs=UTM, at=HERE):
    """x and y of every cell's centre."""
    rows, columns = np.indices(shape) + 0.5
    first, second = _metres_to(crs, at)
    a, b, c, d, e, f = transform[:6]
    east = a * columns + b * rows + c
    north = d * columns + e * rows + f
    in_degrees = second.transform(east, north, direction="INVERSE")
    return first.transform(*in_degrees, direction="INVERSE")


def write(name, values, transform, crs=UTM, *, about=None, **profile):
    """`about` has attributes such as `scales` and `units`."""
    bands = values.reshape(-1, *values.shape[-2:])
    driver = {".asc": "AAIGrid"}.get(Path(name).suffix, "GTiff")
    count, height, width = bands.shape
    with rasterio.open(
        name, "w", driver, width, height, count, crs, transform, bands.dtype, **profile
    ) as file:
        for key, value in (about or {}).items():
            setattr(file, key, value)
        file.write(bands)
    return name


def grid_round(crs=UTM, at=HERE, cell=30.0, cells=60):
    east, north = on_grid(0, 0, crs, at)
    half = cell * cells / 2
    return Affine(cell, 0, east - half, 0, -cell, north + half)


def dem(name="dem.tif", ground=slope, crs=UTM, at=HERE, cell=30.0, cells=60, **profile):
    transform = grid_round(crs, at, cell, cells)
    values = ground(*centres(transform, (cells, cells), crs, at))
    return write(name, values, transform, crs, **profile)


def over(terrain="dem.tif", at=HERE, **changes):
    origin = {"lat": at[0], "lon": at[1]}
    vehicle = {"altitude": 40, "max_speed": 10, "max_accel": 3}
    data = small_data(**{"origin": origin, "vehicle": vehicle, "terrain": terrain, **changes})
    Path("s.yaml").write_text(yaml.safe_dump(data))
    return load_scenario("s.yaml")


def error_of(scenario, ground=slope, reach=400):
    """Its ground less the true one, all over the site."""
    places = np.random.default_rng(0).uniform(-reach, reach, (500, 2))
    assert scenario.terrain.is_known(places).all()
    return scenario.ground(places) + scenario.origin.alt - ground(*places.T)
