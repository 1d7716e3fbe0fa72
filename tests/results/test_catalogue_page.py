"""The manual's table of results is the catalogue's."""

from collections import Counter
from pathlib import Path

import derive
from verify.evidence.values import signature_of

PAGE = Path(__file__).parents[2] / "docs" / "catalogue.md"


def row(name, parameters, results):
    kinds = Counter(step.kind for result in results for step in result.steps)
    counts = [kinds[kind] for kind in ("derived", "given", "cited", "heuristic")]
    errata = sum(len(result.derivation.errata) for result in results)
    return "| " + " | ".join([name, parameters, *(str(count or "") for count in (*counts, errata))]) + " |"


def table():
    rows = []
    for result in derive.catalogue():
        signature = signature_of(result)
        rows.append(row(f"`{result.id}`" + " ★" * result.headline, f"`{signature}`" if signature else "", [result]))
    return "\n".join([*rows, row("**All**", "", derive.catalogue())])


def test_the_page_counts_the_steps_of_every_result():
    assert table() in PAGE.read_text("utf-8"), f"replace the table's rows with:\n{table()}"
