"""Time `epiderive check` on generated lecture notes of two lengths.

    python benchmarks/documents.py [--pages 100] [--factor 10]

Every page has its own numbers, so no step is answered from a cache. One page in ten has a wrong step.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from string import Template

PROSE = "The process is observed until the first event, and then it starts afresh from the state it has reached. " * 8
PAGE = Template(r"""
\section{Waiting times}
$prose
Let $$\lambda > 0$$ and $$0 < p < 1$$, and write $$q = 1 - p$$. For a clock $$T$$ of rate $$$a\lambda$$,
\begin{align*}
  \E[T] &= \int_0^\infty $a\lambda x e^{-$a\lambda x} \, dx \\
        &= \frac{$one}{$a\lambda}.
\end{align*}
$prose
A geometric count $$N$$ has $$\mathbb{P}(N = k) = pq^k$$, and so
\begin{align*}
  \E[N + $a] &= \sum_{k \ge 0} (k + $a) p q^k \\
             &= \frac{pq}{(1-q)^2} + $a \\
             &= \frac{q + $a p}{p}.
\end{align*}
$prose
The extinction probability solves
\[ s = e^{$a\lambda(s - 1)}, \]
and $$\frac{1}{$a} + \frac{1}{$b} = \frac{$sum}{$product}$$ is the mean of two clocks
with $$\mu_1 = $a$$ and $$\mu_2 = $b$$.
""")


def notes(pages: int) -> str:
    body = (
        PAGE.substitute(prose=PROSE, a=a, b=a + 1, sum=2 * a + 1, product=a * (a + 1), one=2 if a % 10 == 0 else 1)
        for a in range(2, pages + 2)
    )
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\newcommand{\E}{\mathbb{E}}"
    return preamble + r"\begin{document}" + "\\newpage".join(body) + r"\end{document}"


def measure(pages: int) -> tuple[float, float]:
    """Wall and processor seconds, workers included."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "notes.tex")
        path.write_text(notes(pages))
        start, before = time.perf_counter(), os.times()
        command = [sys.executable, "-m", "verify", "check", path, "--json", "--fresh"]
        done = subprocess.run(command, stdout=subprocess.PIPE)
        wall, processor = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
    counts = json.loads(done.stdout)["summary"]
    print(
        f"{pages} pages: {counts['checked']} of {counts['steps']} steps checked, {counts['refuted']} refuted, "
        f"{counts['undecided']} undecided; {wall:.1f} s wall, {processor:.1f} s CPU",
        flush=True,
    )
    return wall, processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pages", type=int, default=100)
    parser.add_argument("--factor", type=int, default=10)
    options = parser.parse_args()
    short, long = measure(options.pages), measure(options.pages * options.factor)
    print(f"Ratios: length {options.factor}, wall {long[0] / short[0]:.1f}, CPU {long[1] / short[1]:.1f}")


if __name__ == "__main__":
    main()
