"""The promises that every kind of destination keeps, and each kind's own checks."""

import contextlib
import datetime
import errno
import http.server
import ipaddress
import os
import random
import select
import shutil
import socket
import ssl
import subprocess
import threading
import time
import tracemalloc
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from rigs import eventually
from transfers import network, servers

from uav_info_mission.delivery import RefusedError, Sender, UnreachableError, s3
from uav_info_mission.delivery.sftp_session import Ask, Session
from uav_info_mission.delivery.spool import Source
from uav_info_mission.delivery.uplink import Uplink


def to(*kinds):
    return pytest.mark.parametrize("job", kinds, indirect=True)


everywhere = to("folder", "sftp", "s3")
PART = 5 * 2**20
LARGE = random.Random(0).randbytes(PART + 1_500_000)
in_every_way = pytest.mark.parametrize(
    ("job", "size"),
    [("folder", 100_000), ("sftp", 100_000), ("s3", 100_000), ("s3", len(LARGE))],
    indirect=["job"],
)


def once_while_sending(monkeypatch, action, after=0):
    """Do something when so many bytes have been let onto the link. Returns a list of all such."""
    admit = Uplink.admit
    counts = []
    actions = [action]

    def admit_and_act(uplink, wanted):
        if actions and sum(counts) >= after:
            actions.pop()()
        counts.append(admit(uplink, wanted))
        return counts[-1]

    monkeypatch.setattr(Uplink, "admit", admit_and_act)
    return counts


def send_and_stop(job, monkeypatch, after):
    """Stop once the server has so many bytes, and has had time to say so."""
    sender = job.sender()
    reached = threading.Event()

    read = Source.read

    def read_or_hold(source, offset, count):
        if offset >= after and count <= 32 * 1024:  # checksums are read in larger blocks
            eventually(job.drafts)
            time.sleep(0.2)
            reached.set()
            sender._stopped.wait()
        return read(source, offset, count)

    with monkeypatch.context() as patch:
        patch.setattr(Source, "read", read_or_hold)
        with sender:
            assert reached.wait(60)
    return sender.snapshot()


@everywhere
def test_a_check_leaves_nothing_and_odd_names_arrive_as_they_are(job):
    sender = job.sender()
    sender.check()
    sender.stop()
    wanted = job.write("empty", b"")
    for name in ("a b/ü/+&%2F?#.jpg", "-rf", "x..y/z..", "$(a);'\"*"):
        wanted |= job.write(name, name.encode())
    assert job.send().is_complete
    assert job.arrived() == wanted and not job.drafts()


@everywhere
def test_other_content_is_kept_and_the_same_content_counts(job, monkeypatch):
    counts = once_while_sending(monkeypatch, lambda: None)
    for name in ("longer", "other"):
        job.write(name, b"ours")
    wanted = job.write("same", b"same") | job.write("new", b"new")
    for name, data in (("longer", b"ours too"), ("other", b"them"), ("same", b"same")):
        job.server.put(job.place, name, data)
        wanted[name] = servers.sha256(data)
    snapshot = job.send()
    assert {file.path for file in snapshot.files if file.is_delivered} == {"same", "new"}
    assert sum("other content" in file.trouble for file in snapshot.files) == 2
    assert job.arrived() == wanted and sum(counts) == 3 and not snapshot.is_complete


@in_every_way
def test_a_rival_that_comes_during_the_upload_is_not_overwritten(job, monkeypatch, size):
    job.write("a", LARGE[:size])
    once_while_sending(monkeypatch, lambda: job.server.put(job.place, "a", b"rival"))
    assert "other content" in job.send().files[0].trouble
    assert job.arrived() == {"a": servers.sha256(b"rival")} and not job.drafts()


@everywhere
def test_it_goes_on_within_a_file_and_shows_none_of_it_before(job, monkeypatch):
    wanted = job.write("film", LARGE)
    stopped = send_and_stop(job, monkeypatch, after=PART + 500_000)
    assert not job.arrived() and 0 < stopped.sent_bytes < len(LARGE)
    counts = once_while_sending(monkeypatch, lambda: None)
    assert job.send().sent_bytes == len(LARGE)
    assert job.arrived() == wanted and not job.drafts()
    # How much was still unanswered at the stop depends on how busy the machine is.
    kept = min(stopped.sent_bytes, PART)
    assert sum(counts) < len(LARGE) - kept + 200_000


