"""Elevation models: every kind of file gives the true ground, or a refusal that says where."""

import base64
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine
from rasters import HERE, UTM, centres, dem, error_of, grid_round, lat_lon, over, slope, write

from uav_info_mission import InputError
from uav_info_mission.formats.scenario_edits import ListDefaults, with_list, with_settings
from uav_info_mission.formats.scenario_file import scenario_from_data, scenario_to_data
from uav_info_mission.formats.terrain.stored import terrain_from_data, terrain_to_data
from uav_info_mission.formats.terrain.tile import Tile
from uav_info_mission.model import limits
from uav_info_mission.model.terrain import Terrain

pytestmark = pytest.mark.filterwarnings("ignore:Use `@`")  # which only affine 3 has

SECOND = 1 / 3600
GRID = grid_round()
X, Y = centres(GRID, (60, 60))
SLOPE = slope(X, Y)


def is_true(scenario, within=0.02):
    return abs(error_of(scenario)).max() < within


def holed(x, y, value=np.nan):
    return np.where(np.hypot(X - x, Y - y) < 30, value, SLOPE)


@pytest.mark.parametrize(
    ("crs", "at", "cell"),
    [
        (UTM, HERE, 30),
        ("EPSG:27700", (57.5, -3.08), 50),
        ("EPSG:3857", (-45.0, 170.0), 40),
        ("EPSG:3035", (60.0, 25.0), 25),  # its first axis points north
        ("EPSG:3031", (-89.999, 40.0), 30),
        ("EPSG:4326", (69.0, 19.0), 2 * SECOND),
        ("EPSG:4326", (-16.8, 179.999), SECOND),
        ("EPSG:32760", (-16.8, -179.999), 30),
    ],
)
def test_any_grid_gives_the_true_ground(crs, at, cell):
    scenario = over(dem(crs=crs, at=at, cell=cell), at)
    assert is_true(scenario)
    assert scenario.origin.alt == pytest.approx(500, abs=0.011)


def test_cells_may_be_turned_upside_down_or_points():
    turned = GRID * Affine.rotation(30, (30, 30)) * Affine(1, 0, 0, 0, -1, 60)
    write("dem.tif", slope(*centres(turned, (60, 60))), turned)
    with rasterio.open("dem.tif", "r+") as file:
        file.update_tags(AREA_OR_POINT="Point")
    assert is_true(over())


def test_an_hgt_is_placed_by_its_name():
    transform = Affine(3 * SECOND, 0, 8 - 1.5 * SECOND, 0, -3 * SECOND, 48 + 1.5 * SECOND)
    values = np.full((1201, 1201), -32768, ">i2")
    near = transform * Affine.translation(640, 700)
    values[700:740, 640:680] = slope(*centres(near, (40, 40), "EPSG:4326")).round()
    values.tofile("N47E008.hgt")
    assert is_true(over("N47E008.hgt"), within=0.51)
    values.tofile("hill.hgt")
    with pytest.raises(InputError, match="lost its name"):
        over("hill.hgt")


def test_an_asc_takes_its_grid_from_a_prj_or_the_scenario():
    assert is_true(over(dem("dem.asc")))
    Path("dem.prj").unlink()
    with pytest.raises(InputError, match="dem.asc: names no grid"):
        over("dem.asc")
    assert is_true(over("dem.asc", crs=UTM))
    assert is_true(over({"file": "dem.asc", "crs": UTM}, crs="EPSG:27700"))
    dem("degrees.asc", crs="EPSG:4326", cell=SECOND)
    Path("degrees.prj").unlink()
    assert is_true(over("degrees.asc", crs=UTM))


@pytest.mark.parametrize(
    ("value", "cause"),
    [("NA", "'NA' is no height"), ("-", "'-' is no height"), ("", "3599 values"), ("nan", None)],
)
def test_an_ascs_words_are_not_zero_and_a_lost_value_shifts_nothing(value, cause):
    lines = Path(dem("dem.asc")).read_text().splitlines()
    lines[8] = " ".join([value, *lines[8].split()[1:]])
    Path("dem.asc").write_text("\n".join(lines))
    if cause is None:
        assert is_true(over("dem.asc"))
    else:
        with pytest.raises(InputError, match=f"dem.asc: .*{cause}"):
            over("dem.asc")


