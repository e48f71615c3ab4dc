"""The page's pictures: for each target, what was triggered and what the camera made of it."""

from __future__ import annotations

from collections import defaultdict

from ..model.run import TRIGGERED, Photo, Run


def photo_groups(run: Run) -> dict[str, list[Photo]]:
    """By target, each trigger with the `event` and the `file` of its report, if one came."""
    reports = {photo.number: photo for photo in run.photos if photo.event != TRIGGERED}
    groups = defaultdict[str, list[Photo]](list)
    for photo in run.photos:
        if photo.event == TRIGGERED:
            groups[photo.target].append(reports.get(photo.number, photo)._replace(t=photo.t))
    return dict(groups)
