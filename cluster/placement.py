"""Chooses the engine that `--workers` and `--address` ask for."""

from cluster.cores import usable_cores
from colony.running.engine import Engine, InProcessEngine


def engine_for(workers: int | None, address: str | None, oversubscribe: bool = False) -> Engine:
    if address is None and (workers or usable_cores()) == 1:
        return InProcessEngine()
    from cluster.engine.ray_engine import RayEngine

    return RayEngine(workers=workers, address=address, oversubscribe=oversubscribe)
