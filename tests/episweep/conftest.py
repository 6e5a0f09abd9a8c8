import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own, which holds the model file sir.py."""
    shutil.copy(Path(__file__).with_name("sir.py"), tmp_path)
    monkeypatch.chdir(tmp_path)
