"""`episweep doctor`: which backends work here, and why the others do not."""

import platform
import shutil

import episweep
from episweep.errors import EpisweepError
from episweep.solvers import backend_checks, cache_folder
from episweep.terminal import print_json, print_lines, table


def doctor(*, as_json: bool) -> None:
    """Compile and run a small kernel on each backend. It is a failure only if none works."""
    checks = backend_checks()
    working = [check.name for check in checks if check.works]
    facts = {
        "episweep": episweep.__version__,
        "python": platform.python_version(),
        "auto": "cuda" if "cuda" in working else next(iter(working), None),
        "cache": _cache(),
        "sbatch": shutil.which("sbatch"),
    }
    if as_json:
        backends = {each.name: {"works": each.works, "detail": each.detail} for each in checks}
        print_json({"backends": backends, **facts})
    else:
        rows = [
            [check.name, f"{'works' if check.works else 'does not work'}: {check.detail}"]
            for check in checks
        ]
        rows += [[name, fact or "none found"] for name, fact in facts.items()]
        print_lines(table(rows, indent=""))
    if not working:
        raise EpisweepError("No backend works here, so nothing can be solved.")


def _cache() -> str:
    try:
        return str(cache_folder())
    except EpisweepError as error:
        return str(error)
