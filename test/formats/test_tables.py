"""Tables as registers, surveyors and drive tests write them."""

import gzip
import io
import re
from pathlib import Path

import openpyxl
import pytest
import yaml
from listing import PLACES, load, places, zipped
from pyproj import Transformer

from uav_info_mission import InputError

A, B = (f"{lat},{lon}" for lat, lon in PLACES)


def on_grid(code):
    to_grid = Transformer.from_crs(4326, code, always_xy=True)
    return [to_grid.transform(lon, lat) for lat, lon in PLACES]


def grid_table(header, code=25832):
    return "\n".join([header, *(f"{east:.3f},{north:.3f}" for east, north in on_grid(code))])


def suggested(text):
    """The options in the line that a message offers."""
    line = re.findall(r"\w+: \{file: .*?\}\}?(?=$|[,;] [a-z]+ [a-z])", text, re.MULTILINE)[-1]
    (options,) = yaml.safe_load(line).values()
    return options


@pytest.mark.parametrize(
    "text",
    [
        "X,Y\n8.55,47.4\n8.5625,47.41",
        "POINT_X,POINT_Y\n8.55,47.4\n8.5625,47.41",
        "Lat Deg,Lat Min,Lat Sec,Lon Deg,Lon Min,Lon Sec\n47,24,0,8,33,0\n47,24,36,8,33,45",
        "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n47,24,0,8,33,0\n47,24,36,8,33,45",
        "Latitude,Min,Sec,Longitude,Min,Sec\n47,24,0,8,33,0\n47,24,36,8,33,45",
        "lat,lat_min,lon,lon_min\n47.4,47,8.55,8\n47.41,47,8.5625,8",
        "% lat lon\n47.4 8.55\n47.41 8.5625",
        "Latitude WGS84 decimal,Longitude WGS84 decimal\n(deg),(deg)\n" + f"{A}\n{B}",
        "Name   Lat (deg)   Lon (deg)\n-----  ---  ---\nWT 1   47.4   8.55\nWT 2   47.41  8.5625",
        "name lat (deg) lon (deg)\na 47.4 8.55\nb 47.41 8.5625",
        "# made by numpy\n# lon lat\n8.55 47.4\n# a comment\n8.5625 47.41",
        "lat  lon name\n47.4 8.55 a\n47.41 8.5625 b",
        f"lat,lon\nBreite,Länge\n{A}\n{B}",
        f"lat,lon,Size (MW),z_score,alt_name\n{A},2.3,1,x\n{B},2.3,2,y",
        f"lat,lon,size\n{A},large\n{B},3",
        f"lat,lon,z\n{A},0\n{B},0",
        grid_table("Easting (EPSG:25832),Northing (EPSG:25832)"),
        grid_table("X ETRS89 UTM zone 32N,Y ETRS89 UTM zone 32N"),
        "WKT\n" + "\n".join(f"SRID=2056;POINT ({x} {y})" for x, y in on_grid(2056)),
    ],
    ids=lambda text: text[:24],
)
def test_each_table_gives_the_same_targets(text):
    scenario = load("t.txt", text)
    assert places(scenario) == PLACES
    assert {(target.z, target.bits) for target in scenario.targets} == {(None, 8e6)}


@pytest.mark.parametrize(
    "text",
    [
        "Latitude,N/S,Longitude,E/W\n31.1,S,71.5,W",
        "lat,lat_dir,lon,lon_dir\n31.1,South,71.5,West",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n31.1,S,71.5,W",
        "lat,H1,lon,H2\n31.1,S,71.5,W",
        "Lat,Min,Dir,Lon,Min,Dir\n31,6,S,71,30,W",
        "Latitud Sur,Longitud Oeste\n31.1,71.5",
        "lat,,lon,\n31.1,S,71.5,W",
        "Latitude (°S),Longitude (°W)\n31.1,71.5",
        "Latitude South,Longitude West\n31.1,-71.5",
    ],
)
def test_hemispheres(text):
    assert places(load("t.csv", text, origin={"lat": -31.1, "lon": -71.5})) == [(-31.1, -71.5)]


@pytest.mark.parametrize(
    "header", ["Easting,Northing", "X,Y", "Rechtswert,Hochwert", "UTM_E,UTM_N"]
)
def test_a_grid_needs_its_name(header):
    with pytest.raises(InputError, match="crs: EPSG"):
        load("t.csv", grid_table(header))
    assert places(load("t.csv", crs="EPSG:25832")) == PLACES
    assert places(load("t.csv", options={"crs": "EPSG:25832"}, crs="EPSG:2056")) == PLACES


