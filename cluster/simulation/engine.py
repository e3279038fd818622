"""The engine that runs a search on a simulated cluster."""

import tracemalloc
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from cluster.cores import usable_cores, usable_memory
from cluster.simulation.model import ClusterModel
from colony.exchange.ledger import Checkpoint
from colony.job.plan import Plan
from colony.running.engine import COMPILING, Session
from colony.running.observer import Observer
from problems.errors import InputError, quote
from problems.preparation import Prepared, preparing_once


class SimulatedEngine:
    """Runs the real queen, relays and `workers` workers in virtual time, on `cores` cores of this machine.

    A batch costs its measured processor time. `cluster` sets the costs of messages, as `--cluster` does.
    One worker stands for the in-process engine, unless it is `beside_queen`.
    """

    def __init__(
        self, workers: int, *, cores: int | None = None, beside_queen: bool = False, **cluster: Any
    ) -> None:
        for name, count in (("workers", workers), ("cores", 1 if cores is None else cores)):
            if isinstance(count, bool) or not isinstance(count, int) or count < 1:
                raise InputError(f"{name} = {quote(count)}: should be a whole number, at least 1")
        self._workers, self._alone = workers, workers == 1 and not beside_queen
        self._cores = min(workers, cores or usable_cores())
        self._model = ClusterModel.checked(cluster, "cluster")
        self.simulation = {"workers": workers, "cluster": self._model.model_dump()}

    @contextmanager
    def launch(self, plan: Plan, checkpoint: Checkpoint, observer: Observer) -> Iterator[Session]:
        from cluster.simulation.session import SimulatedSession
        from problems.kernels.jit import compiling

        with preparing_once(Prepared(self._cores)):
            with compiling(plan.kernels, lambda: observer.notice(COMPILING)):
                search = plan.warmed_up(plan.new_search(), self._alone)
            if not self._alone:
                _require_memory(plan, self._workers)
            session = SimulatedSession(
                plan, checkpoint, search, self._workers, self._model, self._cores, alone=self._alone
            )
        with closing(session):
            yield session


def _require_memory(plan: Plan, workers: int) -> None:
    tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    before = tracemalloc.get_traced_memory()[0]
    search = plan.new_search()
    each = max(1, tracemalloc.get_traced_memory()[0] - before)
    del search
    if not tracing:
        tracemalloc.stop()
    if workers * each > (free := usable_memory()):
        need = f"{workers:,} simulated workers need {workers * each / 2**30:,.1f} GiB of memory"
        raise InputError(f"{need}, and {free / 2**30:,.1f} GiB is free: at most {free // each:,} fit")
