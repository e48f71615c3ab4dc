"""The commands replay and report."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..formats import run_files
from ..formats.files import naming
from ..formats.plan_file import load_plan
from ..formats.scenario_file import load_scenario
from ..model.errors import InputError, unknown
from ..model.run import Run
from ..model.verification import verify_structure
from ..report.page import write_report
from ..runs.replay import read_recording, rebuild, what_if
from .console import print_run
from .planning import refuse_to_replace

_PICTURES = (".png", ".svg", ".pdf")


def replay(arguments: Namespace) -> int:
    out = arguments.out
    if out:
        run_files.refuse_if_used(out)
    if out or arguments.scenario or not arguments.publish:
        run = rebuild(arguments.bag)
        if arguments.scenario:
            other = load_scenario(arguments.scenario)
            with naming(arguments.bag):
                run = what_if(run, other)
        print_run(run)
        if out:
            run_files.write_run(run, out)
            write_report(run, out / run_files.REPORT)
            print(f"report: {out / run_files.REPORT}")
    if arguments.publish:
        from ..ros import require_ros

        require_ros()
        from ..ros.player import play

        with naming(arguments.bag):
            play(
                read_recording(arguments.bag), arguments.rate, arguments.linger, arguments.ros_args
            )
    return 0


def report(arguments: Namespace) -> int:
    source = arguments.source
    run = run_files.read_run(source) if source.is_dir() else Run([load_plan(source)])
    problems = verify_structure(run.plans[0]).problems
    if problems:
        raise InputError(f"the plan is malformed ({problems[0]}); plan again", file=str(source))
    output = arguments.output or (source if source.is_dir() else Path()) / run_files.REPORT
    refuse_to_replace(output, source)
    suffix = output.suffix.lower()
    if suffix in _PICTURES:
        from ..report.figures import draw_run

        draw_run(run, output)
    elif suffix in (".html", ".htm"):
        write_report(run, output)
    else:
        raise InputError(unknown("extension", suffix, (".html", *_PICTURES)), file=str(output))
    print(f"report: {output}")
    return 0
