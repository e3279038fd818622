"""A plan on its way to an actor, and how the actor makes a ready search of it."""

import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import ray
from ray import cloudpickle

from cluster.cores import usable_cores
from cluster.engine import ray_private
from cluster.engine.node_image import once_per_machine
from problems.errors import InputError
from problems.preparation import Prepared, preparing_once

if TYPE_CHECKING:
    from colony.framework.search import Search
    from colony.job.plan import Plan


@dataclass(frozen=True)
class SharedPlan:
    name: str
    """Unique to the run."""
    plan: "ray.ObjectRef[bytes]"
    """In the object store, so that the instance travels once to each node."""
    import_path: list[str]
    kernels: str
    workers: int | None
    """The most that the run may have, and so the most cores that preparing it may take."""

    @classmethod
    def of(cls, plan: "Plan", workers: int | None = None) -> "SharedPlan":
        try:
            packed = cloudpickle.dumps(plan)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the problem cannot be sent to Ray's workers: {error}") from None
        return cls(f"colony-{secrets.token_hex(8)}", ray.put(packed), list(sys.path), plan.kernels, workers)

    def load(self) -> tuple["Plan", "Search"]:
        """The plan and a warm search. One actor on each machine compiles and prepares for all the others."""
        # Last on the path, the user's modules are found and hide none of ours.
        sys.path.extend(folder for folder in self.import_path if folder not in sys.path)
        own: list[Search] = []

        def prepare() -> tuple["Plan", Prepared]:
            plan, cores = pickle.loads(ray.get(self.plan)), usable_cores()
            prepared = Prepared(min(cores, self.workers or cores))
            with self._compiling_once():
                own.append(_warm_search(plan, prepared))
            return plan, prepared

        plan, prepared = once_per_machine(f"instance-{self.name}", self.kernels, prepare)
        return plan, own[0] if own and own[0].problem is plan.problem else _warm_search(plan, prepared)

    def was_compiled(self) -> bool:
        """Whether an actor has had to compile since this was last asked."""
        return bool(ray_private.take_all(self.name))

    @contextmanager
    def _compiling_once(self) -> Iterator[None]:
        """Of the machines that share a cache, the first compiles. The others then go on side by side."""
        from problems.kernels.jit import cache_root, compiling

        compiled_for = cache_root() / f"{self.kernels}.run"
        with compiling(self.kernels, partial(ray_private.put, self.name, b"compiling")):
            if not compiled_for.exists() or compiled_for.read_text() != self.name:
                yield
                with suppress(OSError):
                    compiled_for.write_text(self.name)
                return
        yield


def _warm_search(plan: "Plan", prepared: Prepared) -> "Search":
    with preparing_once(prepared):
        search = plan.new_search()
    return plan.warmed_up(search)
