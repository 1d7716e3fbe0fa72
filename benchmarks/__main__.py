"""Measure epiderive beside its peers, and print the tables of docs/performance.md. Needs Linux or macOS, and g++."""

import argparse
import re
from collections.abc import Iterator

from benchmarks import tables
from benchmarks.measure import ROOT
from derive.core.files import read_text, write_atomically

PAGE = ROOT / "docs" / "performance.md"
USUAL = (tables.peers, tables.workers, tables.scaling, tables.commands, tables.repeats)
TABLES = {table.__name__: table for table in (*USUAL, tables.catalogue)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TABLE", help=f"{', '.join(TABLES)}; by default all but the last")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/performance.md")
    options = parser.parse_args()
    if unknown := set(options.names) - TABLES.keys():
        parser.error(f"no table is called {', '.join(sorted(unknown))}")
    machine = tables.machine()
    for name in options.names or [table.__name__ for table in USUAL]:
        lines = []
        for line in _markdown(name, machine):
            print(line, flush=True)
            lines.append(line)
        if options.write:
            _replace_table(name, "\n".join(lines))


def _markdown(name: str, machine: str) -> Iterator[str]:
    for place, row in enumerate(TABLES[name]()):
        yield f"| {' | '.join(row)} |"
        if place == 0:
            yield "|---" * len(row) + "|"
    yield f"\n`python -m benchmarks {name}` on {machine}.\n"


def _replace_table(name: str, table: str) -> None:
    between_marks = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    write_atomically(PAGE, between_marks.sub(lambda _: f"\n{table}\n", read_text(PAGE), count=1))


if __name__ == "__main__":
    main()
