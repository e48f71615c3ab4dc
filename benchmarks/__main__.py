"""Run the named parts, or all of them, and print Markdown."""

import argparse
import os
import platform

from . import (
    closed_loop,
    energy,
    gaps,
    peers,
    quality,
    reading,
    real_sites,
    realistic,
    release,
    sending,
    sorties,
    speed,
    stream,
    terrain,
    tracking,
)

# Each part's function, and the options that it is given.
PARTS = {
    "suite": (quality.run, ()),
    "tsp": (quality.tsp, ("tsplib",)),
    "release": (release.run, ("against", "repeats", "only")),
    "speed": (speed.run, ("only",)),
    "gaps": (gaps.run, ("maps", "only")),
    "peers": (peers.run, ("only",)),
    "fair-peers": (peers.run_priced, ("only",)),
    "sites": (real_sites.run, ()),
    "realistic": (realistic.run, ("only",)),
    "terrain": (terrain.run, ("maps", "only")),
    "sorties": (sorties.run, ("maps", "only")),
    "loop": (closed_loop.run, ("only",)),
    "energy": (energy.run, ("only",)),
    "tracking": (tracking.run, ("tlog",)),
    "stream": (stream.run, ()),
    "reading": (reading.run, ()),
    "sending": (sending.run, ("traces", "only")),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make benchmark ARGS=")
    add = parser.add_argument
    add("parts", nargs="*", help=", ".join(PARTS))
    choosy = ", ".join(name for name, (_, options) in PARTS.items() if "only" in options)
    add("--only", metavar="REGEX", default="", help=f"the cases to run, by name, in {choosy}")
    add("--against", metavar="COMMIT", default=release.AGAINST, help="default %(default)s")
    add("--repeats", metavar="N", type=int, default=release.REPEATS, help="of a case of release")
    add("--maps", metavar="DIR", help=f"holds {gaps.MAP_FILES}; {terrain.FILES}; {sorties.FILES}")
    add("--traces", metavar="DIR", help=f"holds {sending.FILES}")
    add("--tsplib", metavar="DIR", help="holds berlin52, kroA100 and pr1002.tsp")
    add("--tlog", metavar="FILE", help="a MAVLink log of PX4, gzipped or not")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        run, options = PARTS[name]
        run(*(getattr(arguments, option) for option in options))


if __name__ == "__main__":
    main()
