"""The works that results cite."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A work to cite. `authors` is the form used in running text; all fields are plain text.

    >>> print(Source("Kendall", "On the generalized birth-and-death process", 1948))
    Kendall (1948)
    """

    authors: str
    title: str
    year: int | None = None
    published: str = ""

    def __str__(self) -> str:
        return f"{self.authors} ({self.year})" if self.year else self.authors


# The five texts that the catalogue follows, and whose errata it lists.
KRZYKALLA_FINK = Source("Krzykalla and Fink", "Kritische Ausbruchgrößen infektiöser Krankheiten", 2011, "Seminar paper")
FISEL_GELLER = Source("Fisel and Geller", "Schwellenverhalten (Konvergenzverhalten)", 2011, "Seminar paper")
TA = Source("Ta", "Das Standard-SIR-Modell", 2011, "Seminar paper")
HASSELBERG = Source("Hasselberg", "Epidemien als Graphen", 2011, "Seminar paper")
LUCHSINGER = Source("Luchsinger", "Einführung in die Mathematische Epidemiologie", None, "Lecture notes")

ALTMANN = Source(
    "Altmann",
    "The deterministic limit of infectious disease models with dynamic partners",
    1998,
    "Mathematical Biosciences 150",
)
ANDERSSON_BRITTON = Source(
    "Andersson and Britton", "Stochastic Epidemic Models and Their Statistical Analysis", 2000, "Springer"
)
ATHREYA_NEY = Source("Athreya and Ney", "Branching Processes", 1972, "Springer")
BALL_DONNELLY = Source(
    "Ball and Donnelly",
    "Strong approximations for epidemic models",
    1995,
    "Stochastic Processes and their Applications 55",
)
BEN_NAIM_KRAPIVSKY = Source(
    "Ben-Naim and Krapivsky", "Size of outbreaks near the epidemic threshold", 2004, "Physical Review E 69"
)
KINGMAN = Source("Kingman", "Poisson Processes", 1993, "Oxford University Press")
KURTZ = Source(
    "Kurtz",
    "Solutions of ordinary differential equations as limits of pure jump Markov processes",
    1970,
    "Journal of Applied Probability 7",
)
NORRIS = Source("Norris", "Markov Chains", 1997, "Cambridge University Press")
