"""A second run recalls what the first found, and nothing that happens to the cache changes a verdict."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
import sympy as sp

import derive
from derive.parse.plain import parse_claims
from verify.claims.decide import decide_within
from verify.claims.work import first_look
from verify.evidence import evidence_for
from verify.evidence.inputs import also_read, outcome_only
from verify.verdicts.verdict import Verdict
from verify.workers import cache, store
from verify.workers.breakdown import described
from verify.workers.budget import OutOfTime, within
from verify.workers.cache import remembered, remembering
from verify.workers.content import Digests

ROOT = Path(__file__).parents[2]
AMPLE = 120
DOCUMENT = r"""Write $q = 1 - p$ for $0 < p < 1$. Then $\frac{1 - q}{p} = 1$.

$$\int_0^1 3x^2 \, dx = 1$$

$$\frac12 + \frac13 = \frac25$$
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and owners")


@pytest.fixture(autouse=True)
def shelf(tmp_path, monkeypatch):
    """An empty cache of verdicts, beside the kernels that the other tests have compiled."""
    within(AMPLE, abs, 0)  # a worker outlives the test, and must not inherit its folder
    if (kernels := store.folder("kernels")).is_dir():
        shutil.copytree(kernels, tmp_path / "cache/kernels", ignore=shutil.ignore_patterns("*.part"))
    monkeypatch.setenv(store.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.delenv("EPIDERIVE_FRESH")
    return store.folder(cache.SHELF)


@pytest.fixture
def without_workers(tmp_path):
    """An environment in which a command can only recall."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "import os, sys\nif 'verify.workers.process' in sys.orig_argv:\n    os._exit(9)\n"
    )
    search_path = [str(tmp_path / "site"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}


def entries(shelf):
    return set(shelf.glob("*"))


def drawn(size=16, function=os.urandom, on=True):
    """One run. It gives the same bytes as the last only if it recalls them."""
    with remembering(on):
        return remembered(function)(size)


def test_a_call_is_recalled_by_its_arguments_and_only_on_request(shelf):
    assert drawn(on=False) != drawn(on=False) and not shelf.exists()
    first = drawn()
    assert first == drawn() != drawn(17)[:16]
    assert drawn(on=False) != first != remembered(os.urandom)(16)


@pytest.mark.parametrize(
    "damage",
    [
        lambda stored: b"",
        lambda stored: stored[:-1],
        lambda stored: stored + b"\0",
        lambda stored: bytes([stored[0] ^ 1]) + stored[1:],
        lambda stored: stored[:-5] + bytes([stored[-5] ^ 1]) + stored[-4:],
        lambda stored: stored[:32] + pickle.dumps(b"edited by hand"),
        lambda stored: stored[:32] + b"cbuiltins\ndivmod\n(I1\nI0\ntR.",  # raises if it is unpickled
    ],
)
def test_a_damaged_entry_is_computed_again_and_replaced(shelf, damage):
    first, (entry,) = drawn(), entries(shelf)
    entry.write_bytes(damage(entry.read_bytes()))
    second = drawn()
    assert first != second == drawn() and len(second) == 16


def test_an_entry_does_not_count_under_another_name(shelf):
    drawn(16), drawn(17)
    one, other = entries(shelf)
    stored = one.read_bytes()
    one.write_bytes(other.read_bytes())
    other.write_bytes(stored)
    assert (len(drawn(16)), len(drawn(17))) == (16, 17)


def test_users_who_share_a_folder_neither_trust_nor_replace_each_others_entries(shelf, tmp_path, monkeypatch):
    mine, (my_entry,) = drawn(), entries(shelf)
    with monkeypatch.context() as other_user:
        other_user.setenv(store.STATE_VARIABLE, str(tmp_path / "other"))
        theirs = drawn()
    assert drawn() == mine != theirs
    (their_entry,) = entries(shelf) - {my_entry}
    their_entry.replace(my_entry)
    assert drawn() not in (mine, theirs)


@posix
@pytest.mark.parametrize("spoil", [lambda path: path.chmod(0o644), lambda path: path.write_bytes(b"")])
def test_a_secret_that_others_could_know_is_replaced(tmp_path, monkeypatch, spoil):
    monkeypatch.setenv(store.STATE_VARIABLE, str(tmp_path / "state"))
    first, (secret,) = drawn(), (tmp_path / "state").iterdir()
    spoil(secret)
    assert first != drawn() == drawn() and secret.stat().st_mode & 0o777 == 0o600


@posix
@pytest.mark.parametrize("put", ["link", "pipe", "folder"])
def test_what_stands_in_an_entrys_place_is_neither_waited_for_nor_written_through(shelf, tmp_path, put):
    (own := tmp_path / "thesis.tex").write_text("mine")
    first, (entry,) = drawn(), entries(shelf)
    entry.unlink()
    {"link": lambda path: path.symlink_to(own), "pipe": os.mkfifo, "folder": os.mkdir}[put](entry)
    assert drawn() != first and own.read_text() == "mine" and entries(shelf) == {entry}


@pytest.mark.parametrize("variable", [store.FOLDER_VARIABLE, store.STATE_VARIABLE])
def test_a_folder_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch, variable):
    (tmp_path / "file").touch()
    monkeypatch.setenv(variable, str(tmp_path / "file"))
    assert drawn() != drawn()


def test_a_full_disk_leaves_no_part_of_an_entry(shelf, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    drawn(1)
    monkeypatch.setattr(os, "replace", full)
    assert drawn() != drawn() and len(entries(shelf)) == 1


def test_concurrent_writers_leave_whole_entries(shelf):
    def write_and_read(number):
        store.save(cache.SHELF, {b"key": bytes([number]) * 200_000})
        return store.load(cache.SHELF, b"key")

    with ThreadPoolExecutor(4) as pool:
        assert all(len(found) == 200_000 and len(set(found)) == 1 for found in pool.map(write_and_read, range(40)))
    assert len(entries(shelf)) == 1


def test_the_longest_unused_entries_go_and_other_files_stay(shelf, monkeypatch):
    monkeypatch.setattr(store, "MAX_BYTES", 25_000)
    used, unused = drawn(10_000), drawn(10_001)
    (shelf / "README").write_bytes(bytes(30_000))
    for path in entries(shelf):
        os.utime(path, (0, 0))
    drawn(10_000), drawn(10_002)
    assert len(entries(shelf)) == 3 and (shelf / "README").exists()
    assert drawn(10_000) == used and drawn(10_001) != unused


def test_other_code_or_another_library_recalls_nothing(monkeypatch):
    first, now = drawn(), cache.sources()
    monkeypatch.setattr(cache, "sources", lambda: now | {"derive/results/outbreaks/size.py": b""})
    assert drawn() == first
    monkeypatch.setattr(cache, "sources", lambda: now | {"verify/proof/algebra/normal.py": b""})
    assert drawn() != first
    monkeypatch.setattr(cache, "sources", lambda: now)
    monkeypatch.setattr(cache, "distributions", lambda name: [type("Found", (), {"version": "99"})])
    assert drawn() != first


def test_nothing_is_saved_if_the_source_changes_during_the_run(shelf, monkeypatch):
    with remembering():
        remembered(os.urandom)(16)
        monkeypatch.setattr(cache, "sources", dict)
    assert not shelf.exists()


def test_what_was_found_before_ctrl_c_is_kept():
    with pytest.raises(KeyboardInterrupt), remembering():
        first = remembered(os.urandom)(16)
        raise KeyboardInterrupt
    assert drawn() == first


def eventful(event):
    """Ends well in spite of the event."""
    if event in ("time-out", "no time"):
        with pytest.raises(OutOfTime):
            within(0.01 * (event == "time-out"), time.sleep, 60)
    elif event == "error":
        described(MemoryError())
    elif event == "error in a worker":
        within(AMPLE, described, MemoryError())
    elif event == "deadline":
        within(AMPLE, first_look, parse_claims("x = x")[0], 0)
    elif event == "undecided on the way":
        with mock.patch("verify.claims.decide._decide", return_value=Verdict("undecided")):
            decide_within(parse_claims("x = x")[0], AMPLE)
    return Verdict("undecided" if event == "undecided" else "numeric")


@pytest.mark.parametrize(
    "event",
    ["none", "time-out", "no time", "deadline", "error", "error in a worker", "undecided", "undecided on the way"],
)
def test_only_an_undisturbed_call_is_remembered(shelf, monkeypatch, event):
    monkeypatch.undo()  # while new workers start
    with remembering():
        remembered(eventful)(event)
        monkeypatch.setenv(store.FOLDER_VARIABLE, str(shelf.parent))
    assert len(entries(shelf)) == (event == "none")


def test_a_function_without_a_name_is_always_called():
    assert drawn(function=lambda size: os.urandom(size)) != drawn(function=lambda size: os.urandom(size))


def test_whatever_may_change_a_verdict_changes_the_digest():
    texts = ["1 = 1", "x/x = 1", "x = 1", "x <= 1", "y = 1", "Sum(k, (k, 1, x)) = 1", "Sum(k, (k, 0, x)) = 1"]
    values = [parse_claims(text)[0] for text in texts] + [parse_claims("x = 1", ["x integer"])[0]]
    a, b, x = sp.Dummy("a"), sp.Dummy("a"), sp.Symbol("x")
    values += [(a, a), (a, b), a**a, a**b, x, sp.Symbol("x", positive=True), "x", b"x", 1, 1.0, True, sp.S.One]
    values += [sp.Function("f")(x), sp.Function("f", tex="g")(x), sp.Function("g")(x), [1, 2], [2, 1], [[1], 2]]
    values += [{"a": 1, "b": 2}, {"b": 2, "a": 1}, sp.Float(1), sp.Float(1, 30), sp.Poly(x), sp.Poly(2 * x)]
    digests = Digests()
    assert len({digests.of(value) for value in values}) == len(values)
    assert digests.of(a**b) == digests.of(sp.Dummy("a") ** sp.Dummy("a"))


def test_a_step_depends_on_the_given_lines_and_on_the_facts_that_it_uses():
    def last_step(given="2", other="3"):
        @derive.result("own", "Own")
        def own(d):
            fact = d.start(derive.quantity("q")).given(given, "say")
            d.start(derive.quantity("r")).given(other, "say")
            d.start(derive.quantity("q") + 1).step("3", "insert", using=[fact])

        return Digests().of(own.steps[-1])

    assert last_step() == last_step() and len({last_step(), last_step(given="5"), last_step(other="5")}) == 3


def test_evidence_depends_on_the_facts_and_cannot_see_the_steps():
    result = derive.get("clt-variance")
    bare, altered = outcome_only(result), outcome_only(result)
    altered.derivation.facts["noise"] = replace(bare["noise"], claim=replace(bare["noise"].claim, rhs=sp.S.One))
    assert Digests().of(outcome_only(result)) == Digests().of(bare) != Digests().of(altered)
    with pytest.raises(AttributeError):
        bare.steps  # noqa: B018


@pytest.mark.parametrize(
    ("id", "others"),
    [("clt-variance", {"final-size"}), ("minor-outbreak", {"final-size-pmf"}), ("master-equation", set())],
)
def test_evidence_depends_on_the_other_results_that_it_looks_up(id, others):
    read = also_read(evidence_for(derive.get(id)).checks[0].compare)
    assert {part.id for part in read if isinstance(part, derive.Result)} - {id} == others


def test_a_document_is_recalled_with_its_proofs_unless_it_is_to_be_fresh(epiderive, tmp_path, without_workers):
    (tmp_path / "notes.md").write_text(DOCUMENT)
    command = ("check", "notes.md", "--json", "--budget", AMPLE)
    first = epiderive(*command)
    assert [bool(step["proof"]) for step in json.loads(first.stdout)["steps"]][-3:] == [True, True, False]
    assert epiderive(*command, env=without_workers).stdout == first.stdout
    for options in (["--fresh"], ["--budget", 11]):
        assert epiderive(*command, *options, env=without_workers).returncode == 3


def test_only_an_edited_step_and_those_whose_context_changed_are_checked_again(epiderive, tmp_path, shelf):
    def statuses(text):
        (tmp_path / "notes.md").write_text(text)
        steps = json.loads(epiderive("check", "notes.md", "--json", "--budget", AMPLE).stdout)["steps"]
        return [step["status"] for step in steps][-3:], sum(b"Outcome" in path.read_bytes() for path in entries(shelf))

    assert statuses(DOCUMENT) == (["proved", "proved", "refuted"], 3)
    assert statuses("# Title\n\nA new paragraph.\n\n" + DOCUMENT.replace("25", "56")) == (["proved"] * 3, 4)
    (changed, *_), count = statuses(DOCUMENT.replace("q = 1 - p", "q = 1 - 2p"))
    assert changed != "proved" and count == 5


def test_a_model_is_recalled_for_the_same_values_and_seed(epiderive, without_workers):
    command = ("model", "birth-death", "--part", "extinction", "--json")
    first = epiderive(*command)
    assert first.returncode == 0 and epiderive(*command, env=without_workers).stdout == first.stdout
    for options in (["--fresh"], ["--seed", 1], ["--thorough"], ["--set", "mu=0.25"]):
        assert epiderive(*command, *options, env=without_workers).returncode == 3


def test_notes_are_recalled_until_their_result_is_edited_but_verify_always_computes(tmp_path, without_workers, shelf):
    for package in ("derive", "verify"):
        shutil.copytree(ROOT / package, tmp_path / package)

    def status(*arguments, env=None):
        command = [sys.executable, "-m", "verify", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True).returncode

    notes, source = ("notes", "infection-probability", "-o", "x.md"), tmp_path / "derive/results/waiting_times"
    assert status(*notes) == 0
    first = (tmp_path / "x.md").read_text("utf-8")
    with open(source / "limits.py", "a") as another_result:
        another_result.write("# edited\n")
    assert status(*notes, env=without_workers) == 0 and (tmp_path / "x.md").read_text("utf-8") == first
    assert status(*notes, "--fresh", env=without_workers) == 3
    assert status("verify", "infection-probability", env=without_workers) == 3
    with open(source / "infection_probability.py", "a") as its_own:
        its_own.write("    d.start('1 + alpha').step('2 + alpha', 'a slip')\n")
    before = entries(shelf)
    assert status(*notes) == 1 and len(entries(shelf) - before) == 1
