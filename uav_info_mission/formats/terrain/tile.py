"""One file of heights: where its cells lie, and what they hold in metres above the sea."""

from __future__ import annotations

import contextlib
import logging
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError, require, show
from ...model.types import Array
from ..files import naming, open_bytes
from ..lists.grid import Grid
from .text_grid import check_text_grid

log = logging.getLogger(__name__)

# Others, such as VRT and WMS, would read whatever files and addresses their text names.
_DRIVERS = ("GTiff", "AAIGrid", "SRTMHGT")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_GDAL_SETTINGS = {
    "AAIGRID_DATATYPE": "Float64",  # or it reads the whole file to choose one
    "GDAL_CACHEMAX": 64_000_000,  # bytes; each block is read once
    "GTIFF_REPORT_COMPD_CS": True,  # the vertical part has the heights' unit
}
_USUAL_VOIDS = (-9999, -32767, -32768)
_LAND_M = (-500.0, 9000.0)  # from below the Dead Sea's shore to above Everest
_FOOT_M = 0.3048
_UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), _FOOT_M),
    **dict.fromkeys(("us survey foot", "us survey feet", "ftus", "us-ft", "foot_us"), 1200 / 3937),
    **dict.fromkeys(("dm", "decimetre", "decimeter"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01),
    **dict.fromkeys(("mm", "millimetre", "millimeter"), 0.001),
}
_LARGEST_CELL_DEG = 0.02


@dataclass(frozen=True)
class TileSource:
    """`crs` and `unit` overrule the file's own; `default_crs` is for a file that names none."""

    path: Path
    crs: str | None = None
    default_crs: str | None = None
    unit: str | None = None
    nodata: float | None = None


class Tile:
    def __init__(self, source: TileSource, dataset: Any):
        self.file = str(source.path)
        self.shape: tuple[int, int] = dataset.shape
        self.transform = dataset.transform  # from a cell's corner, also where pixels are points
        self._source = source
        self._dataset = dataset
        self._refuse_a_picture()
        if self.transform.is_identity or self.transform.is_degenerate:
            raise InputError("does not say where it lies; export it as a GeoTIFF with its grid")
        self.grid = Grid(self._crs())
        self.metres_per_unit = self._stated_unit()
        self._is_unchecked_text = dataset.driver == "AAIGrid"

    def _refuse_a_picture(self) -> None:
        dataset = self._dataset
        kind = dataset.dtypes[0]
        has_colours = dataset.count > 2 or dataset.colorinterp[0].name in ("red", "palette")
        if has_colours or kind.startswith("complex"):
            raise InputError("is a picture, not an elevation model; give one band of heights")
        if kind == "uint8" and dataset.scales[0] == 1 and not (self._source.unit or self._unit):
            raise InputError(
                "holds only values from 0 to 255, like a hillshade; give the elevation model, or "
                "if these are heights, write it like {file: dem.tif, unit: m}"
            )

    @property
    def _unit(self) -> str:
        return (self._dataset.units[0] or "").strip()

    def _crs(self) -> str:
        if self._source.crs:
            return self._source.crs
        own = self._dataset.crs
        if own and (own.is_projected or own.is_geographic):
            return str(own.to_wkt())
        west, south, east, north = self._dataset.bounds
        fits_degrees = max(abs(west), abs(east)) <= 361 and max(abs(south), abs(north)) <= 91
        if fits_degrees and max(self._dataset.res) <= _LARGEST_CELL_DEG:
            log.info("%s: names no grid, and is taken for WGS84 degrees", self.file)
            return "EPSG:4326"
        if self._source.default_crs:
            return self._source.default_crs
        raise InputError(
            "names no grid; keep its .prj file beside it, or add the grid to the scenario, like "
            "'crs: EPSG:27700' (or give init --crs)"
        )

    def _stated_unit(self) -> float | None:
        unit = self._source.unit or self._unit
        if unit.lower() in _UNITS:
            return _UNITS[unit.lower()]
        if self._source.unit or unit.lower() not in ("", "unknown", "unspecified", "none"):
            raise InputError(
                f"{show(unit)} is no unit of height that is known here; write it like "
                "{file: dem.tif, unit: ft}, with m, dm, cm, mm or ft"
            )
        return self.grid.height_unit_m

    @property
    def middle(self) -> tuple[float, float]:
        """On its own grid."""
        west, south, east, north = self._dataset.bounds
        return (west + east) / 2, (south + north) / 2

    @property
    def may_be_feet(self) -> bool:
        return self.metres_per_unit is None and self.grid.is_feet

    def read(self, rows: range, columns: range) -> Array:
        """Metres above the sea, and NaN in holes. The cells must lie within the file."""
        dataset = self._dataset
        if self._is_unchecked_text:  # only now, as most of a list's tiles may be far away
            with naming(self.file):
                check_text_grid(self._source.path, self.shape[0] * self.shape[1])
            self._is_unchecked_text = False
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        try:
            values = dataset.read(1, window=window, out_dtype="float64")
            is_void = dataset.read_masks(1, window=window) == 0
        except Exception as error:  # GDAL's own errors have no public class
            cause = "is damaged or cut short; download or export it again"
            raise InputError(cause, file=self.file) from error
        is_void |= np.isin(values, _USUAL_VOIDS)
        if self._source.nodata is not None:
            is_void |= values == self._source.nodata
        with np.errstate(over="ignore", invalid="ignore"):
            metres = values * dataset.scales[0] + dataset.offsets[0]
            metres *= self.metres_per_unit or 1.0
        is_land = (metres >= _LAND_M[0]) & (metres <= _LAND_M[1])
        return np.where(is_land & ~is_void, metres, np.nan)


@contextlib.contextmanager
def open_tile(source: TileSource) -> Iterator[Tile]:
    rasterio = require("rasterio", "reading terrain")
    _check_is_local(source.path)
    with rasterio.Env(**_GDAL_SETTINGS), _dataset(rasterio, source.path) as dataset:
        with naming(source.path):
            tile = Tile(source, dataset)
        yield tile


def _check_is_local(path: Path) -> None:
    """GDAL takes some paths for addresses, and opens a mask beside a file with any driver."""
    with open_bytes(path):
        pass
    mask_name = f"{path.name}.msk".lower()
    for mask in path.parent.glob("*.[mM][sS][kK]"):
        if mask.name.lower() == mask_name:
            with open_bytes(mask) as file:
                if file.read(4) not in _TIFF_MARKS:
                    raise InputError("is no TIFF, as a mask must be; remove it", file=str(mask))


def _dataset(rasterio: Any, path: Path) -> Any:
    for driver in _DRIVERS:
        # GDAL's own errors have no public class.
        with contextlib.suppress(Exception), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.open(path.absolute(), driver=driver)
    cause = "is no GeoTIFF, .asc or .hgt, or is damaged; unpack it, or export it as a GeoTIFF"
    if path.suffix.lower() == ".hgt":
        cause = "is no whole .hgt tile, or has lost its name, like N57W004.hgt, which places it"
    raise InputError(cause, file=str(path))
