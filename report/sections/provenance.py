"""What made the page, and the command that makes it again."""

from episweep.report.blocks import Facts, Section, Text
from episweep.report.prose import counted
from episweep.report.run import StoredRun
from episweep.sweeps.plan import Plan

_DESIGNS = {
    "sobol": "on a Sobol sequence",
    "lhs": "on a Latin hypercube",
    "random": "at random",
    "grid": "on a grid",
    "posterior": "from the posterior",
    "table": "from a file",
}


def provenance_section(run: StoredRun, plan: Plan | None = None) -> Section:
    manifest = run.manifest
    facts = [
        ("Sweep", f"{counted(plan.draws, 'draw')} {_DESIGNS[plan.design]}" if plan else None),
        ("Seed", str(run.study["seed"])),
        ("Back end", manifest["backend"]),
        ("Versions", ", ".join(" ".join(pair) for pair in manifest["versions"].items())),
        ("Hash of the model's file", manifest.get("model_fingerprint")),
    ]
    return Section(
        "remake", "Remake this page", [Text(manifest["command"], "command"), Facts(facts)]
    )