def test_the_heights_scale_and_unit_count(caplog):
    packed = ((SLOPE - 400) * 100).round().astype("int16")
    assert is_true(over(write("a.tif", packed, GRID, about={"scales": [0.01], "offsets": [400]})))
    assert is_true(over(write("b.tif", SLOPE / 0.3048, GRID, about={"units": ["ft"]})))
    assert is_true(over(write("c.tif", SLOPE * 3937 / 1200, GRID, f"{UTM}+6360")))
    assert is_true(over({"file": write("d.tif", SLOPE / 0.3048, GRID), "unit": "ft"}))
    with pytest.raises(InputError, match="'degree' is no unit of height"):
        over(write("slopes.tif", SLOPE, GRID, about={"units": ["degree"]}))
    assert "name no unit" not in caplog.text
    idaho = (43.4, -112.5)
    assert is_true(over(dem(crs="EPSG:2241", at=idaho, cell=100), idaho))
    assert "in feet, but the heights name no unit" in caplog.text


@pytest.mark.parametrize(
    ("value", "profile"),
    [
        (-1, {"nodata": -1}),
        (-9999, {"about": {"scales": [0.01]}}),
        *((undeclared, {}) for undeclared in (np.nan, -9999, -32768, -3.4e38, 32767)),
    ],
)
def test_a_hole_under_a_target_is_refused_by_name_and_place(value, profile):
    write("dem.tif", holed(120, 100, value), GRID, **profile)
    lat, lon = lat_lon(120, 100)
    with pytest.raises(InputError, match=f"'corner', at lat {lat:.5f}, lon {lon:.5f}, lies in a"):
        over()


def test_holes_by_a_mask_or_by_zeros(caplog):
    write("dem.tif", SLOPE, GRID)
    with rasterio.open("dem.tif", "r+") as file:
        file.write_mask(np.isfinite(holed(0, 0)))
    with pytest.raises(InputError, match="the start, at lat 47.4.*in a hole"):
        over()
    over(write("zeros.tif", holed(60, -40, 0), GRID))
    assert "nodata: 0" in caplog.text
    with pytest.raises(InputError, match="in a hole|has a hole"):
        over({"file": "zeros.tif", "nodata": 0})


def test_a_hole_is_refused_between_the_targets_and_kept_beyond_them():
    far = [{"name": n, "x": x, "y": 300, "bits": 1} for n, x in (("w", -300), ("e", 300))]
    with pytest.raises(InputError, match="has a hole") as refusal:
        over(write("dem.tif", holed(0, 200), GRID), targets=far)
    said = tuple(map(float, re.search(r"lat (\S+), lon (\S+),", str(refusal.value)).groups()))
    assert said == pytest.approx(lat_lon(0, 200), abs=4e-4)
    scenario = over(write("dem.tif", holed(-250, 50), GRID), targets=far)
    assert not scenario.terrain.is_known(np.array([-250.0, 50.0]))
    assert scenario_from_data(json.loads(json.dumps(scenario_to_data(scenario)))) == scenario


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"start": {"x": 5000, "y": 0}}, "the start"),
        ({"end": {"x": 0, "y": -950}}, "the end"),
        ({"targets": [{"name": "far", "x": 950, "y": 0, "bits": 1}]}, "the target 'far'"),
        ({"targets": [{"name": "far", "x": 950, "y": 0, "bits": 1, "agl": 50}]}, "'far'"),
        ({"stations": [{"name": "far", "x": 9e4, "y": 0, "height": 9}]}, "the station 'far'"),
        ({"at": (-47.4, -171.0)}, "the start"),
    ],
)
def test_a_place_beyond_the_edge_is_refused(changes, what):
    with pytest.raises(InputError, match=f"{what}, at lat .* beyond the terrain's edge"):
        over(dem(), **changes)


def test_stations_that_need_no_ground(caplog):
    link = {"model": "measured", "map": [{"x": 0, "y": 0, "rate_bps": 1e6}]}
    assert over(dem(), link=link, stations=[{"x": 9000, "y": 0, "height": 9}]).stations
    rows = ["radio,mcc,net,area,cell,unit,lon,lat,range"]
    for cell, x in ((1, 300), (2, 3000)):
        lat, lon = lat_lon(x, 0)
        rows.append(f"LTE,228,1,1,{cell},0,{lon},{lat},1000")
    Path("cells.csv").write_text("\n".join(rows))
    assert [round(cell.x) for cell in over(stations="cells.csv").stations] == [300]
    assert "where the terrain has no height are left out" in caplog.text


def test_tiles_give_the_same_cells_as_the_whole():
    west = write("w.tif", SLOPE[:, :32], GRID)
    east = write("e.asc", SLOPE[:, 32:], GRID * Affine.translation(32, 0))
    elsewhere = dem("far.tif", crs="EPSG:27700", at=(57.5, -3.0))
    tiled = over([elsewhere, east, west]).terrain
    assert tiled.heights == pytest.approx(over(dem()).terrain.heights, abs=0.011)
    write("e.tif", SLOPE[:, 33:], GRID * Affine.translation(33, 0))
    with pytest.raises(InputError, match="gap between its tiles"):
        over([west, "e.tif"])