def test_a_grid_with_thousands_marks():
    text = 'X-coordinate,Y-coordinate\n"530,034","180,381"'
    scenario = load("t.csv", text, crs="EPSG:27700", origin={"lat": 51.5, "lon": -0.1})
    assert places(scenario)[0] == pytest.approx((51.5074, -0.1277), abs=1e-4)


def test_local_metres_stay_metres_beside_a_crs_and_on_request():
    assert load("t.csv", "x,y\n100,50\n-30,70", crs="EPSG:25832").targets[1].x == -30
    assert load("t.csv", "x (m),y (m)\n1.125,2\n1.5,2.25").targets[0].x == 1.125
    options = {"columns": {"x": "X", "y": "Y"}}
    assert load("t.csv", "X,Y\n1.125,2\n1.5,2.25", options=options).targets[0].x == 1.125


def test_the_origin_tells_wide_degrees_from_close_metres():
    assert places(load("t.csv", "x,y\n8.55,47.4\n9.15,47.41"))[1] == (47.41, 9.15)
    assert load("t.csv", "x,y\n10.125,20.5\n12.375,22.25").targets[0].x == 10.125
    assert load("t.csv", "east,north\n25000,100").targets[0].x == 25000


def test_a_row_in_another_utm_zone_is_refused():
    first, second = (f"{east},{north}" for east, north in on_grid(25832))
    assert places(load("t.csv", f"x,y,zone\n{first},1\n{second},2", crs=25832)) == PLACES
    with pytest.raises(InputError, match="t.csv:3.*UTM zone 33"):
        load("t.csv", f"x,y,zone\n{first},32T\n{second},33T", crs=25832)


def test_a_surveyors_z_must_be_settled():
    rows = [f"{east},{north},40" for east, north in on_grid(25832)]
    with pytest.raises(InputError, match="ground's elevation") as refusal:
        load("t.csv", "\n".join(["X,Y,Z", *rows]), crs="EPSG:25832")
    assert load("t.csv", options=suggested(str(refusal.value)), crs=25832).targets[0].z == 40
    assert load("t.csv", options={"columns": {"z": "none"}}, crs=25832).targets[0].z is None


@pytest.mark.parametrize("header", ["Altitude", "Z", "z"])
@pytest.mark.parametrize(
    "beside",
    ["Hub height (m)", "Rotordurchmesser", "HH", "Tip Ht", "Height", "Power (kW)", "Hauteur mât"],
)
def test_an_altitude_beside_a_structures_figures_is_the_ground(caplog, header, beside):
    assert load("t.csv", f"lat,lon,{header},{beside}\n{A},3.2,80").targets[0].z is None
    assert load("t.csv", options=suggested(caplog.text)).targets[0].z == 3.2


@pytest.mark.parametrize(
    ("header", "cell", "z"),
    [
        ("Altitude", "45", 45),
        ("Altitude,Elevation,Hub height", "45,300,80", 45),
        ("Flight height", "120'", 36.576),
        ("z", "-15", -15),
        ("Altitude (ft AGL)", "100", 30.48),
        ("Altitude,Battery capacity", "45,100", 45),
        ("Altitude,Datum,Type", "45,WGS84,sea", 45),
        ("z,Hub height", "95,80", 95),
        ("z,AGL", ",50", 50),
        ("z", "100 ft AGL", 30.48),
        ("Altitude,Unit", "100,ft", 30.48),
        ("Altitude,Altitude mode,Hub height", "100,relativeToGround,80", 100),
        ("Altitude,Altitude mode", "100,AMSL", None),
        ("Altitude,Elevation", "3.2,3.2", None),
        ("Altitude (m NAP)", "3.2", None),
        ("Altitude (m ü. M.)", "3.2", None),
        ("Alt AMSL", "500", None),
        ("Height", "80", None),
    ],
)
def test_heights(caplog, header, cell, z):
    assert load("t.csv", f"lat,lon,{header}\n{A},{cell}").targets[0].z == pytest.approx(z)
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert z is not None or any(header.split(",")[0] in warning for warning in warnings)


def test_heights_above_the_sea_need_the_origins(caplog):
    options = {"columns": {"amsl": "Alt AMSL"}}
    assert load("t.csv", f"lat,lon,Alt AMSL\n{A},530", options=options).targets[0].z == 42
    assert "check them against the terrain" in caplog.text
    with pytest.raises(InputError, match="t.csv:2.*alt: "):
        load("t.csv", options=options, origin={"lat": 47.4, "lon": 8.55})


