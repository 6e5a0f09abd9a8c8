"""Compare a study with the run that a folder holds: which keys differ, and what that outdates."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from episweep.calibrate.records import REGIONS_FILE, STAGE_FILES
from episweep.decide.stage import OPTIMIZE_FILES
from episweep.report.section import REPORT_FILES
from episweep.sweeps.stage import SWEEP_FILES

FILES_OF = {
    "report": (*REPORT_FILES, REGIONS_FILE),
    "optimize": OPTIMIZE_FILES,
    "sweep": SWEEP_FILES,
    "calibrate": STAGE_FILES,
}
"""What each stage writes. Later stages come first, so that none outlives what it was made from."""

# The stages that depend on a key; every stage depends on a key that is not listed. The outputs that
# claims and the objective need reach the sweep as "stored outputs".
_DEPENDENTS = {
    "slurm": (),
    "claims": ("report",),
    "report": ("report",),
    "ranking": ("report", "optimize"),
    "optimize": ("report", "optimize"),
    "policies": ("report", "optimize", "sweep"),
    "sweep": ("report", "sweep"),
    "stored outputs": ("report", "sweep"),
    "file of draws": ("report", "optimize", "sweep"),
}
_FILE_HASHES = ("model file", "data", "file of draws")
_ORDERED = ("vary", "policies")


class Change(NamedTuple):
    """One difference, in words, and the stages whose results it outdates."""

    text: str
    stages: tuple[str, ...]


def changes_between(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Change]:
    """How the run that the manifest `new` describes differs from the one that `old` does."""
    before, after = _identity(old), _identity(new)
    changes = []
    for key in {**before, **after}:
        stages = _DEPENDENTS.get(key, tuple(FILES_OF))
        texts = list(_differences(key, before.get(key), after.get(key)))
        if texts and key in _FILE_HASHES:
            texts = [f"{key}: the content has changed"]
        changes += [Change(text, stages) for text in texts if stages]
    return changes


def _identity(manifest: Mapping[str, Any]) -> dict[str, Any]:
    """All on which a run's results depend."""
    return {
        **manifest.get("study", {}),
        "model file": manifest.get("model_fingerprint"),
        "data": manifest.get("data_hash"),
        "file of draws": manifest.get("design_hash"),
        "stored outputs": manifest.get("outputs"),
        "ranking": manifest.get("ranking"),
        "episweep version": manifest.get("versions", {}).get("episweep"),
    }


def _differences(key: str, old: Any, new: Any) -> Iterator[str]:
    is_distribution = key.startswith(("vary.", "likelihood."))
    if isinstance(old, dict) and isinstance(new, dict) and not is_distribution:
        for name in {**old, **new}:
            yield from _differences(f"{key}.{name}", old.get(name), new.get(name))
        kept = [name for name in old if name in new]
        if key in _ORDERED and kept != [name for name in new if name in old]:
            yield f"{key}: the order has changed"
    elif old != new:
        yield f"{key}: was {_shown(old)}, is now {_shown(new)}"


def _shown(value: Any) -> str:
    text = "not given" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 70 else f"{text[:67]}..."
