"""Chooses the engine that `--workers`, `--address` and `--simulate` ask for."""

from typing import Any

from cluster.cores import usable_cores
from cluster.engine.growing import GrowingEngine
from cluster.simulation.model import NO_ADDRESS, NOT_SIMULATED, ClusterModel
from colony.job.settings import Job
from colony.running.engine import Engine, InProcessEngine
from colony.store.directory import RunDirectory
from problems.errors import InputError


def engine_for(
    workers: int | None, address: str | None, oversubscribe: bool = False, max_workers: int | None = None
) -> Engine:
    if address is None and (workers or min(usable_cores(), max_workers or 2)) == 1:
        return InProcessEngine()
    from cluster.engine.ray_engine import RayEngine

    return RayEngine(workers=workers, address=address, oversubscribe=oversubscribe, max_workers=max_workers)


def engine_of(job: Job) -> Engine:
    """A simulated run goes on as it was stored, except for what the job gives."""
    stored: dict[str, Any] = {}
    if job.run_dir is not None and (directory := RunDirectory(job.run_dir)).used:
        stored = directory.job().simulation or {}
    if not (bool(stored) if job.simulate is None else job.simulate):
        if job.cluster and job.simulate is None:
            raise InputError(NOT_SIMULATED)
        most = min(usable_cores(), job.max_workers or usable_cores())
        if most > 1 and not (job.workers or job.address or job.isolated or job.workers_per_relay):
            return GrowingEngine(most)
        return engine_for(job.workers, job.address, job.oversubscribe, job.max_workers)
    if job.address is not None:
        raise InputError(NO_ADDRESS)
    from cluster.simulation.engine import SimulatedEngine

    cluster = ClusterModel.checked(stored.get("cluster", {}) | job.cluster, "cluster")
    return SimulatedEngine(
        job.workers or stored.get("workers") or job.max_workers or usable_cores(), **cluster.model_dump()
    )
