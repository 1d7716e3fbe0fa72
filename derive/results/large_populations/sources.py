"""The works that this chapter cites."""

from derive.core.literature import Source

SCALIA_TOMBA = Source(
    "Scalia-Tomba",
    "Asymptotic final-size distribution for some chain-binomial processes",
    1985,
    "Advances in Applied Probability 17",
)
