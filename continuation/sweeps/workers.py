"""Computing batches of sets on this machine's cores, or on a Dask cluster."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from ..diagrams.diagram import diagram
from ..errors import ContinuationError
from ..model.model import Model
from ..results.base import braces, plain
from ..results.cycles import CyclePoint
from ..results.outcomes import REPEAT, Outcome
from ..results.point import Point
from .reproduction import r0_of, without_r0
from .table import ParameterSet

Batch = list[tuple[int, ParameterSet]]


@dataclasses.dataclass(frozen=True)
class Task:
    """A worker compiles the model once: its code depends on the equations alone, and stays loaded."""

    model: Model
    parameter: str | None
    range: tuple[float, float] | None
    cycles: bool
    infected: tuple[str, ...]
    new_infections: Mapping[str, str]

    def __call__(self, batch: Batch) -> list[Outcome]:
        return [self.outcome(*item) for item in batch]

    def outcome(self, index: int, chosen: ParameterSet) -> Outcome:
        """The status is the diagram's, if there is one. It and R0 fail apart from each other."""
        outcome = self.failed(index, chosen, "")
        if self.infected:
            try:
                outcome["r0"] = r0_of(
                    self.model.with_parameters(**chosen.values), self.infected, self.new_infections
                )
            except Exception as error:  # one set's failure must not stop the others
                outcome["r0"] = without_r0(_reason(error))
        if self.parameter:
            return outcome | self._diagram(self.parameter, chosen)
        reason = outcome["r0"]["reason"]
        return outcome | {"status": "failed" if reason else "done", "reason": reason}

    def _diagram(self, parameter: str, chosen: ParameterSet) -> Outcome:
        try:
            result = diagram(
                self.model.with_parameters(**chosen.values), parameter, self.range, cycles=self.cycles
            )
        except Exception as error:
            return {"reason": _reason(error)}
        points, seen = [], Counter[str]()
        found: list[Point | CyclePoint] = [*result.points, *result.cycle_points]
        for point in found:
            of_cycles = isinstance(point, CyclePoint)
            name = f"{'cycle ' * of_cycles}{point.kind} {braces(point.present)}"
            name += f", {', '.join(point.invaders)} invading" * bool(point.invaders)
            seen[name] += 1
            details = {
                "kind": point.kind,
                "parameter": point.parameter,
                "state": plain(getattr(point, "state", None)),
            }
            points.append({"threshold": name + f"{REPEAT}{seen[name]}" * (seen[name] > 1), **details})
        regimes = [
            [
                row.low,
                row.high,
                [[a.type, list(a.present), *filter(None, [a.period])] for a in row.attractors],
            ]
            for row in result.regimes
        ]
        status = (
            {"status": "done", "reason": ""}
            if result.complete
            else {"status": "incomplete", "reason": result.warnings[0]}
        )
        return status | {"points": points, "regimes": regimes}

    def failed(self, index: int, chosen: ParameterSet, reason: str) -> Outcome:
        return {
            "set": index,
            "label": chosen.label,
            "values": chosen.values,
            "status": "failed",
            "reason": reason,
            "points": [],
            "regimes": [],
            **({"r0": without_r0(reason)} if self.infected else {}),
        }


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, ContinuationError) else repr(error)


def on_cores(task: Task, batches: Iterable[Batch], jobs: int | None) -> Iterator[list[Outcome]]:
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    try:
        yield from joblib.Parallel(jobs or -1, return_as="generator_unordered", batch_size=1)(
            map(joblib.delayed(task), batches)
        )
    except TerminatedWorkerError:
        raise ContinuationError(
            "a worker process was killed; run the sweep again, and it will resume"
        ) from None


def on_cluster(task: Task, batches: Iterable[Batch], address: str) -> Iterator[list[Outcome]]:
    try:
        import distributed
    except ImportError:
        raise ContinuationError(
            "a scheduler needs Dask; in this project's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ContinuationError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting, sent, arriving = (
            iter(batches),
            dict[object, Batch](),
            distributed.as_completed(loop=client.loop),
        )
        while True:
            # Only a few batches are out at a time, so that memory does not grow with the sweep.
            for batch in itertools.islice(
                waiting, max(0, 4 + 3 * sum(client.nthreads().values()) - len(sent))
            ):
                sent[future := client.submit(task, batch, pure=False)] = batch
                arriving.add(future)
            if not sent:
                return
            batch = sent.pop(future := next(arriving))
            try:
                yield future.result()
            except distributed.KilledWorker:  # Dask has already tried it on several workers
                yield [task.failed(*item, "its batch kept killing workers") for item in batch]
            except Exception as error:
                raise ContinuationError(
                    f"the cluster failed ({error!r}); run the sweep again, and it will resume"
                ) from None
