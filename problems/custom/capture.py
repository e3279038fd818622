"""A user's function or class with all that it refers to, in a form that can be sent to workers and stored.

Only it, its helpers and the values that they name are taken. The rest of its module, which
may read files or start a search, never runs again.
"""

import ast
import base64
import builtins
import dis
import hashlib
import io
import json
import marshal
import pickle
import sys
from collections import namedtuple
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import cloudpickle
from numba.extending import is_jitted

from problems.custom import source
from problems.custom.faults import one_line
from problems.errors import InputError
from problems.problem import Arrays

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba", "llvmlite", "scipy"}
"""Every machine has these, so what comes from them is only named."""
_KEPT_OPTIONS = ("fastmath", "boundscheck", "error_model")

Tagged = list[Any]
"""A value as JSON: a tag, then what it takes to make the value again."""


@dataclass
class Capture:
    value: Tagged = field(default_factory=list)
    functions: list[dict[str, Any]] = field(default_factory=list)
    arrays: Arrays = field(default_factory=dict)
    plain: bool = False
    """Whether it runs as plain Python. It may then use any installed library, and hold lists and dicts."""
    located: bool = False
    """Whether it keeps the user's files and lines, and takes classes as source text."""
    # These two go to workers, and never to a file.
    bytecode: list[bytes] = field(default_factory=list)
    pickles: list[bytes] = field(default_factory=list)

    @classmethod
    def of(cls, value: object, plain: bool = False) -> "Capture":
        capture = cls(plain=plain)
        capture.value = _Packer(capture).pack(value, ())
        return capture

    @classmethod
    def of_class(cls, value: type) -> "Capture":
        """It is always whole, so `to_text` can carry and store it."""
        capture = cls(plain=True, located=True)
        capture.value = _Packer(capture).pack(value, ())
        return capture

    def to_text(self) -> str:
        packed = io.BytesIO()
        np.savez_compressed(packed, **self.arrays)  # type: ignore[arg-type]
        arrays = base64.b64encode(packed.getvalue()).decode()
        return json.dumps({"value": self.value, "functions": self.functions, "arrays": arrays})

    @classmethod
    def from_text(cls, text: str) -> "Capture":
        stored = json.loads(text)
        arrays = dict(np.load(io.BytesIO(base64.b64decode(stored["arrays"]))))
        return cls(stored["value"], stored["functions"], arrays, plain=True, located=True)

    def fingerprint(self) -> str:
        """Comments, blank lines and the file's name play no part."""
        code = [each | {"file": None, "lines": None} for each in self.functions]
        arrays = [(array.dtype.str, array.shape, array.tobytes()) for array in self.arrays.values()]
        return hashlib.sha256(repr((self.value, code, arrays)).encode()).hexdigest()

    def rebuild(self) -> Any:
        """The value again, with every function ready for Numba to compile, unless it is plain."""
        return _Unpacker(self).unpack(self.value)

    @property
    def whole(self) -> bool:
        """Whether source text and arrays say everything."""
        return not self.pickles and all(function["source"] for function in self.functions)

    def to_arrays(self) -> Arrays:
        stored = {"value": self.value, "functions": self.functions, "whole": self.whole}
        text = json.dumps(stored | ({"plain": True} if self.plain else {}))
        return {"source": np.frombuffer(text.encode(), np.uint8), **self.arrays}

    @classmethod
    def from_arrays(cls, name: str, arrays: Arrays) -> "Capture":
        stored = json.loads(arrays["source"].tobytes())
        if not stored["whole"]:
            raise InputError(
                f"{name}: the function could not be stored as source text and arrays; give the problem "
                "again, as in colony.resume(run_dir, problem=...), or repeat the command that began the run"
            )
        data = {key: array for key, array in arrays.items() if key.startswith("array")}
        return cls(stored["value"], stored["functions"], data, stored.get("plain", False))


def _from_library(module: str | None, plain: bool) -> bool:
    top = (module or "").partition(".")[0]
    folders = Path(getattr(sys.modules.get(top), "__file__", None) or "").parts
    installed = top in ("colony", "problems") or bool({"site-packages", "dist-packages"} & set(folders))
    return top in _LIBRARIES or (plain and installed and top != "__main__")


