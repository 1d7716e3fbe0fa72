import pytest


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    """So that a slow machine finds the same."""
    monkeypatch.setattr("verify.numerics.instances.opinion._SECONDS_ONCE_HELD", [5])
    for name in ("EXPANDING", "DIVERGING", "FIRST_POINT", "POINT"):
        monkeypatch.setattr(f"verify.numerics.instances.opinion._{name}_SECONDS", 5)
