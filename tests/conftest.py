import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000, 20, 20)  # as the command does
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the modules and the tests themselves stay to the end


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """No test sees the user's config, or leaves anything behind."""
    home = tmp_path.parent / "homes" / tmp_path.name
    home.mkdir(parents=True)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))
    for name in ("NO_COLOR", "VISUAL"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("CHARLIM_THREADS", "")  # so that what a test sets is undone
    monkeypatch.delenv("CHARLIM_THREADS")
    monkeypatch.chdir(tmp_path)
    return home


@pytest.fixture
def config_folder(own_folders):
    folder = own_folders / "config" / "charlim"
    (folder / "themes").mkdir(parents=True)
    return folder
