"""Runs with real files, made by hand."""

from uav_info_mission.model.budget import planned_ledger, planned_track
from uav_info_mission.model.run import LANDED, MEASURED, FileRow, LedgerRow, Photo, Run

LATE_BITS = 2e7


def landed(run, seconds):
    """Adds a last row, in which all that is on board is sent."""
    last = run.ledger[-1]
    times = (last.t_end, last.t_end + seconds)
    bits = (0.0, 0.0, last.backlog_bits, 0.0)
    run.ledger.append(LedgerRow(len(run.ledger), LANDED, None, *times, *bits, MEASURED))


def run_with_files(plan, names, *, left=0, landed_s=40.0):
    """The last target gives no file, and the last `left` files never arrive."""
    run = Run([plan], planned_ledger(plan), planned_track(plan))
    last = run.ledger[-1]
    run.ledger[-1] = last._replace(collected_bits=LATE_BITS, backlog_bits=LATE_BITS)
    run.track[-1] = run.track[-1]._replace(backlog_bits=LATE_BITS)
    landed(run, landed_s)
    end_s = run.ledger[-1].t_end
    for index, name in enumerate(names):
        target = plan.order[index * (len(plan.order) - 1) // len(names)]
        share = (index + 1) / len(names)
        delivered = None if index >= len(names) - left else round(share * end_s, 3)
        run.files[name] = FileRow(target, name, 2_500_000, "ab" * 32, 10.0 * share, delivered)
    shot = Photo(11.0, plan.order[0], 1, "triggered", 1.0, 2.0, 15.0, 90.0, None)
    report = shot._replace(t=11.5, event="confirmed", file=names[0])
    run.photos = [shot, report, shot._replace(t=12.0, number=2, pitch_deg=-30.0)]
    run.summary = run.summarise("failed" if left else "completed", "by hand", []) | {
        "photos_triggered": 2,
        "send_to": "sftp://pilot@example.org/site",
        "files": len(names),
        "files_delivered": len(names) - left,
        "files_left": names[len(names) - left :],
        "targets_without_files": [plan.order[-1]],
        "delivered_time_s": None if left else end_s,
        "delivered_after_flight_s": None if left else landed_s,
        "delivered_at": None if left else "2026-05-04T12:00:00Z",
    }
    return run
