"""What a register says of each structure: its size, and the ground at its foot."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ...model.errors import InputError, show
from .. import quantities
from .entry import Listing
from .headers import SEA_LEVEL, Column, words
from .values import Cells, Values, cell_of, is_blank

SIZES = "sizes"  # the key of an entry's `Sizes`, which is none of a scenario's

_HEIGHT = r"(height|hgt|hoe?he|h[oø][jy]de?|hoogte|hauteur|altura|altezza|wysokosc|vyska|высота)"
_OF = r"(of|the|du|de|del|della|do|da|la|au|al|des|der)*"
_HUB = r"(hub|nacelle|naben?|nav(?=h[oø])|naaf|moyeu|buje|mozzo|cubo|piasty|naboje|ступицы|оси)"
_TIP = r"(tip|total[e]?|totaal|overall|gesamt|structure|bauwerks?|anlagen|całkowita|celkova|общая)"
_TOWER = r"(tower|mast|pylone?|pole|turm|torre|mat|apoyo|опоры|башни)"
_ROTOR = r"(rotora?|rotore|rotoru|ротора)"
_DIAMETER = r"(dia(m(eter|etre|etro)?)?|durchmesser|srednica|prumer|диаметр)"
# Of a header's words, joined. The first that matches counts. The short ones are the USGS's.
_MEANINGS = {
    "hub_height": rf"{_HUB}{_HEIGHT}|{_HEIGHT}{_OF}{_HUB}|^(t?hh|hub|nh)$|^ashoogte|轮毂高|ハフ高",
    "rotor_diameter": rf"{_ROTOR}{_DIAMETER}|{_DIAMETER}{_OF}{_ROTOR}|^(t?rd|rotor(size|d)?)$|"
    r"[叶风]轮直径|ロータ.?直?径",
    "rotor_radius": rf"{_ROTOR}radius|(radius|rayon|radio|raggio){_OF}{_ROTOR}",
    "structure_height": rf"{_TIP}{_HEIGHT}|{_HEIGHT}(to)?(blade)?{_TIP}|boutdepale|^t?ttlh$|全高",
    "structure_radius": r"^(structure|tower|pylon|mast)radius$",
    "tower_height": rf"{_TOWER}{_HEIGHT}|{_HEIGHT}{_OF}{_TOWER}|塔高",
    "turbine_height": rf"^turbine{_HEIGHT}$",
    "height": rf"^{_HEIGHT}$",
    "diameter": rf"^{_DIAMETER}$",
    "blade_length": r"^(blade|rotorblatt|blatt)(length|lae?nge)$",
}
_THE_GROUND = re.compile(
    rf"^(ground|terrain|base|foot|site|foundation)(elev(ation)?|level|alt(itude)?)|"
    rf"^(ground|terrain|gelae?nde|boden|mark|terræn|terreng){_HEIGHT}|^(terræn)?kote|^maaiveld|"
    rf"^cota|^(altitude|altitud|quota){_OF}(sol|terrain|terreno|suolo)|^(标高|標高|海拔)"
)
_ASIDES = {"in", "agl", "above", "ground", "level"}
# The keys that `columns` may name. The other meanings are settled by what stands beside them.
KEYS = (*list(_MEANINGS)[:5], "ground")
_HUB_RADIUS_M = 3.0  # an allowance, from the axis to a blade's root
_LARGEST_M = 1000.0
_GROUND_M = (-500.0, 9000.0)
_NO_VALUE = (-9999.0, -999.0)


@dataclass(frozen=True)
class Sizes:
    """Metres, each None where the list does not say.

    `ground` counts from sea level. If `may_be_flown`, it could as well be the height to fly at.
    """

    hub: float | None = None
    radius: float | None = None
    height: float | None = None
    ground: float | None = None
    may_be_flown: bool = False
    unclear_height: float | None = None  # which may be the structure's, or one to fly at

    @property
    def is_structure(self) -> bool:
        return bool(self.hub or self.radius or self.height)


def _key_of(header: str) -> str | None:
    every = [word for word in words(header) if not quantities.is_unit(word, quantities.LENGTH)]
    if _THE_GROUND.search("".join(every)):
        return "ground"
    # Such as the hub's height above the sea. The "öh" in Höhe is not the Swedish for that.
    if SEA_LEVEL.search(re.sub(r"(?i)_|höhe", " ", quantities.tidy(header))):
        return None
    text = "".join("height" if word == "ht" else word for word in every if word not in _ASIDES)
    return next((key for key, pattern in _MEANINGS.items() if re.search(pattern, text)), None)


def size_columns(headers: list[str], values: Values, taken: Collection[int]) -> dict[str, Column]:
    """As the headers suggest. A column of words, like a rotor's make, holds no size."""
    found: dict[str, Column] = {}
    for index, header in enumerate(headers):
        key = _key_of(header) if index not in taken and len(header) < 200 else None
        if key is not None:
            units = (w for w in words(header) if quantities.is_unit(w, quantities.LENGTH))
            column = Column(header.strip(), index, next(units, ""))
            cells = values.of(column)
            if not cells or any(re.match(r"\W*\d", str(cell)) for cell in cells):
                found.setdefault(key, column)
    return found


