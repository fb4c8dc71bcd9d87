"""The tests run against the package as pip has installed it from a wheel."""

import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
