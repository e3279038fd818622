"""Options that several commands share."""

import inspect
import json
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass, make_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from problems.errors import InputError, quote
from problems.family import ReadOption, generators, read_options

if TYPE_CHECKING:
    from colony.job.settings import Job


def option(metavar: str, text: str, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def flag(name: str, text: str, panel: str | None = None) -> Any:
    # Without a metavar, Typer shows "<bool>", as if a flag took a value.
    return typer.Option(name, metavar=" ", help=text, rich_help_panel=panel)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


_HOW, _STOP, _WHERE, _FILES, _READ = "Method", "Stop rules", "Where it runs", "Files", "Reading the problem"
_HUNT = "Kind of hunt"

ProblemArgument = Annotated[
    str,
    argument(
        "PROBLEM",
        "An instance file, a job file (.toml), a generator "
        f"({', '.join(generator.example for generator in generators().values())}), "
        "or module:name for a problem of your own.",
    ),
]
Json = Annotated[bool, flag("--json", "Write one JSON object to standard output.")]
Time = Annotated[str | None, option("DURATION", "Search for this long: 90s, 10m, 3d.", _STOP)]
Ants = Annotated[int | None, option("N", "Stop after this many ants.", _STOP)]
Workers = Annotated[
    int | None, option("N", "Default: one worker per free core. On this machine, 1 runs without Ray.", _WHERE)
]
MaxWorkers = Annotated[
    int | None, option("N", "Without --workers: grow, and let a cluster grow, to at most N.", _WHERE)
]
Address = Annotated[
    str | None, option("ADDRESS", "Use this running Ray cluster, not an embedded one.", _WHERE)
]
Oversubscribe = Annotated[
    bool, flag("--oversubscribe", "Allow more workers than a cluster has cores.", _WHERE)
]
Simulate = Annotated[
    bool | None,
    typer.Option(
        "--simulate/--no-simulate",
        metavar=" ",
        help="Run any number of workers on this machine, in virtual time.",
        rich_help_panel=_WHERE,
        show_default=False,
    ),
]
Cluster = Annotated[
    list[str] | None,
    option("KEY=VALUE", "Describe the simulated cluster, such as latency=0.002. Repeatable.", _WHERE),
]
Isolated = Annotated[bool, flag("--isolated", "Workers share nothing but the stop, as a control.", _HOW)]
Output = Annotated[str | None, option("FILE", "Write the best solution in the problem's own format.", _FILES)]


def _read_field(declared: ReadOption) -> tuple[str, Any, Any]:
    if declared.annotation is bool:
        return (
            declared.name,
            Annotated[bool, flag(f"--{declared.name.replace('_', '-')}", declared.help, _READ)],
            False,
        )
    kind = declared.annotation if declared.annotation in (int, float, list[str]) else str
    return declared.name, Annotated[kind | None, option(declared.metavar, declared.help, _READ)], None


_FamilyOptions: Any = make_dataclass("_FamilyOptions", map(_read_field, read_options().values()), frozen=True)


@dataclass(frozen=True)
class ReadOptions(_FamilyOptions):
    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None and value is not False}

    def job(self, problem: str) -> "Job":
        from colony.job.settings import read_job

        return read_job(problem, **self.given())


@dataclass(frozen=True)
class JobOptions(ReadOptions):
    algorithm: Annotated[
        str | None,
        option("NAME", "See `colony algorithms`, or give your FILE.py:CLASS. Default: the strongest.", _HOW),
    ] = None
    parameters: Annotated[
        list[str] | None, option("KEY=VALUE", "Set a parameter of the algorithm. Repeatable.", _HOW, "--set")
    ] = None
    local_search: Annotated[str | None, option("NAME", "The local search, or none.", _HOW)] = None
    mode: Annotated[
        str | None,
        option("sync|async", "sync gives one result on any number of workers. Default: async.", _HOW),
    ] = None
    seed: Annotated[int | None, option("S", "Seed of the random streams. Default: a random one.", _HOW)] = (
        None
    )
    isolated: Isolated = False
    time: Time = None
    ants: Ants = None
    target: Annotated[str | None, option("COST", "Stop at this cost or a better one.", _STOP)] = None
    workers: Workers = None
    max_workers: MaxWorkers = None
    address: Address = None
    oversubscribe: Oversubscribe = False
    workers_per_relay: Annotated[
        int | None, option("N", "0 for no relays. Default: relays start above 24 workers.", _WHERE)
    ] = None
    simulate: Simulate = None
    cluster: Cluster = None
    initial: Annotated[str | None, option("FILE", "Start from this solution.", _FILES)] = None
    output: Output = None
    run_dir: Annotated[str | None, option("DIR", "Keep the run here, so that it can be resumed.", _FILES)] = (
        None
    )
    checkpoint_every: Annotated[
        str | None, option("DURATION", "Time between checkpoints. Default: 30s.", _FILES)
    ] = None

    def given(self) -> dict[str, Any]:
        given = super().given() | {"parameters": assignments("--set", self.parameters)}
        if self.simulate is not None:
            given["simulate"] = self.simulate
        return given | ({"cluster": assignments("--cluster", self.cluster)} if self.cluster else {})


@dataclass(frozen=True)
class HuntOptions(JobOptions):
    starts: Annotated[
        str | None, option("random|symmetric|algebraic", "Where a hunt starts from. Default: random.", _HUNT)
    ] = None
    exhaustive: Annotated[bool, flag("--exhaustive", "Find every array, and repeat no work.", _HUNT)] = False
    shard: Annotated[str | None, option("I/N", "With --exhaustive: only part I of N.", _HUNT)] = None
    first: Annotated[bool, flag("--first", "With --exhaustive: stop at the first array.", _HUNT)] = False
    rich_first: Annotated[
        bool, flag("--rich-first", "With --exhaustive: begin where arrays are densest.", _HUNT)
    ] = False

    def kind(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in HuntOptions.__annotations__}

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in super().given().items() if key not in self.kind()}


def assignments(flag: str, texts: list[str] | None) -> dict[str, Any]:
    return dict(_assignment(flag, text) for text in texts or ())


def _assignment(flag: str, text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"{flag} takes KEY=VALUE, not {quote(text)}")
    try:
        return key, json.loads(value)
    except (ValueError, RecursionError):
        return key, value


def with_options(group: type, *, without: Collection[str] = ()) -> Callable[[Any], Any]:
    """Give a command the fields of `group` as options. It gets them in its parameter `options`."""
    shared = {
        name: field for name, field in inspect.signature(group).parameters.items() if name not in without
    }

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def gather(**values: Any) -> None:
            options = group(**{name: values.pop(name) for name in shared})
            command(options=options, **values)

        own = [field for name, field in inspect.signature(command).parameters.items() if name != "options"]
        fields = [field.replace(kind=field.KEYWORD_ONLY) for field in (*own, *shared.values())]
        gather.__signature__ = inspect.Signature(fields)  # type: ignore[attr-defined]
        gather.__annotations__ = {field.name: field.annotation for field in fields}
        return gather

    return decorate
