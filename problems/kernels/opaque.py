"""A way to keep arithmetic on a condition free of branches."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def opaque(typing: Any, condition: Any) -> Any:
    """A condition as 0 or 1. Where LLVM can see that, it makes a branch of it on some processors."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.cast(builder, arguments[0], condition, types.int64)
        return builder.asm(ir.FunctionType(number.type, [number.type]), "", "=r,0", [number], False)

    return types.int64(condition), emit
