"""A plan on its way to an actor, and how the actor makes a ready search of it."""

import pickle
import secrets
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import ray
from ray import cloudpickle

from cluster.engine import ray_private
from problems.errors import InputError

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

    @classmethod
    def of(cls, plan: "Plan") -> "SharedPlan":
        try:
            packed = cloudpickle.dumps(plan)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"the problem cannot be sent to Ray's workers: {error}") from None
        return cls(f"colony-{secrets.token_hex(8)}", ray.put(packed), list(sys.path))

    def load(self) -> tuple["Plan", "Search"]:
        """The plan and a warm search. One actor on each node compiles, and then the others load at once."""
        from problems.kernels.jit import cache_root, compiling

        # Last on the path, the user's modules are found and hide none of ours.
        sys.path.extend(folder for folder in self.import_path if folder not in sys.path)
        plan: Plan = pickle.loads(ray.get(self.plan))
        compiled_for = cache_root() / f"{plan.kernels}.run"
        with compiling(plan.kernels, self._tell_of_compiling):
            if not compiled_for.exists() or compiled_for.read_text() != self.name:
                search = _warm_search(plan)
                with suppress(OSError):
                    compiled_for.write_text(self.name)
                return plan, search
        return plan, _warm_search(plan)

    def was_compiled(self) -> bool:
        """Whether an actor has had to compile since this was last asked."""
        return bool(ray_private.take_all(self.name))

    def _tell_of_compiling(self) -> None:
        ray_private.put(self.name, b"compiling")


def _warm_search(plan: "Plan") -> "Search":
    search = plan.new_search()
    search.warm_up()
    return search
