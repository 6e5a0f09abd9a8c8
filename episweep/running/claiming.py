"""Decide whether a study may use a folder, so that nothing is silently overwritten or mixed."""

from episweep.errors import InputError
from episweep.running.changes import FILES_OF, changes_between
from episweep.running.manifest import MANIFEST_FILE, Manifest
from episweep.sweeps.folder import LOCK_FILE, RunFolder

_CHANGES_SHOWN = 12


def stored_manifest(folder: RunFolder) -> Manifest | None:
    """The manifest of the folder's run, or None if the folder is new or empty.

    Anything else is somebody's own files, and raises InputError whether or not --force is given.
    """
    path = folder.path
    if (path / MANIFEST_FILE).exists():
        manifest = folder.manifest
        if {"study", "versions"} <= manifest.keys():
            return manifest  # type: ignore[return-value]
    elif not path.exists() or (path.is_dir() and all(map(_is_leftover, _names_in(folder)))):
        return None
    what = "holds files that are not an episweep run" if path.is_dir() else "is a file"
    raise InputError(f"{path} {what}, and is left alone. Give a new or empty folder with --out.")


def outdated_stages(folder: RunFolder, old: Manifest, new: Manifest, force: bool) -> list[str]:
    """The stages whose stored results the new study outdates. Without `force`, that is refused.

    A change that touches nothing stored, such as policies added after a fit, needs no `force`.
    """
    stored = [
        stage
        for stage, names in FILES_OF.items()
        if any((folder.path / name).exists() for name in names)
    ]
    changes = [each for each in changes_between(old, new) if {*each.stages} & {*stored}]
    outdated = [stage for stage in stored if any(stage in each.stages for each in changes)]
    if outdated and not force:
        lines = [f"  {change.text}" for change in changes[:_CHANGES_SHOWN]]
        lines += [f"  and {len(changes) - len(lines)} more"] * (len(changes) > len(lines))
        advice = f"Use --force to redo {', '.join(reversed(outdated))}, or --out for a new folder."
        heading = f"{folder.path} holds a run of a study that differs from this one:"
        raise InputError("\n".join([heading, *lines, advice]))
    return outdated


def _names_in(folder: RunFolder) -> list[str]:
    return [entry.name for entry in folder.path.iterdir()]


def _is_leftover(name: str) -> bool:
    """What a command leaves if it is killed before it writes run.json, or a file browser does."""
    is_draft = name.startswith(f".{MANIFEST_FILE}.") and name.endswith(".partial")
    return is_draft or name in (LOCK_FILE, ".DS_Store")
