"""Bags in MCAP, checked with the format's own library, and what a kill leaves of either kind."""

import contextlib
import random
import shutil
import sqlite3
from pathlib import Path

import pytest
import yaml
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from processes import node
from rigs import eventually

from uav_info_mission import save_plan
from uav_info_mission.formats.bag import BAG_FORMATS
from uav_info_mission.formats.bag.reader import read_bag
from uav_info_mission.formats.bag.writer import BagWriter
from uav_info_mission.formats.envelope import Envelope, seal
from uav_info_mission.model.errors import InputError
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.topics import FILES, PHOTOS, TOPICS


@pytest.fixture
def flown(cli, small_plan):
    save_plan(small_plan, "plan.json")
    assert cli("fly", "plan.json", "--out", "run #1?", "--bag-format", "mcap").status == 0
    return Path("run #1?")


def test_every_message_decodes_by_the_definitions_in_the_file(flown):
    with (flown / "bag/bag.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        last = {channel.topic: data for _, channel, _, data in reader.iter_decoded_messages()}
    assert len(last) == len({*TOPICS} - {FILES, PHOTOS})
    markers = last["/mission/markers"].markers
    assert {"north", "corner", "east"} <= {marker.text for marker in markers}
    assert all(marker.scale.x or marker.scale.z for marker in markers)


def test_replay_rebuilds_identical_files(cli, flown):
    assert cli("replay", flown, "--out", "again").status == 0
    for name in ("ledger.csv", "track.csv", "summary.json", "plan.json"):
        assert Path("again", name).read_text() == (flown / name).read_text(), name


def counting(storage, commits):
    """An open bag with three numbers in each commit, and one more that is not committed."""
    bag = BagWriter(Path("bag"), storage)
    bag.add_topic("/count", "std_msgs/msg/Float64", depth=1, latched=True)
    for number in range(3 * commits + 1):
        bag.write("/count", 1000 + number, {"data": number})
        if number % 3 == 2:
            bag.commit()
    return bag


def numbers(path):
    return [message.decode().data for message in read_bag(Path(path), ["count"])]


@pytest.mark.parametrize("storage", BAG_FORMATS)
def test_an_unfinished_bag_has_its_metadata_and_is_read_without_being_changed(storage):
    bag = counting(storage, 4)
    shutil.copytree("bag", "killed")
    bag.close()
    before = {file: file.read_bytes() for file in Path("killed").iterdir()}
    assert numbers("killed") == list(range(12)) and numbers("bag") == list(range(13))
    assert before == {file: file.read_bytes() for file in Path("killed").iterdir()}
    early, final = (
        yaml.safe_load(Path(folder, "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        for folder in ("killed", "bag")
    )
    assert early.keys() == final.keys() and early["message_count"] == 12


def stored_messages(file):
    """Counted as `ros2 bag` opens a .db3: read-only, so that SQLite cannot roll anything back."""
    with contextlib.closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as database:
        return database.execute("SELECT count(*) FROM messages").fetchone()[0]


def test_a_db3_killed_while_it_is_being_written_opens_read_only():
    bag = counting("sqlite3", 2)
    shutil.copyfile("bag/bag.db3", "alone.db3")
    bag.add_topic("/text", "std_msgs/msg/String", depth=1, latched=False)
    for stamp in range(2000, 2050):  # more than SQLite's cache holds, so that it writes
        bag.write("/text", stamp, {"data": "x" * 100_000})
    shutil.copytree("bag", "killed")
    bag.close()
    assert numbers("killed") == numbers("alone.db3") == list(range(6))
    assert stored_messages("killed/bag.db3") == 6
    assert stored_messages("bag/bag.db3") == 57
    assert sorted(file.name for file in Path("bag").iterdir()) == ["bag.db3", "metadata.yaml"]


@pytest.mark.parametrize("storage", BAG_FORMATS)
def test_a_bag_outlives_its_metadata(storage):
    counting(storage, 1).close()
    Path("bag/metadata.yaml").write_text("")
    assert numbers("bag") == [0, 1, 2, 3]
    Path("bag/metadata.yaml").write_text("rosbag2_bagfile_information:\n  vers")
    with pytest.raises(InputError, match="if only metadata.yaml is damaged, move it away"):
        numbers("bag")
    Path("bag/metadata.yaml").unlink()
    assert numbers("bag") == [0, 1, 2, 3]


@pytest.mark.parametrize("zeros", [0, 4096])
def test_an_mcap_cut_anywhere_gives_its_whole_commits(zeros):
    """A power cut can leave zeros where the last records were to be."""
    counting("mcap", 6).close()
    whole = Path("bag/bag.mcap").read_bytes()
    record_starts = [
        k for k in range(len(whole)) if whole[k] == 6 and not any(whole[k + 3 : k + 9])
    ]
    counts = []
    for size in record_starts if zeros else range(100, len(whole), 7):
        Path("bag/bag.mcap").write_bytes(whole[:size] + bytes(zeros))
        found = numbers("bag")
        assert found == list(range(len(found)))
        counts.append(len(found))
    assert counts == sorted(counts) and set(counts) >= {0, 3, 6, 9, 12, 15, 18}


def test_a_killed_mcap_need_not_be_in_time_order(caplog):
    """`ros2 bag record` stamps each message on its arrival, but writes topic by topic."""
    bag = BagWriter(Path("bag"), "mcap")
    bag.add_topic("/count", "std_msgs/msg/Float64", depth=1, latched=True)
    for number in (1, 0, 2):
        bag.write("/count", 1000 + number, {"data": number})
    bag.commit()
    shutil.copytree("bag", "killed")
    bag.close()
    assert numbers("bag") == [0, 1, 2] and not caplog.text
    assert numbers("killed") == [0, 1, 2] and "bag.mcap has no ending" in caplog.text


@pytest.mark.parametrize("content", [b"", b"\x89MCAP0\r\n", random.Random(0).randbytes(500)])
def test_a_file_that_is_no_mcap_is_named(content):
    Path("odd.mcap").write_bytes(content)
    with pytest.raises(InputError, match="odd.mcap: cannot be read as a bag"):
        numbers("odd.mcap")


def test_the_executor_takes_the_format(namespace, small_plan):
    from ground import ground_station

    with node("executor", namespace, bag_format="db3") as executor:
        assert executor.wait(60) != 0 and "bag_format: unknown format 'db3'" in executor.said()
    settings = {"out": "run", "speedup": 0, "autostart": True, "bag_format": "mcap"}
    with ground_station() as ground, node("executor", namespace, **settings):
        ground.speaker("mission/plan", latched=True)(seal(small_plan, Envelope()))
        eventually(Path("run/bag/bag.mcap").exists, 60)


def test_a_resumed_run_keeps_its_format(cli, small_plan):
    session = Session(small_plan, Setup(Path("kept"), bag_format="mcap"))
    session.fly(lambda: bool(session.run.visited))
    assert cli("fly", "--resume", "--out", "kept").status == 0
    assert [file.suffix for file in Path("kept/bag").glob("bag*")] == [".mcap"]