def test_each_row_may_state_its_heights_reference():
    text = f"lat,lon,Altitude,Height ref\n{A},530,AMSL\n{B},50,AGL"
    assert [target.z for target in load("t.csv", text).targets] == [42, 50]


@pytest.mark.parametrize(
    ("header", "cells", "zone"),
    [
        ("radius,radius_unit", "0.1,km", (100, None, None)),
        ("radius,floor,top,units", "100,100,500,ft", (100, 30.48, 152.4)),
        ("radius,floor,top,reference", "100,500,600,AMSL", (100, 12, 112)),
        ("radius,floor (m AMSL),top_msl", "100,500,600", (100, 12, 112)),
        ("radius,floor,top", "100,1500ft,3000ft", (100, None, None)),
        ("radius,left,top,right,bottom", "100,8,47.5,9,47", (100, None, None)),
    ],
)
def test_a_zones_sizes_are_read_with_their_unit_and_reference(header, cells, zone):
    (read,) = load("z.csv", f"lat,lon,{header}\n{B},{cells}", "no_fly").no_fly
    assert (read.radius, read.floor, read.top) == pytest.approx(zone)


def test_a_list_of_masts_with_cell_numbers_keeps_its_names_and_heights():
    (mast,) = load("m.csv", f"name,mcc,cell,lat,lon,height\nA,228,7,{A},55", "stations").stations
    assert (mast.name, mast.height) == ("A", 55)


def test_litchis_stay_goes_by_the_tables_decimal_mark():
    text = "latitude;longitude;altitude(m);actiontype1;actionparam1\n47,4;8,55;30,5;0;2.500\n"
    with pytest.raises(InputError, match="thousands"):
        load("m.csv", text)
    assert load("m.csv", text.replace("2.500", "2500,0")).targets[0].hover_s == 2.5


def test_litchis_height_modes(caplog):
    header = "latitude,longitude,altitude(ft),actiontype1,actionparam1,altitudemode\n"
    targets = load("t.csv", f"{header}{A},-50,-1,0,0\n{B},600,0,1500,1").targets
    assert [(t.z, t.hover_s) for t in targets] == [(-15.24, 0), (182.88, 1.5)]
    assert "agl" in caplog.text


@pytest.mark.parametrize(
    "header",
    ["WTG No.", "Anlagennummer", "case_id", "Asset Tag", "StructureNumber", "N° éolienne", "Номер"],
)
def test_an_assets_id_is_its_name(header):
    text = f"OBJECTID,Site,farm_name,{header},lat,lon\n1,Hill,Hill,007,{A}\n2,Hill,Hill,008,{B}"
    assert [target.name for target in load("t.csv", text).targets] == ["007", "008"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Süd", "Éolienne n°2"]),
        ("cp1252", ["Größe 1", "Peñón Århus"]),
        ("cp1251", ["Башня южная", "Башня западная"]),
        ("cp1250", ["Słup północny", "Słup końcowy"]),
        ("cp1253", ["Πυλώνας βόρειος", "Πυλώνας νότιος"]),
        ("cp932", ["鉄塔その一", "鉄塔その二"]),
        ("gb18030", ["一号风机", "二号风机"]),
        ("cp949", ["송전탑 북쪽", "송전탑 남쪽"]),
    ],
)
def test_names_in_legacy_code_pages(caplog, encoding, names):
    text = f"name,lat,lon\n{names[0]},{A}\n{names[1]},{B}\n"
    assert [target.name for target in load("t.csv", text.encode(encoding)).targets] == names
    assert "encoding: " in caplog.text


def test_an_encoding_can_be_named():
    data = f"name,lat,lon\nVěž,{A}\n".encode("cp1250")
    assert load("t.csv", data, options={"encoding": "cp1250"}).targets[0].name == "Věž"


def test_columns_settle_what_no_header_tells():
    columns = {"lat": "B", "lon": "L", "name": "Wer", "z": "H (ft)", "data": "Menge (MB)"}
    text = f"name,Wer,B,L,H,Menge\nx,me,{A},100,2"
    (target,) = load("t.csv", text, options={"columns": columns}).targets
    assert (target.name, target.z, target.bits) == ("me", 30.48, 16e6)


