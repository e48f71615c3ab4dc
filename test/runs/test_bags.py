"""Recording, and rebuilding a run from its bag or from one that another recorder made."""

import json
import shutil
import threading
from pathlib import Path

import pytest
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from sites import LINK, small_data

from uav_info_mission.formats.run_files import read_run
from uav_info_mission.runs.session import Session, Setup
from uav_info_mission.runs.sinks import Threaded
from uav_info_mission.vehicles.sim.uplink import LinkFaults


@pytest.fixture(scope="module")
def flown(small_plan, tmp_path_factory):
    out = tmp_path_factory.mktemp("flown") / "run #1?"
    Session(small_plan, Setup(out, faults=LinkFaults(0.6))).fly()
    return Path(shutil.copytree(out, out.with_name("run")))


def record_again(bag, storage, without=(), dropping=None):
    """As `ros2 bag record` would have it: version 9, in a namespace, beside another topic."""
    types = get_typestore(Stores.ROS2_JAZZY)
    with Reader(bag) as reader, Writer(Path("other"), version=9, storage_plugin=storage) as writer:
        chat = writer.add_connection("/chatter", "std_msgs/msg/String", typestore=types)
        writer.write(chat, 1, types.serialize_cdr(types.types[chat.msgtype]("hi"), chat.msgtype))
        links = {
            c.id: writer.add_connection(f"/uav1{c.topic}", c.msgtype, typestore=types)
            for c in reader.connections
            if c.topic not in without
        }
        for link, stamp, raw in reader.messages():
            if link.id in links and not (dropping and dropping in bytes(raw)):
                writer.write(links[link.id], stamp, raw)


def test_the_bag_is_a_standard_one_with_its_latched_topics(flown):
    types = get_typestore(Stores.ROS2_HUMBLE)
    with Reader(flown / "bag") as reader:
        silent = {link.topic for link in reader.connections if not link.msgcount}
        assert silent == {"/mission/files", "/mission/photos"}
        qos = {c.topic: c.ext.offered_qos_profiles[0].durability.name for c in reader.connections}
        for link, _, raw in reader.messages():
            if link.topic != "/mission/markers":
                assert types.deserialize_cdr(raw, link.msgtype)
    latched = {topic.split("/")[-1] for topic, kind in qos.items() if kind == "TRANSIENT_LOCAL"}
    assert latched >= {"plan", "path", "status", "ledger", "markers"}


def test_replay_rebuilds_identical_files(cli, flown):
    assert cli("replay", flown / "bag", "--out", "again").status == 0
    for name in ("ledger.csv", "track.csv", "summary.json", "plan.json", "plan-2.json"):
        assert Path("again", name).read_text() == (flown / name).read_text(), name


@pytest.mark.parametrize("storage", StoragePlugin)
@pytest.mark.parametrize("single", [False, True])
def test_another_recorders_bag(cli, flown, storage, single):
    record_again(flown / "bag", storage)
    source = next(Path("other").glob("other.*")) if single else "other"
    assert cli("replay", source, "--out", "again").status == 0
    assert Path("again/ledger.csv").read_text() == (flown / "ledger.csv").read_text()


@pytest.mark.parametrize("topic", ["mission/plan", "mission/ledger"])
def test_a_missing_topic_is_named(cli, flown, topic):
    record_again(flown / "bag", StoragePlugin.SQLITE3, without=[f"/{topic}"])
    status, _, err = cli("replay", "other", "--out", "again")
    assert status == 2 and topic in err and not Path("again").exists()


@pytest.mark.parametrize("row", [0, 2, -1])
def test_a_row_that_the_recorder_dropped_is_noticed(cli, flown, row):
    """`ros2 bag record` drops messages when it cannot keep up, as when it compresses each."""
    stage = read_run(flown).ledger[row].stage
    record_again(flown / "bag", StoragePlugin.MCAP, dropping=b'{"stage": %d, "kind"' % stage)
    status, _, err = cli("replay", "other", "--out", "again")
    assert status == 2 and "lacks some rows of mission/ledger" in err


@pytest.mark.parametrize(("power", "arrives"), [(0, True), (-20, False)])
def test_what_another_link_would_have_delivered(cli, flown, power, arrives):
    Path("other.json").write_text(json.dumps(small_data(link={**LINK, "tx_power_dbm": power})))
    assert cli("replay", flown, "--scenario", "other.json", "--out", "if").status == 0
    summary = read_run(Path("if")).summary
    assert (summary["backlog_bits"] == 0) == arrives
    assert summary["sent_bits"] + summary["backlog_bits"] == pytest.approx(2e8)


def test_a_blocked_recorder_holds_nobody_up_and_loses_nothing():
    free, taken = threading.Event(), []

    class Slow:
        name, close = "slow", staticmethod(bool)

        def take(self, seconds, events):
            assert free.wait(30)
            taken.extend(events)

    sink = Threaded(Slow())
    for number in range(100):
        sink.take(0.0, [number])
    assert taken == []
    free.set()
    sink.close()
    assert taken == list(range(100))
