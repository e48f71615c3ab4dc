"""Each rule and guard, how to take it out, and the test that must then fail."""

from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]


class Guard(NamedTuple):
    name: str
    module: str
    code: str
    without: str
    test: str  # a part of its name
    package: str = "flight"  # its tests are in the folder of that name

    @property
    def path(self):
        return f"uav_info_mission/{self.package}/{self.module}.py"


TESTS_OF_RULES = {
    "telemetry_lost": "test_telemetry_stops",
    "handed_over": "test_an_abort_leaves_it_in_hold",
    "landing": "test_a_whole_flight",
    "disarmed": "someone_else_has_landed",
    "taken_for_good": "operator_is_not_awaited",
    "not_ours": "test_a_whole_flight",
    "aborted_before_claim": "abort_before_the_claim",
    "failed_before_claim": "no_autopilot_is_a_failure",
    "needs_no_flight": "needs_no_flight",
    "hand_over_refused": "mode_that_is_never_granted",
    "aborted": "test_an_abort_leaves_it_in_hold",
    "positions_too_slow": "come_too_seldom",
    "failed_before_arming": "refusal_to_arm",
    "no_way_on": "does_not_follow",
    "inside_zone": "zone_put_over_the_hover",
    "battery_spent": "given_back_too_late",
    "blown_away": "blows_it_away",
    "out_of_touch": "not_seen_to_be_reached",
    "zones_unchecked": "waits_while_new_zones",
    "home_out_of_reach": "end_point_out_of_reach",
    "wind_too_strong": "leaves_no_headway",
    "battery_short": "pause_far_from_home",
    "paused_too_long": "pause_that_nobody_ends",
    "mission_failed": "plan_that_never_comes",
    "paused": "test_pause_and_resume",
    "change_unchecked": "does_not_land_while",
    "next_stop_too_far": "out_of_reach_is_not_begun",
    "sortie_too_long": "drains_faster_has_the_rest",
    "mission_over": "test_a_whole_flight",
}


def _rule(name, test):
    return Guard(f"rule {name}", "rules", f"Rule({name},", "Rule(lambda now: None,", test)


def _never(name, module, condition, test):
    return Guard(name, module, condition, "False", test)


def _check(name, test):
    call = f"yield from preflight.check_{name}("
    return Guard(f"check {name}", "departure", call, f"preflight.check_{name}(", test)


def _sending(name, module, code, without, test):
    return Guard(f"sending: {name}", module, code, without, test, "delivery")


SENDING_GUARDS = [
    _sending("hidden names", "spool", "if is_hidden(name):", "if False:", "not_yet_files"),
    _sending(
        "open files", "spool", "if has_writer:", "has_writer = False\n        if 0:", "holds_open"
    ),
    _sending("resting", "spool", "rested < self._settle_s", "False", "must_rest"),
    _sending("linked folders", "spool", "os.O_DIRECTORY | os.O_NOFOLLOW", "0", "swapped_in"),
    _sending("linked files", "spool", "os.O_NOFOLLOW | os.O_NONBLOCK", "0", "swapped_in"),
    _sending(
        "changed files",
        "spool",
        "stamp_of(os.fstat(self._file)) != self._stamp",
        "False",
        "rewritten_on_its_way",
    ),
    _sending("one sender", "spool", "fcntl.LOCK_EX", "fcntl.LOCK_SH", "second_sender"),
    _sending(
        "damaged state", "journal", 'checksum == b"%08x" % zlib.crc32(text)', "True", "journal_cut"
    ),
    _sending(
        "passwords", "url", 'authority and ":" in login', 'False and ":" in login', "not_repeated"
    ),
    _sending(
        "room for telemetry",
        "uplink",
        "self.unacked + count <= self.window.size",
        "True",
        "holds_back",
    ),
    _sending("a short queue", "window", "trip_s > wanted_s", "False", "queue_short"),
    _sending("a folder's rival", "folder", "if not is_same:", "if False:", "other_content_is_kept"),
    _sending(
        "a folder's read-back",
        "folder",
        "not _holds(folder, transfer.draft, transfer)",
        "False",
        "damaged_draft",
    ),
    _sending(
        "SFTP's other content",
        "sftp",
        "digest.hexdigest() != transfer.sha256",
        "False",
        "other_content_is_kept",
    ),
    _sending(
        "SFTP's draft",
        "sftp",
        "tail == transfer.source.read(begin, end - begin)",
        "True",
        "damaged_draft",
    ),
    _sending(
        "SFTP's size",
        "sftp",
        "found is None or found.size != transfer.size",
        "False",
        "removed_while_written",
    ),
    _sending(
        "SFTP's links", "sftp", "Ask.LSTAT if is_ours else Ask.STAT", "Ask.STAT", "leads_nowhere"
    ),
    _sending(
        "host keys", "ssh", "policy(self)", "policy(self._paramiko.AutoAddPolicy)", "host_key_that"
    ),
    _sending(
        "S3's condition",
        "s3_client",
        "if self._local.only_if_new:",
        "if False:",
        "rival_that_comes",
    ),
    _sending("S3's ETag", "s3", "bool(is_md5) and", "False and", "spoilt_on_the_way"),
    _sending("S3's lead", "s3_flow", "while self._is_far_ahead(body):", "while 0:", "ahead_of_the"),
    _sending("S3's faults", "dispatch", " and not is_fault", "", "server_fails_at"),
    _sending("SFTP's order", "sftp", "with transfer.turn_to_name():", "if 1:", "names_oldest"),
    _sending(
        "SFTP's patience",
        "sftp_session",
        "self._is_greeted = True",
        "self._channel.settimeout(None)",
        "swallow",
    ),
    _sending("S3 unseen", "s3", "if not self._keeps_conditions:", "if False:", "sent_blind"),
]

