"""How many cores and how much memory this process may use."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The least of the affinity mask, the cgroup quotas and Slurm's allocation."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    limits.extend(_quotas(root))
    slurm = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    if re.fullmatch(r"[0-9]+", slurm):
        limits.append(int(slurm))
    return max(1, min(limits))


def usable_memory(root: Path = Path("/")) -> int:
    """The bytes that are free on the machine, within the cgroups' limits."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for folder in _groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    return min(limits)


def _quotas(root: Path) -> Iterator[int]:
    for folder in _groups(root, "cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No such controller, or "max" for no limit.
                quota, period = map(int, " ".join((folder / file).read_text() for file in files).split())
                if quota > 0:
                    yield quota // period


def _groups(root: Path, controller: str) -> list[Path]:
    """The folders of this process's cgroup and those above it, in both versions' layouts."""
    mount, groups = root / "sys/fs/cgroup", [Path()]
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                groups += [own, *own.parents]
    return [base / group for base in (mount, mount / controller) for group in groups]
