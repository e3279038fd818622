"""An object that one actor of a machine makes, and whose arrays the others read without a copy.

It is pickled into a file with no name, which lasts as long as any actor holds it. A list in the kernels'
cache says which actors do.
"""

import mmap
import os
import pickle
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from ray import cloudpickle

from problems.posix import lock_file

T = TypeVar("T")

_ALIGNMENT = 64
_WORTH_MAPPING = 2**24
"""Below this many bytes, the actor that made the object keeps its own."""
_held: list[IO[bytes]] = []
"""An actor has one search at a time, so it holds one file."""


def once_per_machine(name: str, kind: str, make: Callable[[], T]) -> T:
    """`name` is unique to the object. Those of one `kind` are made one at a time.

    An actor that can reach no holder, or has no memory to share, makes its own.
    """
    from problems.kernels.jit import cache_root

    while _held:
        _held.pop().close()
    if not hasattr(os, "memfd_create"):
        return make()
    with open(cache_root() / f"{kind}.{socket.gethostname()}.holders", "a+") as holders:
        with suppress(OSError):  # Without locks several make it, which is only slower.
            lock_file(holders, wait=True)
        holders.seek(0)
        names = {path: found for path in holders.read().split() if (found := _name_at(path))}
        made, image = None, _reach([path for path, found in names.items() if found == name])
        if image is None:
            made = make()
            try:
                image = _written(name, made)
            except OSError:
                return made
        _held.append(image)
        holders.truncate(0)
        print(*names, f"/proc/{os.getpid()}/fd/{image.fileno()}", file=holders)
    if made is not None and os.fstat(image.fileno()).st_size < _WORTH_MAPPING:
        return made
    return _mapped(image)


def _name_at(path: str) -> str | None:
    """A holder may have died, and its process number gone to another program."""
    with suppress(OSError):
        if os.stat(path).st_uid == os.getuid() and (target := os.readlink(path)).startswith("/memfd:"):
            return target.removeprefix("/memfd:").removesuffix(" (deleted)")
    return None


def _reach(paths: list[str]) -> IO[bytes] | None:
    for path in paths:
        with suppress(OSError):
            return open(path, "rb")
    return None


def _written(name: str, content: object) -> IO[bytes]:
    """The arrays, the pickle that refers to them, and where that starts."""
    image, spans = open(os.memfd_create(name), "w+b"), []  # noqa: SIM115

    def write_array(buffer: pickle.PickleBuffer) -> None:
        start = image.seek(-image.tell() % _ALIGNMENT, os.SEEK_CUR)
        spans.append((start, start + image.write(buffer.raw())))

    pickled = cloudpickle.dumps(content, protocol=5, buffer_callback=write_array)
    start = image.tell()
    image.write(pickle.dumps((pickled, spans)) + start.to_bytes(8))
    image.flush()
    return image


def _mapped(image: IO[bytes]) -> Any:
    # Copy-on-write keeps the arrays writable, so the kernels need no second, read-only signature.
    memory = memoryview(mmap.mmap(image.fileno(), 0, access=mmap.ACCESS_COPY))
    pickled, spans = pickle.loads(memory[int.from_bytes(memory[-8:]) :])
    return pickle.loads(pickled, buffers=[memory[start:end] for start, end in spans])