def test_a_sheet_and_a_file_in_a_zip_can_be_chosen():
    book = openpyxl.Workbook()
    for sheet, place in zip((book.active, book.create_sheet("new")), PLACES, strict=True):
        sheet.append(["lat", "lon"])
        sheet.append(place)
    data = io.BytesIO()
    book.save(data)
    assert places(load("t.xlsx", data.getvalue(), options={"sheet": "new"})) == PLACES[1:]
    with pytest.raises(InputError, match="several lists") as refusal:
        load("t.zip", zipped(a_csv=f"lat,lon\n{A}", b_csv=f"lat,lon\n{B}"))
    assert places(load("t.zip", options=suggested(str(refusal.value)))) == PLACES[:1]


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("Name  Lat  Lon  Hover\nWT 1  47.4  8.55  5\nWT 2 47.41  8.56  5", {}, "t.txt:3.*cells"),
        ("lat,N/S,lon\n47.4,N,8.55\n47.41,,8.56", {}, "t.txt:3.*hemisphere"),
        ("lat,Hem,lon,Hem\n47.4,N,8.55,O", {}, "no clear hemisphere"),
        ("lat,N/S,lon\n-47.4,N,8.55", {}, "contradicts"),
        (grid_table("Northing,Easting"), {"crs": "EPSG:25832"}, "swapped"),
        (grid_table("x,y"), {"crs": "EPSG:9999999"}, "s.yaml:1: crs.*no known grid"),
        (f"lat,lon\n{A}", {"options": {"columns": {"z": "Up"}}}, "no column 'Up'"),
        (f"lat,lon\n{A}", {"options": {"columns": {"zz": "Up"}}}, "did you mean 'z'"),
        (f"lat,lon\n{A}", {"options": {"folder": "A"}}, "'folder' is for .kml"),
        (f"lat,lon,DL (Mbps)\n{A},80", {"key": "map"}, "downlink"),
        (f"lat,lon,uplink\n{A},80", {"key": "map"}, "needs a unit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_table_that_cannot_be_read_says_why(text, more, words):
    with pytest.raises(InputError, match=words):
        load("t.txt", text, **more)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Throughput (Mbit/s),UL Throughput (Mbit/s)", "88,12"),
        ("DL_bitrate,UL_bitrate", "88000,12000"),
        ("download_mbps,upload_mbps", "88,12"),
        ("PDSCH Throughput (Mbps),PUSCH Throughput (Mbps)", "88,12"),
        ("Receive rate (Mbps),Send rate (Mbps)", "88,12"),
        ("DLThpt (Mbps),ULThpt (Mbps)", "88,12"),
        ("avg_d_kbps,avg_u_kbps", "88000,12000"),
        ("Débit descendant (Mbit/s),Débit montant (Mbit/s)", "88,12"),
        ("Max UL (Mbps),Avg UL (Mbps)", "50,12"),
        ("Rx rate [kbps],Tx rate [kbps]", "88000,12000"),
    ],
)
def test_a_drive_tests_rate_is_the_uplinks(caplog, header, cells):
    (sample,) = load("m.csv", f"lat,lon,{header}\n{A},{cells}", "map").link.samples
    assert sample[2] == 12e6
    assert f"and not {header.split(',')[0]!r}" in caplog.text


def test_standstills_and_repeated_places_are_one_sample(caplog):
    rows = [f"{A},2", "47.400004,8.55,4", f"{B},9", f"{B},-", "0,0,5", f"{A},6"]
    samples = load("m.csv", "\n".join(["lat,lon,UL (Mbps)", *rows]), "map").link.samples
    assert [rate for *_, rate in samples] == [4e6, 9e6]
    assert "without a rate" in caplog.text and "without a fix" in caplog.text


@pytest.mark.parametrize("name", ["228.csv", "228.csv.gz"])
def test_a_countrys_cells_are_streamed_past_the_size_limit(name):
    far = b"LTE,228,1,1,7,0,9.5,46.5,1000,5,1,1459692000,1459692000," + b"0" * 200 + b"\n"
    near = "".join(f"LTE,228,1,1,{k},0,{lon},{lat},1,1\n" for k, (lat, lon) in enumerate(PLACES))
    data = far * 260_000 + near.encode() * 2
    content = gzip.compress(data, 1) if name.endswith("gz") else data
    assert places(load(name, content, "stations"), "stations") == PLACES
    Path(name).unlink()


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("t.csv", "lat,lon\n", f"{A}\n"),
        ("t.kml", "<kml>", "<Placemark><Point/></Placemark>"),
        ("t.gpx", "<gpx>", "<trkpt/>"),
        ("t.csv", "WKT\n", '"LINESTRING (8 47, 8 48)"\n'),
        ("t.geojson", "[", '{"type": "Point"},'),
    ],
)
def test_a_list_past_the_limit_is_refused_before_its_end_is_read(cli, name, head, row):
    Path(name).write_text(head + row * 30_000 + "broken,,,\n")
    status, _, err = cli("init", name)
    assert status == 2 and "limit of 2000 targets" in err
    assert not Path("scenario.yaml").exists()
