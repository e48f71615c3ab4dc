"""OpenSSH, and moto or MinIO, each with the settings that reach it and a view of what it holds.

moto takes any secret and any Content-MD5. MinIO checks both, and is used where it is asked for.
"""

import contextlib
import hashlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import boto3
from botocore.config import Config
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from .network import started

UNPACKED = Path(__file__).resolve().parents[1] / ".tools/sshd"  # by test/install-tools.sh
BUCKET = "pictures"
SECRET = "not-to-be-shown-7f3a"
# As a user other than root, sshd needs nothing of the system's. Files are still our own.
_AS_NOBODY = ["unshare", "--map-user=65534", "--map-group=65534"]


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def confined(home):
    """An environment without the user's keys, in which boto3 asks nobody for any."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("AWS_", "SSH_", "XDG_STATE"))}
    return {
        **{key: value for key, value in kept.items() if not key.lower().endswith("_proxy")},
        "HOME": str(home),
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ENDPOINT_URL": "http://127.0.0.1:1",
        "AWS_DEFAULT_REGION": "us-east-1",
    }


def unused_port(host):
    with socket.socket() as probe:
        probe.bind((host, 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def _listening(command, host, port, log, **options):
    with open(log, "w") as file, started(command, stdout=file, stderr=file, **options) as server:
        deadline = time.monotonic() + 120
        while True:
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            with contextlib.suppress(OSError), socket.create_connection((host, port)):
                break
            time.sleep(0.05)
        yield server


def new_key(path):
    """Write a private key, and return the public one."""
    key = Ed25519PrivateKey.generate()
    form = (serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)
    path.write_bytes(key.private_bytes(*form, serialization.NoEncryption()))
    public = (serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    return key.public_key().public_bytes(*public).decode()


class FolderServer:
    """Each `place` is a destination of its own."""

    def __init__(self, root, address="file://"):
        self.root = Path(root)
        self.address = address
        self.env = confined(self.root.parent / "home")

    def url(self, place):
        return f"{self.address}{self.root}/{place}"

    def put(self, place, name, data):
        path = self.root / place / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)

    def _files(self, place, hidden):
        for folder, _, names in os.walk(self.root / place):
            yield from (Path(folder, name) for name in names if name.startswith(".") == hidden)

    def checksums(self, place):
        paths = self._files(place, hidden=False)
        return {str(p.relative_to(self.root / place)): sha256(p.read_bytes()) for p in paths}

    def drafts(self, place):
        return list(self._files(place, hidden=True))


def _sshd_command():
    """The unpacked one, told where its parts are, or else the system's."""
    if not UNPACKED.exists():
        return ["/usr/sbin/sshd"]
    libraries = ":".join({str(path.parent) for path in UNPACKED.rglob("lib*.so.*")})
    command = ["env", f"LD_LIBRARY_PATH={libraries}", UNPACKED / "usr/sbin/sshd"]
    for option, name in (("SshdSessionPath", "sshd-session"), ("SshdAuthPath", "sshd-auth")):
        if (part := UNPACKED / "usr/lib/openssh" / name).exists():  # from OpenSSH 9.8 and 10
            command.append(f"-o{option}={part}")
    return command


@contextlib.contextmanager
def sshd(folder, host="127.0.0.1", prefix=()):
    port = unused_port(host)
    keys = folder / "home/.ssh"
    (folder / "authorized").write_text(new_key(keys / "id_ed25519"))
    (keys / "known_hosts").write_text(f"[{host}]:{port} {new_key(folder / 'host_key')}\n")
    (folder / "sshd_config").write_text(
        f"ListenAddress {host}:{port}\nHostKey {folder}/host_key\nPidFile none\nStrictModes no\n"
        f"AuthorizedKeysFile {folder}/authorized\nSubsystem sftp internal-sftp\nMaxStartups 100\n"
        "PasswordAuthentication no\nKbdInteractiveAuthentication no\nClientAliveInterval 30\n"
    )
    command = [*prefix, *_AS_NOBODY, *_sshd_command(), "-De", "-f", folder / "sshd_config"]
    with _listening(command, host, port, folder / "sshd.log"):
        server = FolderServer(folder / "files", f"sftp://nobody@{host}:{port}")
        server.host = host
        server.port = port
        yield server


class S3Server:
    def __init__(self, folder, endpoint):
        keys = {"aws_access_key_id": "tester", "aws_secret_access_key": SECRET}
        self.env = {**confined(folder / "home"), "AWS_ENDPOINT_URL": endpoint}
        self.env.update({name.upper(): value for name, value in keys.items()})
        config = Config(proxies={}, retries={"total_max_attempts": 9})
        session = boto3.session.Session(**keys, region_name="us-east-1")
        self.client = session.client("s3", endpoint_url=endpoint, config=config)
        self.client.create_bucket(Bucket=BUCKET)

    def url(self, place):
        return f"s3://{BUCKET}/{place}"

    def put(self, place, name, data):
        self.client.put_object(Bucket=BUCKET, Key=f"{place}/{name}", Body=data)

    def checksums(self, place):
        lister = self.client.get_paginator("list_objects_v2")
        found = {}
        for key in lister.paginate(Bucket=BUCKET, Prefix=f"{place}/").search("Contents[].Key"):
            if key:
                body = self.client.get_object(Bucket=BUCKET, Key=key)["Body"]
                found[key.removeprefix(f"{place}/")] = sha256(body.read())
        return found

    def drafts(self, place):
        """Unfinished uploads that take up room."""
        drafts = []
        for upload in self.client.list_multipart_uploads(Bucket=BUCKET).get("Uploads", []):
            which = {"Key": upload["Key"], "UploadId": upload["UploadId"]}
            is_here = upload["Key"].startswith(f"{place}/")
            if is_here and self.client.list_parts(Bucket=BUCKET, **which).get("Parts"):
                drafts.append(upload["Key"])
        return drafts


@contextlib.contextmanager
def s3_server(folder, host="127.0.0.1", program="moto"):
    port = unused_port(host)
    env = confined(folder / "home")
    if program == "moto":
        command = [sys.executable, "-m", "moto.server", "-H", host, "-p", port]
    else:
        command = ["minio", "server", "--quiet", "--address", f"{host}:{port}", folder / "minio"]
        env.update(MINIO_ROOT_USER="tester", MINIO_ROOT_PASSWORD=SECRET)
        env.update(MINIO_UPDATE="off", MINIO_BROWSER="off")
    with _listening(command, host, port, folder / "s3.log", env=env):
        yield S3Server(folder, f"http://{host}:{port}")


def can_run_sshd():
    probe = [*_AS_NOBODY, "true"]
    is_there = UNPACKED.exists() or os.path.exists("/usr/sbin/sshd")
    return is_there and subprocess.run(probe, capture_output=True).returncode == 0
