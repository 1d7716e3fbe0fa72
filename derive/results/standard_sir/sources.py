"""The works that this chapter cites."""

from derive.core.literature import Source

BALL = Source(
    "Ball",
    "A unified approach to the distribution of total size and total area under the trajectory of infectives in"
    " epidemic models",
    1986,
    "Advances in Applied Probability 18",
)
SELLKE = Source(
    "Sellke",
    "On the asymptotic distribution of the size of a stochastic epidemic",
    1983,
    "Journal of Applied Probability 20",
)
