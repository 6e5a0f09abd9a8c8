"""Find the benchmarks, and run each in a process of its own."""

import ast
import multiprocessing
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.agreement import DisagreementError

ONLY_WHEN_NAMED = ("convergence", "coverage", "fits", "optimality")
"""Studies of accuracy, which take many minutes each."""

_FIRST = ("models", "peak", "scaling", "optimal", "startup")
_PEER_LIBRARIES = ("jax", "numba")


def find_topics() -> dict[str, str]:
    """Every module here that has a `main`, with the first line of its docstring."""
    topics = {}
    for path in sorted(Path(__file__).parent.glob("[!_]*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(each, ast.FunctionDef) and each.name == "main" for each in module.body):
            topics[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return {name: topics[name] for name in (*_FIRST, *topics)}


def run_topic(name: str, quick: bool) -> bool:
    """Whether it succeeded. No topic inherits the threads, libraries or peak memory of another."""
    process = multiprocessing.get_context("spawn").Process(target=run_here, args=(name, quick))
    process.start()
    process.join()
    return process.exitcode == 0


def run_here(name: str, quick: bool) -> None:
    """Expected failures end the process with a message in place of a traceback."""
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    try:
        import_module(f"benchmarks.{name}").main(quick)
    except DisagreementError as error:
        sys.exit(f"Error: {error}")
    except ModuleNotFoundError as error:
        if error.name not in _PEER_LIBRARIES:
            raise
        sys.exit(f"Error: a peer needs {error.name}. Run `make bench`, which installs it.")
    except KeyboardInterrupt:
        sys.exit(130)
