"""Tries drawn steps, one derivation a seed, and prints each fault and running totals. Exits with 1 after a fault."""

import argparse
import sys
import time
from collections import Counter
from functools import partial
from itertools import count
from pathlib import Path

import verify

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))  # Python runs a folder as a script, not as a package

from fuzz.trial import Outcome, Trial

_SECONDS_BETWEEN_TOTALS = 30


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1000, help="stop after so many steps; 1 tries a single seed")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="more draws slow steps, such as integrals, more often")
    parser.add_argument("--budget", type=float, default=10, help="seconds for one step")
    options = parser.parse_args()
    total, judge = Outcome(), partial(verify.run, budget=options.budget)
    start = shown = time.monotonic()
    for seed in count(options.first_seed):
        try:
            outcome = Trial(seed, judge, options.effort).run()
        except Exception as error:  # one seed must not end a long run
            outcome = Outcome(errors={f"the trial stopped with {error!r}": seed}, counts=Counter(["lost seeds"]))
        for error in sorted(outcome.errors.keys() - total.errors.keys()):
            print(f"error at seed {seed}: {error}", flush=True)
        total.include(outcome)
        for fault in outcome.faults:
            print(fault, flush=True)
        done = total.counts["steps"] >= options.steps
        if done or time.monotonic() - shown > _SECONDS_BETWEEN_TOTALS:
            shown = time.monotonic()
            print(f"seeds {options.first_seed} to {seed} in {shown - start:.0f} s: {_totals(total)}", flush=True)
        if done:
            return 1 if total.faults else 0


def _totals(total):
    counts = total.counts
    truths = ", ".join(f"{counts[w]} {w} ({counts[f'{w} proved']} proved)" for w in ("true", "false", "unknown"))
    words = ("out of time", "conclusions", "refused", "false premises", "lost seeds")
    others = ", ".join(f"{counts[word]} {word}" for word in words)
    return f"{counts['steps']} steps, {len(total.steps)} distinct: {truths}; {others}; {len(total.faults)} faults"


sys.exit(main())
