import gc
import os

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # before NumPy loads: each core has its own test already
    os.environ.setdefault(name, "1")

gc.set_threshold(20_000)  # as `fem-melt` does

import hypothesis
import matplotlib
import pytest
from helpers import tin

import fem_melt
from fem_melt.cli.main import main

matplotlib.use("Agg")
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def jump():
    return fem_melt.solve(tin(tau="100 ps"), method="fem", at=[0.5])


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `fem-melt` in this process, in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return call
