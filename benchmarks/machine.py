"""What the benchmarks ran on, for without that a speed means little."""

import os
import platform
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from episweep.solvers import backend_checks

_PACKAGES = ("episweep", "numpy", "scipy", "numba", "jax")


def describe_machine() -> list[str]:
    lines = [
        f"{_processor()}, {os.cpu_count()} logical cores, {platform.system()}",
        ", ".join([f"Python {platform.python_version()}", *filter(None, map(_version, _PACKAGES))]),
    ]
    lines += [check.detail if check.works else f"No {check.name}" for check in backend_checks()]
    if hasattr(os, "getloadavg"):
        lines.append(f"Load average {os.getloadavg()[0]:.1f}; other work disturbs every figure.")
    return lines


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return named[1] if named else platform.processor() or platform.machine()


def _version(package: str) -> str | None:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return None
