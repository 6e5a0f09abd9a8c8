import datetime
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from episweep.errors import EpisweepError, InputError
from episweep.sweeps.files import replacing
from episweep.sweeps.folder import FolderBusyError, RunFolder


def test_json_is_strict_whatever_numpy_gives(tmp_path):
    folder = RunFolder(tmp_path)
    day = datetime.date(2020, 3, 1)
    folder.write_json("a/b.json", {"x": np.array([1, np.nan, np.inf]), "n": np.int64(3), "d": day})
    assert folder.read_json("a/b.json") == {"x": [1, None, None], "n": 3, "d": "2020-03-01"}
    assert folder.read_json("absent.json") is None


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "not a run folder"), ("[1]", "not a run folder"), ('{"format', "damaged"),
     ('{"format_version": 2}', "Upgrade episweep")],
)  # fmt: skip
def test_what_is_no_readable_run_is_refused(tmp_path, content, message):
    if content:
        (tmp_path / "run.json").write_text(content)
    with pytest.raises(InputError, match=message):
        _ = RunFolder(tmp_path).manifest


def test_a_failed_write_keeps_the_old_content_and_leaves_no_draft(tmp_path):
    (tmp_path / "fit.json").write_text("old")
    with pytest.raises(EpisweepError, match="Free some"), replacing(tmp_path / "fit.json") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"fit.json": "old"}


def test_the_lock_nests_but_keeps_others_out(tmp_path):
    def enter():
        with RunFolder(tmp_path).lock():
            return True

    with ThreadPoolExecutor(1) as other:
        with RunFolder(tmp_path).lock():
            assert enter()
            assert isinstance(other.submit(enter).exception(), FolderBusyError)
        assert other.submit(enter).result()
