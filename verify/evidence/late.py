"""What needs Numba or SciPy, loaded at its first use: `eval` and a remembered run start faster without them."""
# ruff: noqa: F401

from typing import TYPE_CHECKING

from derive.core.lazy import lazy_names

if TYPE_CHECKING:
    from scipy.special import ndtr

    from verify.evidence.doubles import markov_law, mean_duration
    from verify.evidence.thresholds import SIZE, first_passages
    from verify.simulate.gillespie import Gillespie
    from verify.simulate.graphs import LARGEST, components, constant_period_epidemic
    from verify.simulate.lattice import critical_rate, crossing_rates
    from verify.simulate.network import BernoulliSIR
    from verify.simulate.sellke import final_size_counts, reed_frost, sellke
    from verify.simulate.statistics import continuous_law, discrete_law, mean, proportion, two_histograms, variance

_NAMES = {
    "scipy.special": "ndtr",
    "verify.evidence.doubles": "markov_law mean_duration",
    "verify.evidence.thresholds": "SIZE first_passages",
    "verify.simulate.gillespie": "Gillespie",
    "verify.simulate.graphs": "LARGEST components constant_period_epidemic",
    "verify.simulate.lattice": "critical_rate crossing_rates",
    "verify.simulate.network": "BernoulliSIR",
    "verify.simulate.sellke": "final_size_counts reed_frost sellke",
    "verify.simulate.statistics": "continuous_law discrete_law mean proportion two_histograms variance",
}
__getattr__ = lazy_names(__name__, {name: home for home, names in _NAMES.items() for name in names.split()})
