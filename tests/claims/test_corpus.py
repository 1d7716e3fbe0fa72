"""Model-labelled true and false claims. Run this file to count the verdicts.

A claim marked `open` is one that no error bound or proof rule reaches. It may be undecided, but not judged wrongly.
"""

import json
from collections import Counter
from pathlib import Path

import pytest

from verify.claims.checker import check
from verify.claims.decide import decide
from verify.claims.intake import read_claims

ROWS = [json.loads(line) for line in Path(__file__).with_name("claims.jsonl").read_text("utf-8").splitlines()]
CASES = [pytest.param(row, id=row["claim"][:70], marks=[pytest.mark.slow] if row.get("slow") else []) for row in ROWS]


@pytest.mark.parametrize("row", CASES)
def test_verdict(row):
    (claim,) = read_claims(row["claim"], row["assume"], row.get("limit"))
    verdict = decide(claim)
    if row.get("open"):
        assert verdict.status != "refuted" if row["true"] else not verdict.holds, verdict
    else:
        assert verdict.holds if row["true"] else verdict.status == "refuted", verdict


if __name__ == "__main__":
    counts = Counter()
    for row in ROWS:
        verdict = check(row["claim"], row["assume"], row.get("limit"), budget=60)
        counts[row["true"], verdict.status] += 1
        if not (verdict.holds if row["true"] else verdict.status == "refuted"):
            print(f"{row['claim']}\n    {verdict}", flush=True)
    for (truth, status), count in sorted(counts.items()):
        print(f"{count:4} {'true' if truth else 'false'} claims are {status}")