def _pickled(value: Any) -> bytes:
    """Workers have none of the user's modules, so classes from those go with their code."""
    known = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and module.__name__ == name and name not in known
        if vars(module).get("__file__") and not _from_library(name, plain=True)
    ]
    with ExitStack() as stack:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return cloudpickle.dumps(value)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _digest(code: CodeType) -> str:
    """Tells apart functions that have no source."""
    parts = [
        (part.co_code, part.co_names, [item for item in part.co_consts if not isinstance(item, CodeType)])
        for part in _nested(code)
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class _Packer:
    def __init__(self, capture: Capture) -> None:
        self._capture = capture
        self._numbers: dict[int, int] = {}

    def pack(self, value: Any, attributes: tuple[str, ...]) -> Tagged:
        """Of a user's module, only the `attributes` that the function may read are taken."""
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            key = f"array{len(self._capture.arrays)}"
            self._capture.arrays[key] = np.array(value, value.dtype.newbyteorder("="), order="C")
            return ["array" if isinstance(value, np.ndarray) else "scalar", key]
        if value is None or type(value) in (bool, int, float, str):
            return ["literal", value]
        if isinstance(value, tuple):
            return ["tuple", getattr(value, "_fields", None), [self.pack(item, attributes) for item in value]]
        plain = self._capture.plain
        if plain and type(value) in (list, dict):
            items = tuple(value.items() if type(value) is dict else value)
            return [type(value).__name__, self.pack(items, attributes)]
        if isinstance(value, ModuleType):
            if _from_library(value.__name__, plain):
                inner = [f"{value.__name__}.{name}" for name in attributes * plain]
                return ["library", value.__name__, None, *(name for name in inner if name in sys.modules)]
            members = {}
            for name in attributes:
                if name in vars(value):
                    others = tuple(other for other in attributes if other != name)
                    members[name] = self.pack(vars(value)[name], others)
            return ["module", members]
        module, name = getattr(value, "__module__", None), getattr(value, "__name__", "")
        if (
            _from_library(module, plain)
            and isinstance(name, str)
            and getattr(sys.modules.get(module or ""), name, None) is value
        ):
            return ["library", module, name]
        if isinstance(value, FunctionType) or is_jitted(value):
            if id(value) not in self._numbers:
                self._pack_function(value)
            return ["function", self._numbers[id(value)]]
        if self._capture.located and isinstance(value, type):
            if id(value) not in self._numbers:
                self._pack_class(value)
            return ["class", self._numbers[id(value)]]
        self._capture.pickles.append(_pickled(value))
        return ["pickle", len(self._capture.pickles) - 1]

    def _pack_function(self, given: Any) -> None:
        function, options = given, {"boundscheck": True}
        if is_jitted(given):
            function = given.py_func
            options = {key: value for key in _KEPT_OPTIONS if (value := given.targetoptions.get(key))}
        code, node = function.__code__, source.function_definition(function)
        record: dict[str, Any] = {
            "name": code.co_name,
            "source": node and ast.unparse(node),
            "digest": None if node else _digest(code),
            "options": json.loads(json.dumps(options, default=sorted)),
        }
        if self._capture.plain:
            record["compiled"] = is_jitted(given)
        if self._capture.located and node:
            record |= source.place_of(node, code.co_filename)
        self._numbers[id(given)] = len(self._capture.functions)
        self._capture.functions.append(record)
        self._capture.bytecode.append(marshal.dumps(code))
        steps = [step for part in _nested(code) for step in dis.get_instructions(part)]
        read = {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}
        named = {name: function.__globals__[name] for name in read & function.__globals__.keys()}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            named[name] = cell.cell_contents
        attributes = tuple(sorted({name for part in _nested(code) for name in part.co_names}))
        record["names"] = self._pack_names(named, attributes, code.co_name)
        record["defaults"] = self.pack(function.__defaults__, attributes)
        if self._capture.plain:
            record["keywords"] = self.pack(function.__kwdefaults__, attributes)

    def _pack_class(self, cls: type) -> None:
        node, file = source.class_definition(cls)
        methods, scope = source.methods_of(cls), dict(vars(sys.modules.get(cls.__module__, builtins)))
        for method in methods:
            cells = zip(method.__code__.co_freevars, method.__closure__ or (), strict=True)
            scope |= method.__globals__ | {name: cell.cell_contents for name, cell in cells}
        # A base may be a local name, or one that the class has since taken for itself.
        for written, base in zip(node.bases, cls.__bases__, strict=False):
            if isinstance(written, ast.Name) and scope.get(written.id, cls) is cls:
                scope[written.id] = base
        text = ast.unparse(node)
        record = {"name": cls.__name__, "source": text} | source.place_of(node, file)
        self._numbers[id(cls)] = len(self._capture.functions)
        self._capture.functions.append(record)
        parts = list(_nested(compile(text, file, "exec")))
        steps = [step for part in parts for step in dis.get_instructions(part)]
        read = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")} - {"__name__"}
        named = {name: scope[name] for name in read & scope.keys() if scope[name] is not cls}
        attributes = tuple(sorted({name for part in parts for name in part.co_names}))
        record["names"] = self._pack_names(named, attributes, cls.__name__)
        # These may have been set after the definition ran.
        numbers = {key: each for key, each in vars(cls).items() if type(each) in (bool, int, float, str)}
        record["numbers"] = {key: each for key, each in numbers.items() if not key.startswith("_")}

    def _pack_names(self, named: dict[str, Any], attributes: tuple[str, ...], user: str) -> dict[str, Tagged]:
        packed = {}
        for name in sorted(named):
            packed[name] = self.pack(named[name], attributes)
            if self._capture.located and not self._capture.whole:
                raise InputError(
                    f"{user} uses {name}, a {type(named[name]).__name__} that cannot be stored with the run; "
                    "only numbers, text, arrays, lists, dicts, classes and functions made with def can"
                )
        return packed


class _Unpacker:
    def __init__(self, capture: Capture) -> None:
        self._capture = capture
        self._functions: dict[int, Any] = {}
        self._waiting: dict[int, list[tuple[dict[str, Any], str]]] = {}
        """For each class that is being defined, the names that will refer to it."""

    def unpack(self, tagged: Tagged) -> Any:
        match tagged:
            case ["literal", value]:
                return value
            case ["scalar", key]:
                return self._capture.arrays[key][()]
            case ["array", key]:
                if self._capture.plain:
                    return self._capture.arrays[key].copy()
                array = np.require(self._capture.arrays[key], requirements=["C", "A"]).view()
                array.flags.writeable = False
                return array
            case ["tuple", fields, items]:
                values = tuple(map(self.unpack, items))
                return namedtuple("Data", fields)(*values) if fields else values
            case ["list" | "dict" as container, items]:
                return (list if container == "list" else dict)(self.unpack(items))
            case ["library", module, name, *inner]:
                for each in inner:
                    import_module(each)
                return getattr(import_module(module), name) if name else import_module(module)
            case ["module", members]:
                module = ModuleType("helpers")
                vars(module).update({name: self.unpack(member) for name, member in members.items()})
                return module
            case ["function", number]:
                return self._functions.get(number) or self._unpack_function(number)
            case ["class", number]:
                return self._functions.get(number) or self._unpack_class(number)
            case ["pickle", number]:
                return pickle.loads(self._capture.pickles[number])
        raise InputError("the stored problem is damaged")

    def _unpack_function(self, number: int) -> Any:
        record = self._capture.functions[number]
        if self._capture.bytecode:
            code = marshal.loads(self._capture.bytecode[number])
        else:
            _, code, *_ = _nested(source.compiled(record))
        names: dict[str, Any] = {"__name__": __name__, "__builtins__": builtins}
        cells = {name: CellType() for name in code.co_freevars}
        function = FunctionType(code, names, None, self.unpack(record["defaults"]), tuple(cells.values()))
        options = {
            key: set(item) if isinstance(item, list) else item for key, item in record["options"].items()
        }
        # Known before its names are, since it may be among them.
        self._functions[number] = (
            numba.njit(function, **options) if record.get("compiled", True) else function
        )
        function.__kwdefaults__ = self.unpack(record.get("keywords", ["literal", None]))
        self._bind(names, record["names"])
        for name, cell in cells.items():
            cell.cell_contents = names[name]
        return self._functions[number]

    def _unpack_class(self, number: int) -> type:
        record, self._waiting[number] = self._capture.functions[number], []
        names: dict[str, Any] = {"__name__": __name__}
        self._bind(names, record["names"])
        try:
            exec(source.compiled(record), names)
        except Exception as error:
            place = f"{record['file']}, line {record['lines'][0]}"
            raise InputError(
                f"{place}: {record['name']} cannot be defined alone: {one_line(error)}"
            ) from None
        cls = self._functions[number] = names[record["name"]]
        for key, value in record["numbers"].items():
            setattr(cls, key, value)
        for scope, name in self._waiting.pop(number):
            scope[name] = cls
        return cls

    def _bind(self, names: dict[str, Any], packed: dict[str, Tagged]) -> None:
        for name, tagged in packed.items():
            if tagged[0] == "class" and tagged[1] in self._waiting:
                self._waiting[tagged[1]].append((names, name))
            else:
                names[name] = self.unpack(tagged)
