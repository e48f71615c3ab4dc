"""A scenario's list, whether it stands inline or in a file, as named and checked entries."""

from __future__ import annotations

import contextlib
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..model import limits
from ..model.errors import InputError, check_range, show
from ..model.scenario import Origin
from .fields import describe, under
from .lists.entry import MOST, Entry, Listing
from .lists.sizes import SIZES, Sizes
from .lists.source import FENCE, MAP, STATIONS, TARGETS, ZONES, Source
from .lists.window import Window
from .validation import checked, list_of

T = TypeVar("T")
Item = dict[str, Any]

_PREFIXES = {TARGETS: "t", STATIONS: "station", ZONES: "zone", FENCE: "fence", MAP: ""}
PARTS = {TARGETS: "target", STATIONS: "station", ZONES: "zone", FENCE: "zone", MAP: "sample"}
_TEXT_OPTIONS = ("folder", "sheet", "layer", "encoding", "crs")


@dataclass(frozen=True)
class Files:
    """`folder` is where relative paths start; without one, no file may be named."""

    folder: Path | None
    crs: str | None = None
    origin: Origin | None = None
    has_terrain: bool = False

    def read(self, given: Any, role: str, window: Window | None = None) -> Listing:
        """`given` is a path, or a mapping with `file`."""
        from .lists.reader import read_list

        options = given if isinstance(given, dict) else {"file": given}
        if self.folder is None:
            raise InputError(f"expected a list but found {describe(given)}")
        written = str(options["file"])
        radius = float(options["radius"]) if "radius" in options else None
        if radius is not None:
            check_range(radius, 0.01, limits.MAX_DISTANCE_M, "radius")
            if role not in (ZONES, FENCE):
                raise InputError("only zones have a radius; remove it", "radius")
        source = Source(
            self.path(written),
            role,
            written,
            columns={key: str(header) for key, header in options.get("columns", {}).items()},
            radius=radius,
            default_crs=self.crs,
            origin=self.origin,
            has_terrain=self.has_terrain,
            **{key: str(options[key]) for key in _TEXT_OPTIONS if key in options},
        )
        return read_list(source, window)

    def path(self, written: str) -> Path:
        if self.folder is None:
            raise InputError(f"names the file {show(written)}, which only a scenario's file may")
        path = self.folder / Path(written).expanduser() if "\0" not in written else self.folder
        return path if _exists(path) else self.folder / written.replace("\\", "/")


def _exists(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return path.exists()
    return False


@dataclass(frozen=True)
class Items:
    """A list's entries, named and checked against the schema. An inline one has no `listing`."""

    items: list[Item]
    listing: Listing | None = None

    def each(self, build: Callable[[Item], T]) -> tuple[T, ...]:
        """An error is told with its entry's place."""
        listing = self.listing
        built = []
        for index, item in enumerate(self.items):
            with about(listing, listing.entries[index]) if listing else under(index):
                built.append(build(item))
        return tuple(built)


def inline(items: list[Item], role: str) -> Items:
    """The items have passed the schema with the rest of the scenario."""
    if len(items) > MOST[role]:
        raise InputError(f"{len(items)} entries, and the limit is {MOST[role]}; split the site")
    taken = {str(item.get("name")) for item in items}
    named = []
    for number, item in enumerate(items, 1):
        name = item.get("name", _free_name(f"{_PREFIXES[role]}{number}", taken))
        named.append({**item, "name": str(name)})
    return Items(named)


def from_file(listing: Listing) -> Items:
    listing.report()
    if listing.role != MAP:
        _make_names_unique(listing)
    entries = listing.entries
    sizes = [_take_sizes(entry) for entry in entries]
    try:
        items = checked([entry.fields for entry in entries], list_of(PARTS[listing.role]))
    except InputError as error:
        if not error.key:
            raise
        index, *error.key = error.key  # type: ignore[assignment]
        with about(listing, entries[int(index)]):
            raise
    return Items([{**item, **own} for item, own in zip(items, sizes, strict=True)], listing)


def _take_sizes(entry: Entry) -> Item:
    """A reader's own key, which the schema must not see."""
    is_a_readers = isinstance(entry.fields.get(SIZES), Sizes)
    return {SIZES: entry.fields.pop(SIZES)} if is_a_readers else {}


@contextlib.contextmanager
def about(listing: Listing, entry: Entry) -> Iterator[None]:
    """Errors raised inside are about this entry."""
    try:
        yield
    except InputError as error:
        error.file = listing.file
        error.line = entry.line
        error.key = (show(entry.fields.get("name", "sample")), *error.key)
        raise


def _free_name(name: str, taken: set[str], first: int = 2) -> str:
    candidate = name
    number = first
    while candidate in taken:
        candidate = f"{name} ({number})"
        number += 1
    return candidate


def _make_names_unique(listing: Listing) -> None:
    names = [str(entry.fields.get("name") or "") for entry in listing.entries]
    names = [unicodedata.normalize("NFC", name)[: limits.MAX_NAME_LENGTH - 10] for name in names]
    taken = set(names)
    seen = {"": 0}  # how often each name has come
    changed = 0
    for index, (entry, name) in enumerate(zip(listing.entries, names, strict=True), 1):
        entry.fields["name"] = name
        if name in seen:
            stem = name or f"{_PREFIXES[listing.role]}{index}"
            entry.fields["name"] = _free_name(stem, taken, seen[name] + 1 if name else 2)
            taken.add(entry.fields["name"])
            changed += 1
        seen[name] = seen.get(name, 0) + 1
    renamed = f"; {changed} missing or repeated names were made unique" if changed else ""
    listing.note(f"read {len(names)} {listing.role.replace(ZONES, 'zones')}{renamed}")
