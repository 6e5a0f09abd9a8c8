"""Real death series are not part of the repository; tests that need them look for them here."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED_DATA = Path(os.environ.get("EPISWEEP_DATA") or ROOT.parent / "shared" / "data").resolve()

needs_data = pytest.mark.skipif(
    not (SHARED_DATA / "nyt" / "us.csv").exists(),
    reason="the real death series are absent; point EPISWEEP_DATA at a folder that holds them",
)
