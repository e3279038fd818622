"""Where a search runs and how people drive it: Ray, jobs, studies, reports and the command line."""

from typing import TYPE_CHECKING

from problems.lazy import lazy_exports

if TYPE_CHECKING:
    from cluster.engine.ray_engine import RayEngine
    from cluster.jobs.client import JobClient
    from cluster.simulation.engine import SimulatedEngine

__all__ = ["JobClient", "RayEngine", "SimulatedEngine"]

__getattr__ = lazy_exports(
    __name__,
    {
        "JobClient": "cluster.jobs.client",
        "RayEngine": "cluster.engine.ray_engine",
        "SimulatedEngine": "cluster.simulation.engine",
    },
)
