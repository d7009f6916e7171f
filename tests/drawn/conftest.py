import pytest


@pytest.fixture
def interpreted(monkeypatch):
    monkeypatch.setenv("EXACTLATTICE_KERNELS", "never")