def degree_tile(name, west, north, cell, shape, at=HERE):
    transform = Affine(cell[0], 0, west, 0, -cell[1], north)
    return write(name, slope(*centres(transform, shape, "EPSG:4326", at)), transform, "EPSG:4326")


def test_tiles_meet_at_the_antimeridian():
    at = (-16.8, 179.9995)
    cell = (SECOND, SECOND)
    west = degree_tile("w.tif", 180 - 40 * SECOND, -16.79, cell, (80, 40), at)
    east = degree_tile("e.tif", -180, -16.79, cell, (80, 40), at)
    assert is_true(over([east, west], at))


@pytest.mark.parametrize("rows_m", [1.0, 1.3])
def test_tiles_of_differing_grids_leave_no_seam(rows_m):
    seam = 47.4005
    south = degree_tile("s.tif", 8.53, seam, (SECOND, SECOND), (40, 150))
    cell = (1.5 * SECOND, rows_m * SECOND)
    north = degree_tile("n.tif", 8.53, seam + 40 * cell[1], cell, (40, 100))
    assert is_true(over([north, south]), within=2)  # half a cell of the slope


def test_a_coarse_tile_fills_in_round_a_fine_one_and_keeps_its_summits():
    transform = grid_round("EPSG:4326", cell=2 * SECOND)
    x, y = centres(transform, (60, 60), "EPSG:4326")
    rough = slope(x, y) + np.random.default_rng(1).uniform(20, 60, x.shape)
    write("coarse.tif", rough, transform, "EPSG:4326")
    scenario = over(["coarse.tif", dem("fine.tif", cell=10, cells=30)])
    assert abs(error_of(scenario, reach=120)).max() < 0.02
    is_outer = (np.maximum(abs(x), abs(y)) > 200) & (np.hypot(x, y) < 480)
    errors = scenario.ground(np.stack([x, y], -1)) + scenario.origin.alt - rough
    assert errors[is_outer].min() > -0.05 and errors[is_outer].max() < 15


