import json
import os
import subprocess
import sys

import pytest

import derive
from derive import render
from derive.core.tex.vocabulary import SIGNS
from verify.cli.spelling import spelled_for


@pytest.mark.parametrize(
    ("text", "spelled"),
    [
        ("λ² ≤ √x", "lambda^2 <= sqrt(x)"),
        ("1 − √(1 − z) → ∞", "1 - sqrt(1 - z) -> oo"),
        ("2λμt", "2 lambda mu t"),
        ("R₀x⁻¹y + x²y", "R_0 x^(-1)y + x^2 y"),
        ("√λ² + √23", "sqrt(lambda)^2 + sqrt(23)"),
        ("ℙ(k ∈ ℕ) ≠ 𝔼[Z], k ∉ A", "P(k in N) != E[Z], k notin A"),
        ("x\u0304 ≰ ⌊ε⌋", "bar(x) not <= floor(epsilon)"),
        ("“Erdős–Rényi”…", '"Erdos-Renyi"...'),
        ("流\udcff", "[U+6D41][U+DCFF]"),
    ],
)
def test_mathematics_reads_in_ascii(text, spelled):
    assert spelled_for("ascii", text) == spelled


def test_what_the_encoding_has_stays():
    assert spelled_for("cp1252", "“Rényi”: λ² × x⁻²") == "“Rényi”: lambda² × x^(-2)"


def test_every_sign_and_the_whole_catalogue_have_a_spelling():
    signs = (f"a{sign.text}" for sign in SIGNS.values())
    spelled = spelled_for("ascii", " ".join([*signs, *map(render.show, derive.catalogue())]))
    assert spelled.isascii() and "[U+" not in spelled


def on_terminal(encoding, *arguments):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    command = [sys.executable, "-m", "verify", *arguments]
    return subprocess.run(command, capture_output=True, encoding=encoding, env=environment)


@pytest.mark.slow
def test_output_and_messages_are_spelled_out_and_json_is_not():
    assert "f(z) = 1 - sqrt(1 - z)" in on_terminal("cp1252", "show", "outbreak-size-gf").stdout
    assert "'lambda'" in on_terminal("ascii", "show", "λ").stderr
    listed = json.loads(on_terminal("ascii", "list", "--json").stdout)["results"]
    assert [row["title"] for row in listed] == [result.title for result in derive.catalogue()]
