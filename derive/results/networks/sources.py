"""Works that only this chapter cites."""

from derive.core.literature import Source

ERDOS_RENYI = Source(
    "Erdős and Rényi",
    "On the evolution of random graphs",
    1960,
    "Publications of the Mathematical Institute of the Hungarian Academy of Sciences 5",
)
KESTEN = Source("Kesten", "Percolation Theory for Mathematicians", 1982, "Birkhäuser")
KUULASMAA = Source(
    "Kuulasmaa",
    "The spatial general epidemic and locally dependent random graphs",
    1982,
    "Journal of Applied Probability 19",
)
