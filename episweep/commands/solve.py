"""`episweep solve`: one model at one set of values."""

import contextlib
import logging
import math
from typing import Any

from episweep.errors import EpisweepError, InputError, raise_problems
from episweep.models.catalog import load_model
from episweep.solvers import (
    Description,
    Model,
    Solution,
    Status,
    describe,
    select_backend,
    value_problems,
    why_failed,
)
from episweep.solvers import solve as solve_batch
from episweep.study.problems import Problems
from episweep.study.values import ValueReader
from episweep.terminal import print_json, print_lines, table

log = logging.getLogger("episweep")


def solve(
    model: str, *, preset: str | None, assignments: list[str], backend: str, as_json: bool
) -> None:
    """Print the outcomes, or with `as_json` the series too. A failed solve is an error."""
    loaded = load_model(model)
    reader = ValueReader(loaded, loaded.calendar)
    values = _read_assignments(assignments, reader, preset)
    engine = select_backend(backend)
    solution = solve_batch(loaded, values, preset=preset, backend=engine)
    offer = describe(loaded, values, preset)
    raised = [flag.doc + "." for name, flag in offer.flags.items() if solution[name][0] == 1]
    for warning in filter(None, [*reader.warnings, loaded.caveat, *raised]):
        log.warning("%s", warning)
    if as_json:
        print_json({"model": loaded.name, "backend": engine.name, **_as_json(solution, offer)})
    _require_success(solution, loaded, values, preset)
    if not as_json:
        log.info("Solved on %s.", engine.description)
        print_lines(table(_rows(solution, offer), indent=""))


def _read_assignments(texts: list[str], reader: ValueReader, preset: str | None) -> dict[str, Any]:
    values, problems = {}, Problems()
    for text in texts:
        name, equals, value = map(str.strip, text.partition("="))
        with problems.at(name or text):
            if not (name and equals):
                raise InputError("write --set NAME=VALUE, without spaces, as in --set r0=2.5.")
            values[name] = reader.value(name, _literal(value))
    raise_problems(reader.model.name, [*problems, *value_problems(reader.model, values, preset)])
    return values


def _literal(text: str) -> Any:
    """A number, a fraction such as 1/52, a switch, or else the text, which may be a date."""
    top, slash, bottom = text.partition("/")
    with contextlib.suppress(ValueError, ZeroDivisionError):
        return float(top) / float(bottom) if slash else float(text)
    return {"true": True, "false": False}.get(text.lower(), text.strip("\"'"))


def _as_json(solution: Solution, offer: Description) -> dict[str, Any]:
    return {
        "status": solution.status[0],
        "iterations": None if solution.iterations is None else solution.iterations[0],
        "residual": None if solution.residual is None else solution.residual[0],
        "outcomes": {name: values[0] for name, values in solution.outcomes.items()},
        "dates": [offer.model.calendar.date_of(int(step)) for step in solution.times],
        "series": {name: values[0] for name, values in solution.series.items()},
    }


def _rows(solution: Solution, offer: Description) -> list[list[str]]:
    calendar, rows = offer.model.calendar, []
    for name, (value,) in solution.outcomes.items():
        quantity = offer.outcomes[name]
        is_date = quantity.unit == calendar.unit and math.isfinite(value) and abs(value) < 1e5
        unit = f"{quantity.unit}: {calendar.date_of(value)}" if is_date else quantity.unit
        rows.append([name, f"{value:.6g}", quantity.doc + (f" ({unit})" if unit else "")])
    return rows


def _require_success(
    solution: Solution, model: type[Model], values: dict[str, Any], preset: str | None
) -> None:
    match status := solution.status[0]:
        case Status.INVALID:
            why = why_failed(model, values, status, preset=preset)
            raise InputError(f"These values break a rule of {model.name}. {why}")
        case Status.NOT_FINITE:
            why = why_failed(model, values, status, preset=preset)
            raise EpisweepError(f"The solution is not finite at these values. {why}")
        case Status.NOT_CONVERGED:
            assert solution.iterations is not None and solution.residual is not None
            raise EpisweepError(
                f"The solve did not converge: after {solution.iterations[0]} iterations the "
                f"residual is {solution.residual[0]:.1e}. Try values nearer to a preset."
            )
