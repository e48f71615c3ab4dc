"""Run the named parts, or all of them, and print Markdown."""

import argparse
import os
import platform

from . import closed_loop, peers, quality, reading, real_sites, speed, stream

PARTS = {
    "suite": quality.run,
    "tsp": quality.tsp,
    "speed": speed.run,
    "peers": peers.run,
    "sites": real_sites.run,
    "loop": closed_loop.run,
    "stream": stream.run,
    "reading": reading.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make benchmark ARGS=")
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--tsplib", metavar="DIR", help="holds berlin52, kroA100 and pr1002.tsp")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
    for name in arguments.parts or PARTS:
        print(f"\n## {name}\n", flush=True)
        PARTS[name](*([arguments.tsplib] if name == "tsp" else []))


if __name__ == "__main__":
    main()
