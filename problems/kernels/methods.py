"""Methods for the NamedTuples that kernels take, so that one kernel can serve any kind of problem."""

import sys
from typing import Any

from numba.extending import overload

from problems.kernels.jit import Kernel
from problems.kernels.numba_private import WITHOUT_ALLOCATOR


def method(name: str, default: Kernel | None = None) -> Kernel:
    """Calls the function `name` of the module that defines its first argument's class.

    The choice is made when the calling kernel is compiled, so it costs nothing.
    """

    def call(owner: Any, *arguments: Any) -> Any:
        raise TypeError(f"{name} can be called only inside a kernel")

    @overload(call, jit_options={"forceinline": True, **WITHOUT_ALLOCATOR}, strict=False)
    def typed(owner: Any, *arguments: Any) -> Kernel:
        chosen = getattr(sys.modules[owner.instance_class.__module__], name, default)
        if chosen is None:
            raise TypeError(f"the module of {owner.instance_class.__name__} has no function {name}")
        return lambda owner, *arguments: chosen(owner, *arguments)

    return call
