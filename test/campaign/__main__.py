"""make campaign: fly the seeds, and list those that break a rule or give up without cause."""

import argparse
import collections
import os
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy: the flights fill the cores

from .flight import fly, has_swaps, is_hilly, is_windy


def main():
    parser = argparse.ArgumentParser(prog="make campaign ARGS=")
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, help="fly this one alone, and tell its story")
    parser.add_argument("--hilly", action="store_true", help="of those seeds, only the hilly ones")
    parser.add_argument("--sorties", action="store_true", help="only those that swap batteries")
    parser.add_argument("--windy", action="store_true", help="only those in a far stronger wind")
    arguments = parser.parse_args()
    if arguments.seed is not None:
        result = fly(arguments.seed)
        print(*result.story, f"{result.status}: {result.reason}", sep="\n")
        return int(not result.passed)
    seeds = range(arguments.first, arguments.first + arguments.flights)
    seeds = filter(is_hilly, seeds) if arguments.hilly else seeds
    seeds = filter(has_swaps, seeds) if arguments.sorties else seeds
    seeds = filter(is_windy, seeds) if arguments.windy else seeds
    results = []
    with ProcessPoolExecutor() as pool:
        for result in pool.map(fly, seeds):
            results.append(result._replace(story=[]))
            if not result.passed:
                print(f"seed {result.seed}: {result.violations or result.reason}", flush=True)
            if len(results) % 100 == 0:
                print(f"{len(results)} flown", file=sys.stderr, flush=True)
    summarise(results)
    return int(not all(result.passed for result in results))


def summarise(results):
    print(
        f"flights that broke a rule: {sum(bool(r.violations) for r in results)} of {len(results)}"
    )
    for survivable, words in ((True, "survivable"), (False, "harsh")):
        statuses = collections.Counter(r.status for r in results if r.survivable == survivable)
        counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
        print(f"{words}: {counts}")
    print(f"among hills and structures: {sum(result.is_hilly for result in results)}")
    jobs = [result for result in results if has_swaps(result.seed)]
    print(f"with swaps: {len(jobs)}, in {sum(job.sorties for job in jobs)} sorties")
    windy = collections.Counter(job.status for job in jobs if is_windy(job.seed))
    print(f"of those, in a far stronger wind: {windy.total()}, {windy['completed']} completed")
    blind = sum(bool(result.blind_holds) for result in results)
    print(f"flights where Hold was asked for out of contact, in a mode not ours: {blind}")


if __name__ == "__main__":
    sys.exit(main())
