"""A run folder may come from anyone. Reading it must run nothing that it holds."""

import json
import shutil

import pytest

import episweep
from episweep.errors import EpisweepError


def ask_for_pickle(array, metadata_file):
    """Turn an array into one of Zarr's format 2, whose codecs include pickle."""
    (old,) = (file for file in array.iterdir() if file.name in ("zarr.json", ".zarray"))
    shape = json.loads(old.read_text())["shape"]
    old.unlink()
    metadata = dict(zarr_format=2, shape=shape, chunks=shape, dtype="|O", order="C", fill_value="")
    metadata |= dict(filters=[{"id": "vlen-utf8"}], compressor={"id": "pickle"})
    (array / metadata_file).write_text(json.dumps(metadata))


@pytest.mark.parametrize(
    ("part", "array", "metadata_file"),
    [
        ("cube", "cube.zarr/status", "zarr.json"),
        ("posterior", "posterior.zarr/posterior/r0", ".zarray"),
    ],
)
def test_an_array_that_asks_to_be_unpickled_is_refused(
    fitted, tmp_path, part, array, metadata_file
):
    folder = shutil.copytree(fitted, tmp_path / "run")
    ask_for_pickle(folder / array, metadata_file)
    run = episweep.open_run(folder)
    for read in (run.report, lambda: getattr(run, part)):
        with pytest.raises(EpisweepError, match="Delete") as refusal:
            read()
        assert "asks for the codec 'pickle'" in str(refusal.value.__cause__ or refusal.value)