class SizeColumns:
    def __init__(
        self, listing: Listing, values: Values, columns: Mapping[str, Column], *, may_be_flown: bool
    ):
        self._listing = listing
        self._values = values
        self.columns = dict(columns)
        diameter = self.columns.pop("diameter", None)
        if diameter and {"hub_height", "turbine_height"} & columns.keys():
            self.columns.setdefault("rotor_diameter", diameter)
        has_rotor = bool({"rotor_diameter", "rotor_radius", "blade_length"} & self.columns.keys())
        if turbine := self.columns.pop("turbine_height", None):
            is_unclear = has_rotor and "hub_height" not in columns
            self.columns.setdefault("height" if is_unclear else "structure_height", turbine)
        self._unclear = None
        if not has_rotor or {"hub_height", "structure_height", "tower_height"} & columns.keys():
            self._unclear = self.columns.pop("height", None)
        if tower := self.columns.pop("tower_height", None):
            # A turbine's tower ends at its hub, and a pylon's at its top.
            self.columns.setdefault("hub_height" if has_rotor else "structure_height", tower)
        self._may_be_flown = may_be_flown and list(self.columns) == ["ground"]

    def read(self, cells: Cells) -> Sizes | None:
        said = {key: self._metres(key, column, cells) for key, column in self.columns.items()}
        unclear = None
        if self._unclear is not None:
            unclear = self._metres("height", self._unclear, cells, quietly=True)
        if not unclear and all(value is None for value in said.values()):
            return None
        rotor = said.get("rotor_radius") or (said.get("rotor_diameter") or 0.0) / 2
        if not rotor and (blade := said.get("blade_length")):
            rotor = blade + _HUB_RADIUS_M
        hub = said.get("hub_height")
        top = said.get("structure_height")
        if bare := said.get("height"):
            hub, top = self._settle(bare, rotor)
        if hub and top and not rotor:
            rotor = max(top - hub, 0.0)
        if top and rotor and not hub:
            # No rotor is wider than its tip is high, so such a figure is the hub's.
            hub = top - rotor if top > 2 * rotor else top
        return Sizes(
            hub=hub,
            radius=max(rotor, said.get("structure_radius") or 0.0) or None,
            height=max(top or 0.0, hub + rotor) if hub and rotor else None if hub else top,
            ground=said.get("ground"),
            may_be_flown=self._may_be_flown,
            unclear_height=unclear,
        )

    def _settle(self, height: float, rotor: float) -> tuple[float | None, float | None]:
        """The hub's height and the top's, from a figure that may be either."""
        if not rotor:
            return None, height
        if height > 2 * rotor:
            header = self.columns["height"].header
            mend = self._listing.source.line_with("columns", {"structure_height": header})
            self._listing.skip(
                f"{header!r} is taken for the hub's height, the more cautious (for the tip's: "
                f"{mend})",
                f"{height:g} m",
            )
        return height, None

    def _metres(
        self, key: str, column: Column, cells: Cells, *, quietly: bool = False
    ) -> float | None:
        """Registers mark what they do not know with a zero, with −9999 or in words."""
        cell = cell_of(cells, column)
        if is_blank(cell):
            return None
        try:
            amount = self._values.split(cell)[0]
            if amount in _NO_VALUE or (amount == 0 and key != "ground"):
                return None
            metres = self._values.length(key, column, cells)[0]
            low, high = _GROUND_M if key == "ground" else (0.01, _LARGEST_M)
            if low <= metres <= high:
                return metres
        except InputError:
            pass
        if not quietly:
            self._listing.skip(
                f"column {column.header!r} has no usable length in places", show(cell)
            )
        return None
