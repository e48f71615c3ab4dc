"""Servers on the loopback, and a spool with somewhere to send it."""

import os
import uuid
from pathlib import Path
from unittest import mock

import pytest
from rigs import eventually
from transfers import servers

from uav_info_mission.delivery import Sender, dispatch, intake, sender


@pytest.fixture(autouse=True)
def _confined_and_quick(tmp_path, monkeypatch):
    monkeypatch.setattr(intake, "_LOOK_EVERY_S", 0.02)
    monkeypatch.setattr(sender, "_PUBLISH_EVERY_S", 0.01)
    monkeypatch.setattr(dispatch, "_FIRST_PAUSE_S", 0.02)
    with mock.patch.dict(os.environ, servers.confined(tmp_path / "home"), clear=True):
        yield


@pytest.fixture(scope="session")
def sftp_server(tmp_path_factory):
    if not servers.can_run_sshd():
        pytest.skip("this needs sshd (see test/install-tools.sh), and user namespaces")
    with servers.sshd(tmp_path_factory.mktemp("sshd")) as server:
        yield server


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    with servers.s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def folder_server(tmp_path):
    return servers.FolderServer(tmp_path / "server")


class Job:
    def __init__(self, server):
        os.environ.update(server.env)
        self.server = server
        self.place = uuid.uuid4().hex
        self.url = server.url(self.place)
        self.spool = Path("spool").resolve()
        self.spool.mkdir()

    def write(self, name, data=b"picture"):
        """Returns what the server should then list."""
        (self.spool / name).parent.mkdir(parents=True, exist_ok=True)
        (self.spool / name).write_bytes(data)
        return {name: servers.sha256(data)}

    def sender(self, **options):
        return Sender(self.spool, self.url, **{"settle_s": 0, **options})

    def send(self, **options):
        with self.sender(**options) as sending:
            eventually(lambda: sending.snapshot().is_idle)
            sending.raise_if_broken()
        return sending.snapshot()

    def arrived(self):
        return self.server.checksums(self.place)

    def drafts(self):
        return self.server.drafts(self.place)


@pytest.fixture
def job(request):
    """To a folder, unless it is given the parameter "sftp" or "s3"."""
    return Job(request.getfixturevalue(f"{getattr(request, 'param', 'folder')}_server"))
