"""The long run: ``python -m tests.differential CASES [FIRST_SEED]``."""

import sys
from collections import Counter, defaultdict

from tests.differential.cases import draw
from tests.differential.shrinking import shrink
from tests.differential.verdict import judge


def main(count, first=0):
    seeds, faults, branched = defaultdict(list), 0, 0
    for seed in range(first, first + count):
        verdict = judge(case := draw(seed))
        seeds[verdict.ending].append(seed)
        branched += verdict.nodes > 1
        if verdict.fault:
            faults += 1
            smallest = shrink(case, lambda simpler: judge(simpler).fault)
            print(f"seed {seed}: {judge(smallest).fault}\n{smallest}\n", flush=True)
    for ending, number in Counter({key: len(own) for key, own in seeds.items()}).most_common():
        rare = f" (seeds {seeds[ending][:20]})" if ending in ("gave up", "within tolerance") else ""
        print(f"{ending}: {number}{rare}")
    print(f"{branched} have branched, and {faults} are wrong")
    return faults or len(seeds["gave up"]) >= count / 100


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