@in_every_way
def test_a_file_rewritten_on_its_way_arrives_as_the_new_one(job, monkeypatch, size):
    job.write("a", LARGE[:size])
    new = LARGE[1 : size + 1].ljust(size)
    once_while_sending(monkeypatch, lambda: job.write("a", new), after=size - 40_000)
    with job.sender(settle_s=0.05) as sender:
        eventually(lambda: sender.snapshot().is_complete)
    assert job.arrived() == {"a": servers.sha256(new)} and not job.drafts()


@everywhere
def test_a_file_that_is_removed_leaves_no_draft(job, monkeypatch):
    job.write("a", LARGE)
    send_and_stop(job, monkeypatch, after=PART + 100_000)
    (job.spool / "a").unlink()
    with job.sender() as sender:
        eventually(lambda: sender.snapshot().is_complete and not job.drafts())
    assert sender.snapshot().files[0].gone and not job.arrived()


@everywhere
def test_memory_does_not_grow_with_the_file(job):
    job.write("a", LARGE)
    with job.sender() as sender:
        sender.check()
        tracemalloc.start()
        eventually(lambda: sender.snapshot().is_complete, 90)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < PART * 0.8


@to("folder", "sftp")
def test_a_damaged_draft_is_not_built_on(job, monkeypatch):
    wanted = job.write("a", LARGE[:500_000])
    send_and_stop(job, monkeypatch, after=300_000)
    (draft,) = job.drafts()
    draft.write_bytes(bytes(draft.stat().st_size))
    assert job.send().is_complete and job.arrived() == wanted


@to("sftp")
def test_a_draft_that_is_removed_while_written_is_not_confirmed(job, monkeypatch):
    wanted = job.write("a", LARGE[:500_000])
    once_while_sending(monkeypatch, lambda: swap(*job.drafts()), after=100_000)

    def swap(draft):
        draft.unlink()
        draft.write_bytes(b"short")

    assert job.send().is_complete and job.arrived() == wanted


@to("folder", "sftp")
def test_a_link_in_the_destination_leads_nowhere(job):
    Path("outside").mkdir()
    job.server.put(job.place, "there", b"")
    (job.server.root / job.place / "sub").symlink_to(Path("outside").resolve())
    (job.server.root / job.place / "b").symlink_to(Path("outside/b").resolve())
    job.write("sub/deeper/a")
    job.write("b")
    assert all(file.trouble for file in job.send().files) and not os.listdir("outside")


@to("sftp")
def test_a_name_that_climbs_on_windows_is_not_sent(job):
    job.write("a\\..\\..\\b")
    assert "rename" in job.send().files[0].trouble


@everywhere
def test_a_name_that_is_not_utf8_goes_where_it_can(job):
    wanted = job.write("caf\udce9.jpg")
    (file,) = job.send().files
    assert "UTF-8" in file.trouble if job.url.startswith("s3") else job.arrived() == wanted


