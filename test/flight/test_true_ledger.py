"""Rule 6: `completed` means that every bit arrived, and a bit that arrived is not lost."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import simulated

from uav_info_mission.flight.counter import Counter
from uav_info_mission.flight.events import QueuedBytes, SentBytes
from uav_info_mission.formats.run_files import read_run

MB = 1_000_000


class Uploader:
    """Sends a megabyte a second of what the flight has collected, and publishes each second."""

    def __init__(self, flight, share=1.0, tells_queue=False):
        self.flight = flight
        self.share = share
        self.tells_queue = tells_queue
        self.sent = 0
        self.forgotten = 0
        self.rate = MB

    @property
    def queue(self):
        rows = self.flight.session.run.ledger
        collected = sum(row.planned_bits for row in rows if row.kind == "collect")
        return round(self.share * collected / 8) - self.sent

    def run(self, until=bool, lies=()):
        lies = iter(lies)
        while not (until() or self.flight.session.finished):
            self.sent += min(self.queue, self.rate)
            self.flight.tell(SentBytes(next(lies, self.sent - self.forgotten)))
            if self.tells_queue:
                self.flight.tell(QueuedBytes(self.queue))
            self.flight.fly(seconds=1)


def counted_bytes(readings, expected_bits=None):
    counter = Counter(lambda text: None, expected_bits, on_board_bits=8 * 3000)
    bits = sum(counter.bits_since(reading) for reading in readings)
    return (bits + counter.bits_after(11)) / 8


@pytest.mark.parametrize(
    ("readings", "went"),
    [
        pytest.param([500, 510, 520, 530], 30, id="it need not begin at zero"),
        pytest.param([0, 100, 200, 9000, 300, 400], 400, id="a stray high reading"),
        pytest.param([0, 100, 200, 9000, 9000, 300, 400], 400, id="two of them"),
        pytest.param([0, 100, 200, 300, 0, 0, 400, 500], 500, id="two zeros"),
        pytest.param([0, 100, 200, 300, *[0] * 9, 400, 500], 500, id="many zeros"),
        pytest.param([0, 100, 200, 200, 200, 0, 10, 20, 30], 230, id="a restart"),
        pytest.param([0, 100, 200, 200, 200, 150, 160, 170, 210], 210, id="a step back"),
    ],
)
def test_the_counter(readings, went):
    assert counted_bytes(readings) == went


@given(
    st.lists(st.integers(0, 1000), min_size=8, max_size=30),
    st.integers(3, 100),
    st.integers(0, 10**9),
)
def test_one_wrong_reading_changes_nothing(steps, place, wrong):
    honest = list(itertools.accumulate(steps, initial=0))
    readings = [*honest, *honest[-1:] * 3]
    readings.insert(3 + place % (len(honest) - 3), wrong)
    assert counted_bytes(readings) == honest[-1]


@pytest.mark.parametrize(
    ("readings", "went"),
    [
        ([9000] * 3, 4000),
        ([300, 400, 500], 500),
        ([2800] * 3, 2800),
        ([4000] * 3, 0),
        ([4990, 4990, 5000], 10),
    ],
)
def test_what_went_while_nobody_counted(readings, went):
    assert counted_bytes(readings, expected_bits=8 * 5000) == went


def killed_with_data_on_board(plan):
    flight = simulated(plan)
    uploader = Uploader(flight)
    uploader.run(lambda: len(flight.session.run.visited) == 2 and uploader.sent > 6 * MB)
    uploader.rate = 0
    began = flight.px4.time
    uploader.run(lambda: flight.px4.time > began + 3)
    flight.kill()
    flight.wait(5)
    return flight, uploader


def test_a_measured_run_is_not_completed_by_the_model_on_resuming(small_plan):
    flight, uploader = killed_with_data_on_board(small_plan)
    summary = flight.resume().finish().summary
    assert summary["status"] == "failed"
    assert summary["sent_bits"] <= 8 * uploader.sent
    assert summary["bits_source"] == "measured"


@pytest.mark.parametrize("restarts", [False, True])
def test_what_the_uploader_sent_while_we_were_down_counts(small_plan, restarts):
    flight, uploader = killed_with_data_on_board(small_plan)
    uploader.forgotten = uploader.sent * restarts
    uploader.sent += 4 * MB
    uploader.rate = MB
    flight.resume()
    uploader.run()
    summary = flight.finish().summary
    assert summary["status"] == "completed"
    assert summary["sent_bits"] == pytest.approx(8 * uploader.sent, abs=200)


@pytest.mark.parametrize("lies", [[10**9], [0, 0]], ids=["high", "zeros"])
def test_a_wrong_reading_delivers_nothing(small_plan, lies):
    flight = simulated(small_plan)
    uploader = Uploader(flight)
    uploader.run(lambda: uploader.sent >= 3 * MB)
    uploader.rate = 0
    uploader.run(lies=lies)
    summary = flight.finish().summary
    assert summary["status"] == "failed"
    assert summary["sent_bits"] == 8 * 3 * MB


@pytest.mark.parametrize("share", [0.5, 1.5])
def test_targets_yield_other_amounts_than_stated(cli, small_plan, share):
    flight = simulated(small_plan, record=True)
    uploader = Uploader(flight, share, tells_queue=True)
    uploader.run()
    run = flight.finish()
    assert run.summary["status"] == "completed"
    assert uploader.queue == 0
    assert run.summary["sent_bits"] == pytest.approx(share * 2e8, rel=1e-4)
    assert cli("replay", "run/bag", "--out", "again").status == 0
    assert read_run(flight.out.with_name("again")).ledger == run.ledger


def test_a_kill_does_not_turn_data_that_never_existed_into_data_sent(small_plan):
    flight = simulated(small_plan)
    uploader = Uploader(flight, 0.1, tells_queue=True)
    uploader.run(until=lambda: flight.ledger.shortfall)
    flight.fly(seconds=0.3)
    flight.kill()
    flight.resume(force=True)
    uploader.run()
    assert flight.finish().summary["sent_bits"] == pytest.approx(0.1 * 2e8, rel=1e-4)


def test_a_run_whose_last_bits_went_on_the_ground_needs_no_flight(small_plan):
    flight = simulated(small_plan)
    uploader = Uploader(flight)
    uploader.rate = 0
    uploader.run()
    assert flight.finish().summary["status"] == "failed"
    uploader.sent = uploader.queue
    flight.requests.clear()
    flight.resume()
    uploader.run()
    run = flight.finish()
    assert run.summary["status"] == "completed"
    assert flight.requests == []
    assert "refused" not in run.summary["reason"]


def test_a_vehicle_pushed_off_its_hover_unseen_collects_nothing_there(small_plan):
    flight = simulated(small_plan)
    flight.fly_to("collect", small_plan.order[0], 1.5)
    flight.deaf = True
    flight.fly(seconds=3)
    flight.px4.body.xy += 30
    flight.px4.body.velocity = 3 + 0j
    flight.deaf = False
    run = flight.finish()
    assert [row.kind for row in run.ledger[:4]] == ["initial", "incomplete", "initial", "collect"]


def test_a_place_that_was_not_seen_to_be_reached_begins_no_hover(small_plan):
    first = next(t for t in small_plan.scenario.targets if t.name == small_plan.order[0])
    flight = simulated(small_plan)
    flight.fly_to("initial", None, 1)
    send = flight._send

    def too_low(setpoint):  # too far off to arrive, but not to go on with a hover
        send(setpoint._replace(position=setpoint.position._replace(z=13.5)))

    flight._send = too_low
    flight.fly(lambda: math.dist(flight.px4.body.position[:2], (first.x, first.y)) < 0.2)
    flight.fly(seconds=3)  # the leg is over, and only the arrival is awaited
    flight.deaf = True
    flight.fly(seconds=3)
    assert flight.ledger.kind == "initial"
