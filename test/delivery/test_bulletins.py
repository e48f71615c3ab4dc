"""What a flight hears of a real sender."""

import json
import os
import shutil
import threading
from pathlib import Path

import psutil
import pytest
from rigs import eventually

from uav_info_mission.delivery import bulletins as module
from uav_info_mission.delivery import process
from uav_info_mission.delivery.bulletins import Listener, bulletins
from uav_info_mission.model.errors import InputError
from uav_info_mission.model.spool_news import READY, REFUSED, Sending, folder_for


def test_a_listener_that_comes_late_or_misses_lines_tells_nothing_until_it_knows_all(
    job, monkeypatch
):
    monkeypatch.setattr(module, "_EVERY_S", 0.005)
    written = {}
    for number in range(60):
        written |= job.write(f"{number}.jpg", bytes(number))
    job.write(os.fsdecode(b"caf\xe9.jpg"), b"")
    written["caf\\xe9.jpg"] = written["0.jpg"]
    job.send()
    lines = bulletins(job.sender(), threading.Event())
    listener = Listener()
    next(line for line in lines if json.loads(line)["state"] == READY)
    listener.hear(next(lines))
    assert listener.take() is None
    news = eventually(lambda: listener.hear(next(lines)) or listener.take())
    lines.close()
    assert {file.path: file.sha256 for file in news.files} == written
    assert all(file.confirmed < news.since for file in news.files)


def test_a_destination_that_stops_taking_files_is_no_longer_ready(job, monkeypatch):
    monkeypatch.setattr(module, "_RECHECK_S", 0.01)
    states = (json.loads(line)["state"] for line in bulletins(job.sender(), threading.Event()))
    eventually(lambda: next(states) == READY)
    folder = job.server.root / job.place

    def is_refused():
        shutil.rmtree(folder, ignore_errors=True)
        folder.touch()
        return next(states) == REFUSED

    eventually(is_refused)
    states.close()


def test_a_sender_that_dies_is_started_again(job, monkeypatch):
    monkeypatch.setattr(process, "_RESTART_AFTER_S", 0.01)
    listener = Listener()
    sender = process.SenderProcess(Sending(str(job.spool), job.url, 0.0), listener.hear)
    try:
        eventually(lambda: listener.latest)
        children = psutil.Process().children()
        next(child for child in children if job.url in child.cmdline()[-1]).kill()
        written = job.write("after.jpg")
        eventually(lambda: job.arrived() == written)
    finally:
        sender.close()


@pytest.mark.parametrize("line", ["", "[]", "{}", '{"files": [1]}', "[" * 100_000])
def test_a_line_that_is_no_bulletin_is_refused(line):
    with pytest.raises(InputError, match="not an uploader's message"):
        Listener().hear(line)


@pytest.mark.parametrize("target", ["..", ".", "a/b", "/etc", ".x", "x.part", "a\0b", "ü" * 300])
def test_any_target_has_one_folder_in_the_spool_that_is_sent(job, target):
    assert Path(folder_for(target)).name == folder_for(target)
    written = job.write(f"{folder_for(target)}/a.jpg")
    job.send()
    assert job.arrived() == written
