"""What a Litchi mission's table has besides positions and heights."""

from __future__ import annotations

from typing import Any

from ...model.errors import InputError, show
from .attributes import litchi_wrote
from .headers import Column, squash
from .values import Cells, Values, cell_of

_STAY = 0  # the action type whose parameter is a stay in milliseconds
_HEIGHT_KEYS = {0: "z", 1: "agl"}  # by altitudemode
_ACTIONS = 15


class Litchi:
    """It changes nothing in a table that is not Litchi's."""

    def __init__(self, headers: list[str], values: Values):
        self._values = values
        by_name = {squash(header): Column(header, k) for k, header in enumerate(headers)}
        self._actions = [
            (by_name[kind], by_name[parameter])
            for k in range(1, _ACTIONS + 1)
            if (kind := f"actiontype{k}") in by_name and (parameter := f"actionparam{k}") in by_name
        ]
        self._mode = by_name.get("altitudemode") if litchi_wrote(headers) else None
        columns = [column for action in self._actions for column in action]
        self.used = [column.index for column in (*columns, self._mode) if column]

    def amend(self, fields: dict[str, Any], cells: Cells) -> None:
        stays = [
            self._number(cells, milliseconds)
            for kind, milliseconds in self._actions
            if self._number(cells, kind) == _STAY
        ]
        if stays:
            fields["hover_s"] = sum(stay or 0.0 for stay in stays) / 1000
        mode = self._number(cells, self._mode) if self._mode else None
        if mode is not None and "z" in fields:
            if mode not in _HEIGHT_KEYS:
                raise InputError(f"altitudemode {show(mode)} is not known; use 0 or 1")
            fields[_HEIGHT_KEYS[int(mode)]] = fields.pop("z")

    def _number(self, cells: Cells, column: Column) -> float | None:
        cell = cell_of(cells, column)
        return None if cell in ("", None) else self._values.split(cell)[0]