GUARDS = [
    *SENDING_GUARDS,
    *(_rule(name, test) for name, test in TESTS_OF_RULES.items()),
    _never("lasting rules", "supervisor", "rule.lasting", "turned_for_home_stays"),
    # Before arming
    _check("holder", "leaves_the_vehicle_to_whoever"),
    _check("limits", "checks_that_stop_it_arming"),
    _check("failsafes", "sticks_that_would_be_ignored"),
    _check("place", "resume_far_from_the_site"),
    _check("climb", "low_zone_blocks_a_take_off"),
    _check("datum", "resume_from_lower_ground"),
    _check("geofence", "beyond_the_autopilots_geofence"),
    _check("battery", "no_take_off_without_charge"),
    _never("in a zone on the ground", "preflight", "zone is not None", "inside_a_zone_does_not"),
    Guard("second check", "departure", "self.check_vehicle()  #", "#", "takes_over_while_we_plan"),
    # The pilot
    Guard(
        "no request in a failsafe",
        "departure",
        "before.status != FAILSAFE",
        "True",
        "leaves_the_vehicle_to_whoever",
    ),
    _never(
        "no resume in a failsafe",
        "commands",
        "self._senses.state.status == FAILSAFE",
        "resume_does_not_end_a_failsafe",
    ),
    _never(
        "requests follow a heartbeat",
        "authority",
        "not self._senses.fresh_heartbeat",
        "no_heartbeat_has_shown_yet",
    ),
    _never(
        "a claim ends with a change of mode",
        "authority",
        "self._circumstances() != self._claimed_in",
        "takes_over_during_our_claim",
    ),
    Guard("a pilot is asked once", "authority", "1 if is_piloted else ", "", "not_asked_twice"),
    _never(
        "a takeover pauses",
        "commands",
        "holder is Holder.OTHER and self._holder is not holder",
        "only_an_operator_resumes",
    ),
    Guard(
        "Hold on parting only if it would sink",
        "executor",
        " and action not in SAFE_OFFBOARD_LOSS",
        "",
        "nothing_is_asked_out_of_contact",
    ),
    # The battery
    Guard(
        "the battery's level",
        "battery",
        "level = self._gauge.level\n        last",
        "level = None\n        last",
        "runs_down_sooner",
    ),
    Guard(
        "the learnt drain",
        "battery",
        "not None and self.drain:",
        "not None and False:",
        "runs_down_sooner",
    ),
    Guard("the drain on a resume", "battery", "= saved.drain", "= None", "remembers_the_drain"),
    Guard("the critical level", "battery", '"BAT_CRIT_THR"', '""', "own_critical_level"),
    Guard(
        "the clock on a resume",
        "battery",
        "if self.armed_clock is not None",
        "if False",
        "the_clock_again",
    ),
    _never("a dead gauge", "gauge", "is_dead_sensor or not 0 <= reading <= 1", "sane_reading"),
    _never("a jumping gauge", "gauge", "jumps > 2", "level_that_jumps"),
    _never("a stuck gauge", "gauge", "now - self._changed_at > _STUCK_S", "level_that_sticks"),
    Guard("a stray level", "gauge", "_SMOOTHED = 15", "_SMOOTHED = 1", "stray_level"),
    Guard(
        "the return's budget", "survey", "to_take_off if returns else ", "", "return_to_the_take"
    ),
    _never("a gauge that comes back", "gauge", "self._may_be_stray(level, now)", "silent_gauge"),
    Guard("finishing", "rules", " and not is_finishing(now)", "", "on_steep_ground"),
    _never("no pause while finishing", "commands", "self._supervisor.is_finishing", "thin_reserve"),
    Guard(
        "the energy without a gauge",
        "battery",
        "if vehicle.battery:\n            return self._by",
        "if False:\n            return self._by",
        "turns_back_by_energy",
    ),
    Guard(
        "the wind on the way home",
        "chart",
        "vehicle.ground_speeds(moves)",
        "vehicle.max_speed",
        "budgeted_in_any_wind",
    ),
    # Sorties
    Guard(
        "only our own simulator swaps",
        "../runs/session",
        "vehicle is None and ",
        "",
        "never_armed_again",
    ),
    Guard(
        "no simulator in a real run",
        "../runs/state_file",
        "flown_on == _flown_on(simulated)",
        "True",
        "forgets_connect",
    ),
    _never(
        "no flight for the last bits",
        "turnaround",
        "backlog <= ledger.rate * flight_s",
        "sooner_on_the_ground",
    ),
    _check("sortie", "battery_that_was_not_swapped"),
    _never(
        "a battery that is not full",
        "departure",
        "not self._whole_sortie().fits(budget.aim)",
        "not_full_is_planned",
    ),
    Guard(
        "the measured drain",
        "battery",
        "ratio if ratio > _AS_MODELLED else ",
        "",
        "drains_faster_has_the_rest",
    ),
    Guard("the reserve", "battery", "max(pack.reserve, ", "max(0, ", "pause_that_uses"),
    _never(
        "home is the pad",
        "lookout",
        "self._navigator.swap_follows and may_reach",
        "pause_that_uses",
    ),
    Guard(
        "a target out of reach",
        "briefing",
        "len(others) == len(rest.targets)",
        "True",
        "real_battery_does_not_reach",
    ),
    Guard(
        "a target tried in vain",
        "executor",
        "self.navigator.give_up_target()",
        "pass",
        "set_out_for_in_vain",
    ),
    Guard("sorties in vain", "outcome", "count += 1", "pass", "achieve_nothing"),
    Guard(
        "the rate on the ground", "ledger", "if self._is_grounded:", "if False:", "go_on_the_ground"
    ),
    # The zones and the ground
    Guard("Hold at rest", "errands", "yield from self._helm.settle()", "", "only_at_rest"),
    _never("no old setpoint", "helm", "senses.clock.broken", "stalls_in_offboard"),
    _never(
        "no old path",
        "follower",
        "math.dist(self._at(nearest), vehicle) > _REJOIN_M",
        "after_a_long_stall",
    ),
    Guard(
        "a new way home",
        "executor",
        "self._supervisor.forget_errand()",
        "",
        "zone_added_on_the_way_home",
    ),
    Guard("a new route", "executor", "self._mission.take_change()", "", "on_the_way_to_the_start"),
    Guard(
        "the way home goes round",
        "errands",
        "chart.way(funnel, self._helm.reference)",
        "chart.hop(self._helm.reference, chart.home)",
        "return_goes_round",
    ),
    _never(
        "the origin's height",
        "frame",
        "abs(origin.metres - self._origin.metres) > _ORIGIN_MOVED_M",
        "origin_changes_height",
    ),
    Guard("the higher datum", "frame", "min(self.rise or 0.0, 0.0)", "0", "from_lower_ground"),
    Guard(
        "a replan's geofence",
        "navigator",
        "self.passes_geofence(pending.result().plan.trajectory)",
        '""',
        "new_route_beyond_the_geofence",
    ),
    Guard(
        "the way home's ceiling",
        "chart",
        "min(start.z, self.mission.headroom)",
        "start.z",
        "pilots_height",
    ),
    Guard(
        "zones keep blocking as targets are done",
        "survey",
        "fixed = with_fixed_barriers(mission)",
        "fixed = mission",
        "only_a_finished_target",
    ),
    Guard(
        "a replan keeps the structures that are done",
        "navigator",
        "self.chart.left.with_only([] if self.homing else left),",
        "dataclasses.replace(self.chart.left, targets=tuple(left), other_structures=()),",
        "structure_of_a_target_that_is_done",
    ),
    Guard(
        "a withdrawn target's structure",
        "changes",
        "wanted.with_structures_of(mission)",
        "wanted",
        "withdrawn_targets_structure",
    ),
    Guard(
        "the ground at take-off",
        "frame",
        " - scenario.take_off_z(place.x, place.y)",
        "",
        "uphill_of_the_start",
    ),
    Guard(
        "no landing on a structure",
        "errands",
        "chart.way_to_land(self._helm.reference)",
        "None",
        "is_beside_a_structure",
    ),
    Guard(
        "a structure is left",
        "relief_chart",
        " and not self.airspace.relief.name_at(np.array(point))",
        "",
        "left_beside_a_tower",
    ),
    Guard("no landing in a gully", "rules", " and now.land_here.fits(now.home)", "", "a_gully"),
    Guard("no arming under a rotor", "preflight", "if k >= 0", "if k < -1", "under_a_rotor"),
    Guard("the return height", "preflight", "height < needed", "False", "return_height_below"),
    Guard("the setpoint waits", "follower", "_STOP_AT_M - lag", "_STOP_AT_M", "does_not_follow"),
    _never(
        "the way home's geofence",
        "errands",
        "self._navigator.passes_geofence(rows)",
        "way_home_beyond_the_geofence",
    ),
    # Waits
    Guard("gaps add up", "helm", "else -1)", "else -1000)", "gaps_that_keep_coming"),
    _never("a task's limit", "tasks", "self._age > task.limit_s", "cannot_be_held"),
    _never("a check's limit", "changes", "self._waited_s > JOB_LIMIT_S", "check_that_never_ends"),
    _never(
        "a landing's limit",
        "rules",
        "now.held_s > 2 * now.longest_landing_s + LANDING_GRACE_S",
        "landing_that_never_ends",
    ),
    Guard("a wound-up mission ends", "mission", "navigator.homing or ", "", "out_of_reach_is_not"),
    # The ledger
    Guard("a reading's witnesses", "counter", "_WITNESSES = 2", "_WITNESSES = 0", "wrong_reading"),
    _never("zeros are no restart", "counter", "reading >= before", "test_the_counter"),
    Guard("bits sent unseen", "counter", "self._unseen_bits(reading)", "0.0", "while_we_were_down"),
    Guard(
        "a measured run stays so",
        "ledger",
        "self.measured = counter_offset",
        "self.measured = False  # counter_offset",
        "not_completed_by_the_model",
    ),
    _never("less than stated", "ledger", "is_empty and self.on_board", "other_amounts"),
    _never(
        "more than stated", "ledger", "at_least > self.on_board + _ROUNDING_BITS", "other_amounts"
    ),
    Guard("completed means all", "outcome", " and not undone", "", "wrong_reading_delivers"),
    Guard(
        "a hover is on target",
        "mission",
        "senses.is_at(place, ON_TARGET_M)",
        "True",
        "hover_begins_again",
    ),
    _never(
        "a counter saved early", "counter", "8 * reading >= expected / 2", "while_nobody_counted"
    ),
    _never(
        "a return is completed at home",
        "executor",
        'self._options.ending == "return"',
        "return_that_is_broken_off",
    ),
    # The gimbal and the camera
    Guard("no order past a pilot", "helm", " if is_ours else None", "", "no_order_leaves_while"),
    _never("the gimbal's claim", "gimbal", "not senses.fresh_heartbeat", "not_yet_seen"),
    _never("a silent gimbal", "gimbal", "self._waited_s > _PATIENCE_S", "missing_gimbal"),
    Guard("a stuck nose", "pointer", "self._waited_s > _PATIENCE_S or ", "", "cannot_come_round"),
    Guard("the nose first", "pointer", "self._faces(look) and ", "", "once_the_nose"),
    Guard("the gimbal first", "pointer", " and self._gimbal.is_settled", "", "gimbal_has_moved"),
    Guard("a busy MAVROS", "camera", " and not self._senses.state.payload_busy", "", "held_up"),
    Guard("no picture twice", "camera", "in photos:", "in ():", "resumed_run_takes_only"),
    Guard(
        "no picture in a pause",
        "executor",
        " if self._supervisor.verdict is None else None",
        "",
        "pause_frees_the_gimbal",
    ),
    # Real files
    Guard(
        "the uploader's check",
        "departure",
        "yield from check_uploader(",
        "check_uploader(",
        "nothing_arms_until",
    ),
    Guard(
        "an unheard uploader",
        "ground_work",
        'its log", blocks=True',
        'its log"',
        "nothing_arms_until",
    ),
    Guard(
        "files that are to come",
        "tally",
        "ledger.awaited = to_come",
        "pass",
        "last_files_are_awaited",
    ),
    Guard("a file's last byte", "tally", "file.size - 1", "file.size", "until_it_is_confirmed"),
    Guard(
        "completed means confirmed",
        "outcome",
        "+= not_delivered(run, tally)",
        "+= []",
        "until_it_is_confirmed",
    ),
    Guard("a silent uploader", "tally", " or self.is_silent", "", "lost_uploader"),
    Guard("another run's files", "tally", " if self._is_ours(file)", "", "waits_in_the_spool"),
    Guard(
        "no flight for the last files",
        "mission",
        "has_files and ",
        "False and ",
        "without_arming",
    ),
    Guard(
        "a failure in the air is told",
        "executor",
        "state.armed or not self._authority.has_flown",
        "state.armed and False",
        "told_at_once",
    ),
    Guard(
        "the wait on the ground",
        "ground_work",
        "_stalled_s > self._patience_s",
        "_stalled_s > 2 * self._patience_s",
        "wait_on_the_ground",
    ),
    Guard("no byte twice", "tally", ".values()) - booked", ".values())", "no_kill_loses_a_file"),
    Guard("a camera that never stops", "ledger", " - (self.unasked - unasked)", "", "never_stops"),
    Guard(
        "a target's longest wait",
        "expectations",
        "_LONGEST_S = 30.0",
        "_LONGEST_S = 1e9",
        "never_stops",
    ),
    Guard(
        "a shortfall before a kill",
        "../runs/folder",
        "checkpoint.shortfall_bits",
        "0",
        "never_existed",
    ),
    # Changes
    _never("a change's origin", "changes", "wanted.origin != mission.origin", "fails_a_check"),
    Guard("a change's limits", "changes", "*preflight.check_limits(", "# (", "fails_a_check"),
    Guard("a change's geofence", "changes", "*preflight.check_geofence(", "# (", "fails_a_check"),
    _never("a change's way home", "changes", "home == NO_WAY", "fails_a_check"),
    _never("a change's battery", "changes", "not needed.fits(budget.planned)", "fails_a_check"),
    Guard(
        "a hover at the old height ends",
        "mission",
        "math.dist(mission.position(target), place) < 0.1",
        "True",
        "new_altitude_holds",
    ),
    # The wind
    Guard("wind: heeded", "weather", "navigator.heed_wind(wind)", "pass", "tailwind_is_known"),
    Guard("wind: on a resume", "navigator", "= saved.wind", "= None", "later_sorties_are_planned"),
    Guard("wind: in the drain", "battery", "if self._wind else", "if 0 else", "not_taken_for_a"),
    Guard("wind: earlier falls", "battery", "self._gauge.forget(", "(", "not_taken_for_a"),
    Guard("wind: doubt", "weather", "_DOUBTS = 2.0", "_DOUBTS = 0.0", "planned_wind_or_less"),
    Guard("wind: the plan's too", "chart", "other = planned", "pass", "way_home_cheaper"),
    Guard("wind: no weaker", "chart", "max(speed, planned.speed)", "speed", "plan_bolder"),
    Guard("wind: no thrashing", "weather", "self._wait_s *= 2", "pass", "keeps_turning"),
    _never("wind: a lull", "weather", "now - self._strong_at > _LULL_S", "wind_that_drops"),
    Guard("wind: a new try", "weather", "self._navigator.wind = None", "pass", "tries_again"),
    Guard("wind: nonsense", "anemometer", "MISFIT = 0.4", "MISFIT = 9", "nothing_to_do_with"),
]
