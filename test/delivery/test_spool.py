"""What counts as a finished file, and the sender's state."""

import errno
import os
import random
import time
from pathlib import Path

import pytest
from rigs import eventually

from uav_info_mission import InputError
from uav_info_mission.delivery import FileRecord, journal, spool
from uav_info_mission.delivery.failures import ChangedError
from uav_info_mission.delivery.journal import Journal, read_journal


def after_a_look(sender):
    now = time.time()
    eventually(lambda: sender.snapshot().t_looked > now)
    return sender.snapshot()


def test_files_go_oldest_first_and_their_records_tell_the_truth(job):
    began = time.time()
    wanted = {}
    for name, age in (("a", 1), ("b/c", 3), ("d", 2)):
        wanted |= job.write(name, name.encode() * 1000)
        os.utime(job.spool / name, (began - age, began - age))
    snapshot = job.send()
    by_arrival = sorted(snapshot.files, key=lambda file: file.t_confirmed)
    assert [file.path for file in by_arrival] == ["b/c", "d", "a"]
    assert {file.path: file.sha256 for file in snapshot.files} == wanted == job.arrived()
    assert all(began < file.t_seen < file.t_confirmed < time.time() for file in snapshot.files)
    assert (snapshot.sent_bytes, snapshot.waiting_bytes) == (5000, 0)
    again = job.send()
    assert (again.files, again.sent_bytes) == (snapshot.files, 5000)


def test_hidden_and_temporary_names_are_not_yet_files(job):
    for name in (".a", "b.tmp", "c.part", ".d/e", "f.part/g"):
        job.write(name)
    with job.sender() as sender:
        assert after_a_look(sender).files == ()
        (job.spool / "c.part").rename(job.spool / "c")
        assert list(eventually(job.arrived)) == ["c"]


def test_a_file_that_its_writer_holds_open_waits(job):
    with job.sender() as sender:
        with open(job.spool / "film", "wb", buffering=0) as film:
            film.write(b"first")
            after_a_look(sender)
            snapshot = after_a_look(sender)
            assert snapshot.unfinished == ("film",) and not snapshot.is_idle and not snapshot.files
            film.write(b" second")
        eventually(lambda: sender.snapshot().is_complete)
    assert sender.snapshot().sent_bytes == 12


def test_a_file_that_is_opened_for_each_addition_must_rest(job):
    job.write("log")
    with job.sender(settle_s=60) as sender:
        assert after_a_look(sender).unfinished == ("log",)


def test_links_and_pipes_are_named_and_never_read(job):
    Path("outside").mkdir()
    Path("outside/secret").write_text("secret")
    (job.spool / "file").symlink_to("../outside/secret")
    (job.spool / "folder").symlink_to("../outside")
    (job.spool / journal.STATE_FOLDER).symlink_to("../outside")
    os.mkfifo(job.spool / "pipe")
    wanted = job.write("real")
    snapshot = job.send()
    assert snapshot.ignored == ("file", "folder", "pipe") and snapshot.is_complete
    assert job.arrived() == wanted and os.listdir("outside") == ["secret"]


@pytest.mark.parametrize("link", ["a", "a/b"])
def test_a_link_swapped_in_after_the_look_is_not_followed(job, link):
    job.write("a/b")
    folder = job.sender()._spool
    stamp = folder.look().files["a/b"]
    (job.spool / link).rename("moved")
    (job.spool / link).symlink_to(Path("moved").resolve())
    with pytest.raises((OSError, ChangedError)):
        folder.open("a/b", stamp)


def test_a_file_replaced_after_delivery_is_a_conflict_but_one_touched_is_not(job):
    wanted = job.write("replaced", b"old") | job.write("touched")
    first = job.send()
    job.write("replaced", b"new one")
    job.write("touched")
    snapshot = job.send()
    replaced, touched = sorted(snapshot.files)
    assert "other content" in replaced.trouble and not replaced.is_delivered
    assert touched.t_confirmed == max(first.files).t_confirmed
    assert job.arrived() == wanted and snapshot.sent_bytes == first.sent_bytes


def test_a_second_sender_is_turned_away(job, monkeypatch):
    monkeypatch.setattr(spool, "_LOCK_WAIT_S", 0.1)
    with job.sender(), pytest.raises(InputError, match="another sender"):
        job.sender().start()
    assert job.send().is_complete


def test_another_destination_gets_the_files_too(job):
    wanted = job.write("a")
    job.send()
    job.url += "-2"
    job.place += "-2"
    job.send()
    assert job.arrived() == wanted


@pytest.mark.parametrize("code", [errno.EROFS, errno.ENOSPC])
def test_state_moves_home_when_the_spool_takes_no_more(job, monkeypatch, code, caplog):
    job.write("a")
    job.send()
    open_plain = journal._open_plain

    def refuse(path, flags):
        if flags & os.O_WRONLY and str(job.spool) in path:
            raise OSError(code, os.strerror(code))
        return open_plain(path, flags)

    monkeypatch.setattr(journal, "_open_plain", refuse)
    job.write("b")
    snapshot = job.send()
    assert snapshot.is_complete and os.strerror(code) in caplog.text
    assert job.send().files == snapshot.files


def test_a_journal_cut_or_damaged_anywhere_gives_only_records_that_were_written(tmp_path):
    state = Journal(tmp_path, "somewhere")
    written = [FileRecord(f"é\n\udcff{n % 3}", (n, 1, 2), 5.0, sent=n) for n in range(9)]
    for record in written:
        state.records[record.path] = record
        state.save([record])
    state.close()
    (path,) = tmp_path.glob(".uav-mission/*")
    whole = path.read_bytes()
    assert list(read_journal(path)[1].values()) == written[-3:]
    rng = random.Random(0)
    for _ in range(200):
        damaged = bytearray(whole[: rng.randrange(1, len(whole))])
        damaged[rng.randrange(len(damaged))] = rng.choice(b"\0\n79")
        path.write_bytes(damaged)
        assert set(read_journal(path)[1].values()) <= set(written)
