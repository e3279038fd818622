"""Records with named fields that kernels can change, as a C struct's. A NamedTuple's cannot be."""

from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:  # In a kernel, arithmetic widens them to 64 bits.
    Int8: TypeAlias = int
    Int32: TypeAlias = int
else:
    Int8, Int32 = np.int8, np.int32


class Struct:
    """Declare the fields as annotations: `int`, `float` or a NumPy type. Instances are NumPy records."""

    def __init_subclass__(cls) -> None:
        if hidden := [name for name in cls.__annotations__ if hasattr(np.record, name)]:
            raise TypeError(f"NumPy's own attributes would hide these fields of {cls.__name__}: {hidden}")

    @classmethod
    def zeros(cls) -> Self:
        return cls.array(1)[0]

    @classmethod
    def array(cls, length: int) -> NDArray[Any]:
        return np.zeros(length, (np.record, np.dtype(list(cls.__annotations__.items()), align=True)))


def cells_of(struct: Any) -> NDArray[Any]:
    """A struct's own memory as a plain vector, which a checkpoint can hold. Its fields must have one type."""
    (dtype,) = {struct.dtype[name] for name in struct.dtype.names}
    return struct.base.view(dtype)
