"""What `colony up` leaves for the other commands: its address, its token and its processes."""

import os
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import psutil

from colony.store import files


def service_home() -> Path:
    state = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return Path(os.environ.get("COLONY_HOME") or f"{state}/colony").expanduser().absolute()


@dataclass
class Service:
    address: str
    cores: int
    runs: str
    token_file: str
    temp_dir: str
    pids: list[int]
    """The supervising process, then the ones that it started."""

    def token(self) -> str | None:
        with suppress(OSError):
            return Path(self.token_file).read_text().strip()
        return None

    def processes(self) -> list[psutil.Process]:
        """Those still alive. An id that another process has inherited lacks our folder in its command."""
        found = []
        for pid in self.pids:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                if any(self.temp_dir in word for word in process.cmdline()):
                    found.append(process)
        return found

    @property
    def running(self) -> bool:
        return any(process.pid == self.pids[0] for process in self.processes())


def recorded_service() -> Service | None:
    path = service_home() / "service.json"
    if not path.exists():
        return None
    values = files.read_json(path)
    try:  # Not a pydantic model, whose import would take a third of a quick command's time.
        return Service(**{field.name: values[field.name] for field in fields(Service)})
    except KeyError as error:
        raise files.DamagedFile(path, f"it lacks {error}") from None


def record_service(service: Service | None) -> None:
    path = service_home() / "service.json"
    if service is None:
        path.unlink(missing_ok=True)
    else:
        files.write_json(path, asdict(service))


def running_service() -> Service | None:
    service = recorded_service()
    return service if service and service.running else None
