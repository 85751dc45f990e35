"""How robust a threshold or R0 is: the same question over many parameter sets."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ..errors import InputError
from ..expressions.parser import Formula
from ..files import PathLike
from ..model.arguments import parameter_range, warn_of_default_range
from ..model.kinds import Kind
from ..model.model import Model, parameter_name, path_of, require_model
from ..results.outcomes import Outcome, Outcomes, packed
from ..results.sweep import Sweep
from .journal import Journal
from .reproduction import infected_states
from .sampling import sobol_sets
from .table import ParameterSet, read_sets
from .workers import Batch, Task, on_cluster, on_cores

_LARGEST_BATCH = 16


def sweep(
    model: Model,
    parameter: str | None = None,
    range: Sequence[float] | None = None,
    *,
    sample: Mapping[str, Sequence[float] | None] | None = None,
    log_sample: Mapping[str, Sequence[float] | None] | None = None,
    count: int | None = None,
    table: PathLike | None = None,
    infected: Sequence[str] = (),
    new_infections: Mapping[str, str] | None = None,
    cycles: bool = True,
    journal: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """The diagram for `count` Sobol sets within the `sample` ranges, or for each row of a CSV `table`.

    Ranges in `log_sample` are sampled log-uniformly. With `infected` states, each set also gives R0; with no
    `parameter`, only that.

    It runs on `jobs` cores (by default all), or on the Dask cluster at `scheduler`. With a `journal` file,
    each set is written as it arrives, and the same call resumes where it was stopped.
    """
    require_model(model, "a sweep", *Kind, angles=True)
    sample, log_sample, new = sample or {}, log_sample or {}, dict(new_infections or {})
    infected = infected_states(model, infected or (), new)
    name = None if parameter is None else parameter_name(model, parameter)
    if name is None and (range is not None or not infected):
        raise InputError("a sweep needs a parameter to vary, or only the infected states for R0 alone")
    task = Task(model, name, parameter_range(model, name, range) if name else None, cycles, infected, new)
    sampled = {**sample, **log_sample}
    if bool(table) == bool(sampled) or bool(sampled) != (count is not None):
        raise InputError("a sweep takes either ranges to sample together with a count, or a table of sets")
    if jobs is not None and jobs < 1:
        raise InputError("the number of jobs must be at least 1")
    sets = read_sets(table, model) if table else sobol_sets(model, sample, log_sample, count or 0)
    for each, ends in (({name: range} if name else {}) | sampled).items():
        warn_of_default_range(model, each, ends)
    if name in sets[0].values:
        raise InputError(f"{name} is the parameter that varies, so the sets cannot also give it a value")
    log = Journal(journal, _identities(task, sets)) if journal else None
    done, report = log.resume() if log else {}, progress or (lambda done, total: None)
    waiting = [(index, chosen) for index, chosen in enumerate(sets, 1) if index not in done]
    report(len(done), len(sets))
    for outcomes in _outcomes(task, waiting, jobs, scheduler):
        if log:
            log.add(outcomes)
        done |= {outcome["set"]: packed(outcome) for outcome in outcomes}
        report(len(done), len(sets))
    return Sweep(
        model, name, task.range, Outcomes(tuple(done[index] for index in sorted(done))), infected, new
    )


def _identities(task: Task, sets: list[ParameterSet]) -> Iterator[str]:
    forms = [tables := task.model.to_dict()]
    if tables["initial"] == dict.fromkeys(task.model.states, 0):
        forms.append(tables | {"initial": {}})  # as the first release read an .ode file with no init
    forms += [_as_first_read(task.model, form) for form in forms]
    of_r0 = [task.infected, sorted(task.new_infections.items())] if task.infected else []
    for form in forms:
        yield hashlib.sha256(
            json.dumps([form, task.parameter, task.range, task.cycles, sets, *of_r0]).encode()
        ).hexdigest()


def _as_first_read(model: Model, tables: dict[str, Any]) -> dict[str, Any]:
    """The first release left an .ode file's `aux` and `fold=` out."""
    if not ((path := path_of(model)) and path.suffix.lower() == ".ode" and "equations" in tables):
        return tables
    texts = [*tables["equations"].values(), *map(str, tables["initial"].values())]
    used: set[str] = set()
    for text in texts:  # which grows as definitions are met
        fresh = set(Formula(text).names) & tables["definitions"].keys() - used
        used, texts[len(texts) :] = used | fresh, [tables["definitions"][name] for name in fresh]
    definitions = {name: text for name, text in tables["definitions"].items() if name in used}
    return {key: value for key, value in tables.items() if key != "angles"} | {
        "definitions": definitions,
        "bounds": {},
    }


def _outcomes(task: Task, waiting: Batch, jobs: int | None, scheduler: str | None) -> Iterator[list[Outcome]]:
    size = min(_LARGEST_BATCH, 1 + len(waiting) // 64)
    if scheduler:
        yield from on_cluster(task, (waiting[k : k + size] for k in range(0, len(waiting), size)), scheduler)
    elif waiting:
        yield task(waiting[:1])  # here, so that the workers find the cache filled
        yield from on_cores(task, (waiting[k : k + size] for k in range(1, len(waiting), size)), jobs)
