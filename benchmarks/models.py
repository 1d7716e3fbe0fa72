"""Time and memory of `epiderive model` and `epiderive solve`: `python -m benchmarks.models`."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import epiderive
from benchmarks.tables import machine

GROUPS = 5


def age_structured() -> str:
    """SEIR in five age groups, with a full contact matrix, births, ageing and deaths: 20 compartments."""
    groups = range(GROUPS)
    parameters = {"beta": 0.05, "sigma": 0.3, "gamma": 0.2, "mu": 0.001, "B": 15}
    transitions, initial = ["-> S0: B"], {}
    for a in groups:
        force = " + ".join(f"c{a}{b}*I{b}/N{b}" for b in groups)
        transitions += [f"S{a} -> E{a}: beta*S{a}*({force})", f"E{a} -> I{a}: sigma*E{a}", f"I{a} -> R{a}: gamma*I{a}"]
        transitions += [f"{x}{a} ->: mu*{x}{a}" for x in "SEIR"]
        transitions += [f"{x}{a} -> {x}{a + 1}: a{a}*{x}{a}" for x in "SEIR" if a + 1 < GROUPS]
        parameters |= {f"c{a}{b}": 1 + (3 * a + b * b) % 4 + 3 * (a == b) for b in groups}
        parameters |= {f"N{a}": 2000 + 500 * a, f"a{a}": (a + 3) / 1000}
        initial |= {f"S{a}": 2000 + 500 * a, f"E{a}": 0, f"I{a}": int(a == 1), f"R{a}": 0}
    lists = {"transitions": transitions, "infected": [f"{x}{a}" for a in groups for x in "EI"]}
    lines = [f"{key} = {json.dumps(entries)}" for key, entries in lists.items()]
    for key, table in (("parameters", parameters), ("initial", initial)):
        lines += [f"[{key}]", *(f"{name} = {value}" for name, value in table.items())]
    return "\n".join(lines)


def main() -> None:
    setting = machine()
    print("| Command | Wall time | CPU time | Memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        ages = Path(folder, "ages.toml")
        ages.write_text(age_structured())
        for name, arguments in (
            ("`model seir`, first run", ("model", "seir")),
            ("`model seir`", ("model", "seir")),
            ("`model` of 20 compartments in five age groups", ("model", ages)),
            ("`solve sir --times 0:50:1`", ("solve", "sir", "--times", "0:50:1")),
        ):
            done = epiderive(*arguments, EPIDERIVE_CACHE=folder, EPIDERIVE_FRESH="1")
            print(f"| {name} | {done.wall:.0f} s | {done.cpu:.0f} s | {done.megabytes:.0f} MB |", flush=True)
    print(f"\n`python -m benchmarks.models` on {setting}.")


if __name__ == "__main__":
    main()
