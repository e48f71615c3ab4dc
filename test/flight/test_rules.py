"""The supervisor's table, apart from any flight."""

import re

import pytest
from guards.table import GUARDS, ROOT, TESTS_OF_RULES

from uav_info_mission.flight.authority import Holder
from uav_info_mission.flight.battery import Budget
from uav_info_mission.flight.rules import RULES, Response, judge
from uav_info_mission.flight.situation import Situation
from uav_info_mission.model.energy import Draw
from uav_info_mission.vehicles.protocol import HOLD, LAND

SHORT = Budget(Draw(50.0), Draw(60.0), Draw(50.0), "the battery")
CAUSES = {
    "telemetry_lost": {"silence_s": 11},
    "handed_over": {"holder": Holder.HANDED, "handed_to": HOLD, "mode": HOLD},
    "landing": {"holder": Holder.HANDED, "handed_to": LAND, "mode": LAND},
    "disarmed": {"armed": False},
    "taken_for_good": {"holder": Holder.OTHER, "takeover": "the pilot"},
    "not_ours": {"holder": Holder.UNSURE},
    "aborted_before_claim": {"holder": Holder.NOBODY, "aborted": True},
    "failed_before_claim": {"holder": Holder.NOBODY, "trouble": "no fix"},
    "needs_no_flight": {"holder": Holder.NOBODY, "mission_over": True},
    "hand_over_refused": {"refused": True, "errand_trouble": "Hold was refused"},
    "aborted": {"aborted": True},
    "positions_too_slow": {"adrift_s": 31},
    "failed_before_arming": {"armed": False, "has_flown": False, "trouble": "no compass"},
    "no_way_on": {"errand_trouble": "no way home"},
    "inside_zone": {"in_zone": True},
    "battery_spent": {"budget": SHORT, "land_here": Draw(61), "home": Draw(90)},
    "blown_away": {"gale": "a gale", "blown_away": True},
    "out_of_touch": {"loose": True},
    "zones_unchecked": {"change_pending": True, "zones_pending": True},
    "home_out_of_reach": {"budget": SHORT, "home": Draw(100), "take_off": Draw(55)},
    "wind_too_strong": {"gale": "a gale"},
    "battery_short": {"budget": SHORT, "home": Draw(51)},
    "paused_too_long": {"paused_s": 601},
    "mission_failed": {"trouble": "replanning failed"},
    "paused": {"paused_s": 0},
    "change_unchecked": {"change_pending": True, "mission_over": True},
    "next_stop_too_far": {"budget": SHORT, "next_stop": Draw(51)},
    "sortie_too_long": {"budget": SHORT, "finish": Draw(51), "may_replan": True},
    "mission_over": {"mission_over": True},
}
NAMES = [rule.objection.__name__ for rule in RULES]


def test_nothing_objects_to_a_flight_with_nothing_amiss():
    now = Situation(budget=SHORT, home=Draw(49), land_here=Draw(30), next_stop=Draw(50))
    assert judge(now, {}) is None


@pytest.mark.parametrize("name", NAMES)
def test_each_rule_answers_its_cause(name):
    assert judge(Situation(**CAUSES[name]), {}).rule.objection.__name__ == name


@pytest.mark.parametrize("holder", [Holder.OTHER, Holder.UNSURE, Holder.HANDED])
@pytest.mark.parametrize("name", NAMES)
def test_no_cause_moves_a_vehicle_that_is_not_ours(name, holder):
    now = Situation(**{**CAUSES[name], "holder": holder, "takeover": "the pilot"})
    lasting = {rule: "earlier" for rule in RULES[1:] if rule.lasting}
    assert judge(now, lasting).rule.response in (Response.WAIT, Response.END, Response.GIVE_UP)


def test_the_manual_has_the_same_table():
    manual = (ROOT / "docs" / "safety.md").read_text()
    assert re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE) == NAMES


def test_make_guards_is_in_step_with_the_code():
    assert list(TESTS_OF_RULES) == NAMES
    paths = [*ROOT.glob("test/flight/*.py"), *ROOT.glob("test/delivery/*.py")]
    tests = "".join(path.read_text() for path in paths)
    for guard in GUARDS:
        assert (ROOT / guard.path).read_text().count(guard.code) == 1, guard.name
        assert re.search(rf"def \w*{guard.test}", tests), guard.name


def test_a_job_that_is_done_between_the_claim_and_the_arming_needs_no_flight():
    now = Situation(armed=False, has_flown=False, mission_over=True)
    assert judge(now, {}).rule.objection.__name__ == "needs_no_flight"