@pytest.mark.parametrize("seed", range(4))
def test_joined_cells_are_nowhere_below_the_ground(monkeypatch, caplog, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(limits, "MAX_TERRAIN_CELLS", int(rng.integers(500, 3000)))
    monkeypatch.setattr("uav_info_mission.formats.terrain.surface._STRIP_CELLS", 3000)
    transform = grid_round(cell=10, cells=130)
    x, y = centres(transform, (130, 130))
    rough = slope(x, y) + 30 * (rng.random(x.shape) < 0.01) * (np.hypot(x, y) > 30)
    rough[20 + seed, 30 + seed] = np.nan
    scenario = over(write("dem.tif", rough, transform))
    places = np.stack([x, y], -1)
    is_known = scenario.terrain.is_known(places)
    errors = (scenario.ground(places) + scenario.origin.alt - rough)[is_known]
    assert scenario.terrain.heights.size <= limits.MAX_TERRAIN_CELLS and "joined" in caplog.text
    assert errors.min() > -0.005 and is_known.mean() > 0.6
    assert scenario.origin.alt == pytest.approx(500, abs=0.011)
    assert is_true(over(dem(cell=10, cells=130)), within=0.03)  # an even slope is not raised


def test_only_the_sites_window_of_a_huge_tile_is_read(monkeypatch):
    cells = 40_000
    profile = {"tiled": True, "sparse_ok": True, "nodata": -9999, "dtype": "float32", "count": 1}
    with rasterio.open(
        "dem.tif", "w", "GTiff", cells, cells, crs=UTM, transform=grid_round(cells=cells), **profile
    ) as file:
        file.write(SLOPE, 1, window=((cells // 2 - 30, cells // 2 + 30),) * 2)
    sizes = []
    read = Tile.read
    monkeypatch.setattr(
        Tile, "read", lambda t, r, c: sizes.append(len(r) * len(c)) or read(t, r, c)
    )
    assert is_true(over())
    assert sum(sizes) < 50 * 50


def test_what_is_no_elevation_model_is_refused():
    shades = (SLOPE % 255).astype("uint8")
    whole = Path(dem()).read_bytes()
    Path("short.tif").write_bytes(whole[: len(whole) // 2])
    Path("a.vrt").write_text(
        '<VRTDataset rasterXSize="60" rasterYSize="60"><VRTRasterBand dataType="Float64" band="1">'
        "<SimpleSource><SourceFilename>dem.tif</SourceFilename></SimpleSource></VRTRasterBand>"
        "</VRTDataset>"
    )
    Path("vrt.tif").write_text(Path("a.vrt").read_text())
    Path(f"{dem('masked.tif')}.msk").write_text(Path("a.vrt").read_text())
    for terrain, cause in [
        (write("rgb.tif", np.stack([shades] * 3), GRID), "is a picture"),
        (write("shade.tif", shades, GRID), "like a hillshade"),
        ("short.tif", "damaged"),
        ("a.vrt", "is no GeoTIFF"),
        ("vrt.tif", "is no GeoTIFF"),
        ("masked.tif", "is no TIFF"),
        ("none.tif", "cannot be read"),
        ("file://dem.tif", "is an address"),
        ([], "lists 0 tiles"),
    ]:
        with pytest.raises(InputError, match=cause):
            over(terrain)
    assert over({"file": "shade.tif", "unit": "m"}).terrain
    with pytest.raises(InputError, match="terrain: needs to know where the site is"):
        over(origin=None)


def test_a_plan_names_no_terrain_file():
    data = {**scenario_to_data(over(dem())), "terrain": "dem.tif"}
    with pytest.raises(InputError, match="only a scenario's file may"):
        scenario_from_data(data)


def test_heights_count_from_the_terrain(caplog):
    heights = [{"z": 70}, {"agl": 70}, {"amsl": 590}, {}]
    targets = [{"x": 200, "y": 0, "bits": 1, **height} for height in heights]
    origin = {"lat": HERE[0], "lon": HERE[1], "alt": 488}
    scenario = over(dem(), start={"x": 100, "y": 0}, targets=targets, origin=origin)
    assert scenario.origin.alt == pytest.approx(520, abs=0.011)
    assert [node.z for node in scenario.nodes] == pytest.approx([40, 70, 90, 70, 60, 40], abs=0.02)
    assert "origin.alt is 488 m" in caplog.text and "as if the ground" not in caplog.text


def test_lists_and_settings_by_message_use_the_terrain():
    scenario = over(dem())
    defaults = ListDefaults.of("s.yaml")
    text = "[{x: 100, y: 0, agl: 50, bits: 1}, {x: 0, y: 9, amsl: 555, bits: 1}]"
    changed = with_list(scenario, "targets", text, defaults)
    assert [target.z for target in changed.targets] == pytest.approx([70, 55], abs=0.02)
    for key, more in (("targets", "bits: 1"), ("stations", "height: 9")):
        with pytest.raises(InputError, match="'far', at lat .* beyond"):
            with_list(scenario, key, f"[{{name: far, x: 2000, y: 0, {more}}}]", defaults)
    assert not with_settings(scenario, {"link.terrain_loss": False}).link.terrain_loss


def test_a_zones_limits_above_the_sea_hold_over_all_its_ground():
    rows = [(0, 400, "700 m AMSL", "900 m AMSL"), (300, -300, "", "600 m AMSL")]
    rows += [(-300, 0, "445 m AMSL", ""), (3000, 0, "700 m AMSL", "")]
    lines = ["{},{},100,{},{}".format(*lat_lon(x, y), *limits) for x, y, *limits in rows]
    Path("zones.csv").write_text("\n".join(["lat,lon,radius,floor,top", *lines]))
    overhead, low, buried, beyond = over(dem(), no_fly="zones.csv").no_fly
    rise = 105 * np.hypot(0.2, 0.1)  # over the radius and the clearance
    assert 0 <= (700 - slope(0, 400) - rise) - overhead.floor < 15
    assert 0 <= overhead.top - (900 - slope(0, 400) + rise) < 15
    assert 0 <= low.top - (600 - slope(300, -300) + rise) < 15
    assert buried.floor is None and beyond.floor is None


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.booleans())
def test_a_stored_terrain_comes_back_exactly(seed, in_centimetres):
    rng = np.random.default_rng(seed)
    heights = rng.uniform(-9999, 9999, rng.integers(3, 30, 2))
    heights[1:][rng.random(heights[1:].shape) < 0.2] = np.nan
    terrain = Terrain(heights.round(2) if in_centimetres else heights, rng.normal(size=(2, 6)))
    data = json.loads(json.dumps(terrain_to_data(terrain)))
    assert terrain_from_data(data) == terrain
    assert ("centimetres" in data) == in_centimetres


def test_a_damaged_stored_terrain_is_refused():
    data = scenario_to_data(over(dem()))
    too_much = base64.b64encode(zlib.compress(bytes(10**6))).decode()
    for change in (
        {"centimetres": too_much},
        {"centimetres": data["terrain"]["centimetres"][:-8]},
        {"centimetres": "é"},
        {"centimetres": None},
        {"rows": 1e9},
        {"columns": 2.5},
        {"to_cell": [[1, 2]]},
        {"to_cell": [[0] * 6] * 2},
    ):
        with pytest.raises(InputError, match="^terrain"):
            scenario_from_data({**data, "terrain": {**data["terrain"], **change}})
