"""The replan that the benchmarks time: the largest one that a flight makes for a poor link."""

import dataclasses

from uav_info_mission import Plan, Scenario
from uav_info_mission.flight.chart import Chart
from uav_info_mission.flight.survey import survey
from uav_info_mission.model.scenario import Place

LINK_SHARE = 0.8


def chart_of(mission: Scenario) -> Chart:
    """The one that a flight draws before it takes off."""
    take_off = mission.position(mission.start)
    return survey(mission, visited=(), under_way=False, take_off=take_off, returns=False)


def after_first_target(plan: Plan) -> Scenario:
    """What `Navigator.request` plans for in the first hover, if the link delivers LINK_SHARE."""
    mission = plan.scenario
    first = next(target for target in mission.targets if target.name == plan.order[0])
    return dataclasses.replace(
        chart_of(mission).left,
        link=dataclasses.replace(mission.link, scale=LINK_SHARE * mission.link.scale),
        start=Place(*mission.position(first)),
        targets=tuple(target for target in mission.targets if target is not first),
        backlog_bits=first.bits,
    )