def test_a_full_disk_is_told_and_outlasted(job, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    wanted = job.write("a")
    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", full)
        with job.sender() as sender:
            eventually(lambda: sender.snapshot().is_idle)
            assert "No space" in sender.snapshot().files[0].trouble and not job.arrived()
            patch.undo()
            eventually(lambda: sender.snapshot().is_complete)
    assert job.arrived() == wanted and not sender.snapshot().files[0].trouble


def test_a_full_sftp_server_is_told_and_gets_the_files_that_fit(tmp_path, sftp_server):
    disk = tmp_path / "files"
    disk.mkdir()
    mount = f'mount -t tmpfs -o size=300k tmpfs {disk} && exec "$@"'
    Path("spool").mkdir()
    Path("spool/small").write_bytes(b"fits")
    os.utime("spool/small", (1, 1))
    Path("spool/large").write_bytes(LARGE[:600_000])
    with servers.sshd(tmp_path, prefix=["unshare", "-rm", "sh", "-c", mount, "sh"]) as server:
        with Sender("spool", server.url(""), settle_s=0) as sender:
            eventually(lambda: sender.snapshot().is_idle)
        small, large = sender.snapshot().files
    assert small.is_delivered and "full" in large.trouble and large.sent <= 300 * 1024


def test_the_cap_holds(job):
    job.write("a", LARGE[:100_000])
    (file,) = job.send(max_rate_bps=2e6).files
    assert file.t_confirmed - file.t_seen > 0.3


@to("s3")
@pytest.mark.parametrize("size", [1000, len(LARGE)])
def test_bytes_spoilt_on_the_way_are_not_confirmed_even_if_s3_takes_them(job, monkeypatch, size):
    read = s3._Body.read
    monkeypatch.setattr(s3._Body, "read", lambda *given: read(*given)[::-1])
    monkeypatch.setattr("uav_info_mission.delivery.dispatch._TRIES_BEFORE_TROUBLE", 1)
    job.write("a", LARGE[:size])
    assert job.send().files[0].trouble


@to("s3")
def test_an_upload_that_the_server_has_dropped_begins_again(job, monkeypatch):
    wanted = job.write("a", LARGE)
    (file,) = send_and_stop(job, monkeypatch, after=PART + 100_000).files
    which = {"Bucket": servers.BUCKET, "Key": f"{job.place}/a", "UploadId": file.draft}
    job.server.client.abort_multipart_upload(**which)
    assert job.send().sent_bytes == len(LARGE) and job.arrived() == wanted


@to("s3")
def test_with_its_state_lost_it_sends_nothing_again(job, monkeypatch):
    job.write("ours", LARGE)
    job.send()
    job.write("theirs", LARGE)
    job.server.put(job.place, "theirs", LARGE)  # in one piece, so that its ETag is another
    shutil.rmtree(job.spool / ".uav-mission")
    counts = once_while_sending(monkeypatch, lambda: None)
    assert job.send().is_complete and not counts


def test_the_parts_of_any_file_are_within_the_limits_of_s3():
    for size in (0, 1, PART, PART + 1, 10_000 * PART + 1, 5 * 10**12):
        parts = s3.parts_of(size)
        assert len(parts) <= 10_000 and sum(end - begin for begin, end in parts) == size
        assert all(end - begin >= PART for begin, end in parts[:-1])


def refusal(url):
    sender = Sender("spool", url)
    try:
        with pytest.raises(RefusedError) as raised:
            sender.check(30)
    finally:
        sender.stop()
    return str(raised.value)


@to("s3")
def test_a_wrong_bucket_or_key_is_found_and_not_shown(job):
    assert "no such bucket" in refusal("s3://another/x")
    os.environ["AWS_SESSION_TOKEN"] = f"{servers.SECRET}\nx"
    assert servers.SECRET not in refusal(job.url)
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
        del os.environ[name]
    assert "no AWS key" in refusal(job.url)


@pytest.fixture
def scripted_s3(job):
    """For what moto does not do. `answers` has the status and code for a path, or a method."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def answer(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.asked.append((self.command, self.path))
            if self.command == "PUT":
                server.may_answer.wait()
            status, code = server.answers.get(self.path, server.answers[self.command])
            self.send_response(status)
            self.end_headers()
            self.wfile.write(f"<Error><Code>{code}</Code></Error>".encode() if code else b"")

        do_HEAD = do_PUT = do_POST = answer  # noqa: N815

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        server.may_answer = threading.Event()
        server.may_answer.set()
        os.environ["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{server.server_port}"
        os.environ.update(AWS_ACCESS_KEY_ID="tester", AWS_SECRET_ACCESS_KEY=servers.SECRET)
        job.url = "s3://bucket"
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.may_answer.set()
        server.shutdown()


def test_a_wrong_secret_is_told_apart_from_a_server_in_trouble(job, scripted_s3):
    scripted_s3.answers = {"POST": (403, "SignatureDoesNotMatch")}
    assert "secret key" in refusal(job.url)
    scripted_s3.answers = {"POST": (503, "SlowDown")}
    with pytest.raises(UnreachableError):
        job.sender().check()


def test_files_that_the_server_fails_at_are_named_and_hold_up_no_others(
    job, scripted_s3, monkeypatch
):
    monkeypatch.setattr("uav_info_mission.delivery.dispatch._TRIES_AT_A_FAULT", 4)
    fault = (500, "InternalError")
    scripted_s3.answers = {"HEAD": (404, ""), "PUT": (200, "")}
    scripted_s3.answers |= {"/bucket/a": fault, "/bucket/b": fault}
    job.write("a")
    job.write("b")
    with job.sender() as sender:
        eventually(lambda: len(scripted_s3.asked) > 2)
        job.write("c")
        eventually(lambda: len(sender.snapshot().files) == 3 and sender.snapshot().is_idle)
    a, b, c = sorted(sender.snapshot().files)
    assert "500" in a.trouble and "500" in b.trouble and c.is_delivered


def test_little_is_sent_ahead_of_the_answers_though_a_proxy_takes_it_all(
    job, scripted_s3, monkeypatch
):
    monkeypatch.setattr("uav_info_mission.delivery.s3_flow._TRIPS_OF_LEAD", 0)
    scripted_s3.answers = {"HEAD": (404, ""), "PUT": (200, "")}
    scripted_s3.may_answer.clear()
    for number in range(12):
        job.write(str(number), LARGE[:400_000])
    counts = once_while_sending(monkeypatch, lambda: None)
    with job.sender() as sender:
        eventually(lambda: sum(counts) > 2**20)
        time.sleep(0.5)
        assert sum(counts) < 3_000_000
        scripted_s3.may_answer.set()
        eventually(lambda: sender.snapshot().is_complete)


def test_nothing_is_sent_blind_to_a_server_that_would_overwrite(job, scripted_s3):
    scripted_s3.answers = {"HEAD": (403, ""), "PUT": (200, "")}
    job.write("a")
    assert "overwritten" in job.send().files[0].trouble
    assert ("PUT", "/bucket/a") not in scripted_s3.asked


def write_certificate(path):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=test")
    now = datetime.datetime.now(datetime.timezone.utc)
    day = datetime.timedelta(1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    certificate = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.write_bytes(private + certificate.public_bytes(pem))


def test_a_certificate_must_be_trusted(job, scripted_s3):
    write_certificate(Path("own.pem"))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("own.pem")
    accept = scripted_s3.socket.accept
    scripted_s3.get_request = lambda: (context.wrap_socket(accept()[0], server_side=True), ("", 0))
    scripted_s3.answers = {"HEAD": (404, ""), "PUT": (200, ""), "POST": (403, "AccessDenied")}
    os.environ["AWS_ENDPOINT_URL"] = f"https://127.0.0.1:{scripted_s3.server_port}"
    assert "certificate" in refusal(job.url) and not scripted_s3.asked
    os.environ["AWS_CA_BUNDLE"] = "own.pem"
    job.write("a", LARGE[:300_000])
    assert job.send().is_complete and ("PUT", "/bucket/a") in scripted_s3.asked


@pytest.fixture
def keys(job, tmp_path):
    """A copy of ~/.ssh, to spoil."""
    folder = shutil.copytree(Path(os.environ["HOME"], ".ssh"), tmp_path / "home/.ssh")
    os.environ["HOME"] = str(folder.parent)
    return folder


@to("sftp")
def test_a_host_key_that_is_unknown_changed_or_revoked_is_refused(job, keys):
    known = (keys / "known_hosts").read_text()
    host, key = known.split(" ", 1)
    for text, words in (
        ("", "not in known_hosts"),
        (f"{host} {servers.new_key(Path('another'))}", "not the one in known_hosts"),
        (f"{known}@revoked * {key}", "not in known_hosts"),
    ):
        (keys / "known_hosts").write_text(text)
        assert words in refusal(job.url)


@to("sftp")
def test_a_wrong_ssh_key_or_path_is_found(job, keys):
    job.server.put(job.place, "file", b"")
    assert "is a file" in refusal(f"{job.url}/file")
    servers.new_key(keys / "id_ed25519")
    assert "none of your keys" in refusal(job.url)
    for number in range(7):  # more than sshd lets anyone try
        servers.new_key(keys / str(number))
    (keys / "config").write_text("".join(f"IdentityFile ~/.ssh/{n}\n" for n in range(7)))
    assert "none of your keys" in refusal(job.url)


@to("sftp")
def test_a_proxy_that_begins_to_swallow_everything_is_given_up(job, keys, monkeypatch):
    def forward(listener):
        for most in (500_000, 10**9):
            with (
                contextlib.suppress(OSError),
                listener.accept()[0] as near,
                socket.create_connection(("127.0.0.1", job.server.port)) as far,
            ):
                while data := (ready := select.select([near, far], [], [])[0][0]).recv(2**16):
                    most -= len(data)
                    if most > 0:
                        (far if ready is near else near).sendall(data)

    monkeypatch.setattr("uav_info_mission.delivery.sftp_session.PATIENCE_S", 3)
    wanted = job.write("a", LARGE[:4_000_000])  # more than SSH's own window
    with socket.create_server(("127.0.0.1", 0)) as listener:
        ports = (f":{job.server.port}", f":{listener.getsockname()[1]}")
        job.url = job.url.replace(*ports)
        (keys / "known_hosts").write_text((keys / "known_hosts").read_text().replace(*ports))
        threading.Thread(target=forward, args=[listener], daemon=True).start()
        assert job.send().is_complete and job.arrived() == wanted


@to("sftp")
def test_small_files_get_their_names_oldest_first(job, monkeypatch):
    ask = Session.ask
    named = []

    def ask_and_note(session, kind, *fields):
        if kind == Ask.CLOSE and not named:
            named.append(None)
            time.sleep(0.3)  # the oldest file's thread falls behind
        elif kind == Ask.RENAME:
            named.append(Path(fields[1]).name)
        return ask(session, kind, *fields)

    monkeypatch.setattr(Session, "ask", ask_and_note)
    monkeypatch.setattr("uav_info_mission.delivery.turns._PLACE_KEPT_S", 60)
    for age, name in enumerate("abcde"):
        job.write(name)
        os.utime(job.spool / name, (1000 - age, 1000 - age))
    assert job.send().is_complete and named[1:] == list("edcba")


@to("sftp")
def test_ssh_config_names_the_host_and_the_key(job, keys):
    (keys / "id_ed25519").rename(keys / "drone")
    known = (keys / "known_hosts").read_text()
    (keys / "known_hosts").write_text(f"@cert-authority * ssh-rsa AAAA\nx ssh-rsa ?\n{known}")
    (keys / "config").write_text(
        f"Host base\n HostName 127.0.0.1\n Port {job.server.port}\n User nobody\n"
        " IdentityFile ~/.ssh/drone\n"
    )
    job.url = f"sftp://base{job.server.root}/{job.place}"
    wanted = job.write("a")
    assert job.send().is_complete and job.arrived() == wanted


@to("sftp")
def test_the_key_may_be_in_an_agent(job, keys):
    os.environ["SSH_AUTH_SOCK"] = "agent"
    with network.started(["ssh-agent", "-D", "-a", "agent"], stdout=subprocess.DEVNULL):
        eventually(Path("agent").exists)
        subprocess.run(["ssh-add", "-q", keys / "id_ed25519"], check=True)
        (keys / "id_ed25519").unlink()
        job.write("a")
        assert job.send().is_complete


@pytest.mark.parametrize("url", ["s3://bucket", "sftp://nobody@127.0.0.1:{}/x"])
def test_silence_is_not_a_wrong_setting_and_does_not_delay_a_stop(job, url):
    job.write("a")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        os.environ.update(AWS_ACCESS_KEY_ID="tester", AWS_SECRET_ACCESS_KEY=servers.SECRET)
        os.environ["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{port}"
        job.url = url.format(port)
        with job.sender() as sender:
            with pytest.raises(UnreachableError) as raised:
                sender.check(0.3)
            began = time.monotonic()
        assert time.monotonic() - began < 2 and not raised.value.suspect
    with pytest.raises(UnreachableError, match="nothing listens") as raised:
        job.sender().check()
    assert raised.value.suspect
