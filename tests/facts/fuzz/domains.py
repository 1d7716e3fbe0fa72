"""The domains that lines are stated on. Their edges lie where the drawn functions break."""

from .worlds import a, n, s, t

# The wide ones come first.
_REAL = [
    *[(), ("# >= 0",), ("# != 0",), ("# > 0",), ("# <= 1",), ("# < 1",), ("# != 1",), ("# <= 0",), ("# >= 1",)],
    *[("# > 1",), ("0 <= # <= 2",), ("0 <= # <= 1",), ("-1 < # < 1",), ("0 <= # < 1",), ("0 < # <= 1",)],
    *[("0 < # < 1",), ("# < 0",), ("# > 2",), ("# = 0",), ("# = 1",)],
]
_WHOLE = [(), ("n >= 0",), ("n >= 1",), ("0 <= n <= 2",), ("n >= 2",), ("0 <= n <= 1",), ("n >= 3",), ("0 <= n <= a",)]
REGIMES = ("a > 1", "0 < a <= 1")  # an unknown may be one thing in the first and another in the second
RANGES = {
    t: [tuple(text.replace("#", "t") for text in where) for where in _REAL],
    s: [(), ("s >= 0",), ("0 <= s <= 1",), ("s > 0",), ("0 <= s <= t",)],
    n: [("n integer", *where) for where in _WHOLE],
    a: [(), ("a > 0",), ("a >= 0",), ("a > 1",), ("0 < a <= 1",), ("a = 0",), ("a = 1",), ("a integer", "a >= 1")],
}


def some_range(rng, symbol):
    """A wide range more often than a narrow one."""
    ranges = RANGES[symbol]
    return ranges[min(rng.randrange(len(ranges)), rng.randrange(len(ranges) + 4))]


def some_domain(rng, symbols):
    return sum((some_range(rng, v) for v in RANGES if v in symbols and (v != a or rng.random() < 0.3)), ())


def narrowing(rng, symbols):
    """Some domains, from wide to narrow, so that a fact tends to reach as far as it is true."""
    main = next((v for v in (t, n, s, a) if v in symbols), None)
    if main is None:
        return [()]
    rest = some_domain(rng, symbols - {main})
    return [where + rest for where in RANGES[main] if rng.random() < 0.6]


def nearby(rng, where, symbols):
    """That domain, or one that differs at an edge; with a range for each symbol that it leaves out."""
    texts = [condition for condition in where if isinstance(condition, str)]
    if texts and rng.random() < 0.4:
        old = rng.choice(texts)
        closed = old.replace("< ", "<= ").replace("> ", ">= ")
        opened = old.replace("<=", "<").replace(">=", ">")
        edge = old.replace("<=", "=").replace(">=", "=") if old.count("=") == 1 and len(old.split()) == 3 else opened
        texts[texts.index(old)] = rng.choice([closed, closed, opened, edge, edge, ""])
    words = " ".join(texts).split()
    missing = {v for v in RANGES if v in symbols and v.name not in words and (v == n or rng.random() < 0.4)}
    return (*filter(None, texts), *some_domain(rng, missing))
