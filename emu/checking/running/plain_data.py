"""Copies a solution's outputs to the judge's process as data, without any of the solution's code.

The copy is a pickle that can name only a few types of value. An object of any other class arrives
as a stand-in: it has the object's value as a number, text or collection, and its attributes, but
none of its methods. So an int that claims to equal everything arrives as an ordinary int. An
object of a class that the problem itself defines arrives as an object of the judge's own class.
"""

import collections
import contextlib
import copy
import datetime
import decimal
import enum
import fractions
import functools
import inspect
import io
import numbers
import operator
import pickle
import sys
import types
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from typing import Any, TypeAlias

import networkx as nx

from emu.problems import Problem
from emu.support.loading.libraries import is_library, is_numpy
from emu.support.loading.packages import package_of, registered

Definitions: TypeAlias = Mapping[str, Any]
"""The classes and constants that a problem's own code defines, by name."""

_DEEPEST = 5000  # levels of the stack: enough for a long path that is written as nested pairs
_LONGEST_TEXT = 1000
_NEVER_THE_USERS = {"emu", "trio", *sys.stdlib_module_names}

_BUILT_IN_VALUE: dict[type, Callable[[Any], Any]] = {
    int: lambda value: int.__add__(value, 0),
    float: lambda value: float.__mul__(value, 1.0),
    str: lambda value: "".join(str.__iter__(value)),
    bytes: lambda value: bytes(bytes.__iter__(value)),
    tuple: lambda value: tuple(tuple.__iter__(value)),
    list: list.copy,
    dict: lambda value: dict(dict.items(value)),
    set: lambda value: set(set.__iter__(value)),
    frozenset: lambda value: frozenset(frozenset.__iter__(value)),
}
"""For each built-in type, how to read an object of a subclass without calling its own methods."""

_VALUE_TYPES = {
    *_BUILT_IN_VALUE,
    *(complex, range, fractions.Fraction, decimal.Decimal, types.SimpleNamespace),
    *(collections.deque, collections.OrderedDict, collections.Counter, collections.defaultdict),
    *(datetime.date, datetime.datetime, datetime.time, datetime.timedelta, datetime.timezone),
}


def pack(value: object, definitions: Definitions) -> bytes:
    """Encode a value in the solution's process. This may run the solution's code, and raise."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST))
    try:
        try:
            return _PlainPickler(definitions, with_properties=True).encode(value)
        except RecursionError:  # a property makes a new object, which has that property again
            return _PlainPickler(definitions, with_properties=False).encode(value)
    finally:
        sys.setrecursionlimit(limit)


def unpack(data: bytes, definitions: Definitions) -> Any:
    """Decode a value in the judge's process."""
    return _PlainUnpickler(data, definitions).load()


def definitions_of(problem: Problem) -> Definitions:
    """Collect the classes and constants that the problem's checker can reach by name."""
    packages = {package_of(entry.module) for entry in registered("emu.problems")}
    found: dict[str, Any] = {}
    seen: set[int] = set()

    def is_own(module: object) -> bool:
        file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
        is_foreign = package_of(module) in _NEVER_THE_USERS or is_library(file)
        return package_of(module) in packages or not is_foreign

    def visit(name: str, value: Any) -> None:
        if id(value) in seen:
            return
        seen.add(id(value))
        inner: Mapping[str, Any] = {}
        if isinstance(value, Problem):
            inner = {"check": value.check, "relabel": value.relabel}
        elif isinstance(value, functools.partial):
            inner = {f"{name}{i}": x for i, x in enumerate([value.func, *value.args])}
        elif inspect.isfunction(value) and is_own(value.__module__):
            inner = {**value.__globals__, **inspect.getclosurevars(value).nonlocals}
        elif inspect.ismodule(value) and is_own(value.__name__):
            inner = vars(value)
        elif isinstance(value, type):
            if is_own(value.__module__):
                found.setdefault(value.__name__, value)
        elif type(value) is object or is_own(type(value).__module__):
            found.setdefault(name, value)
        for key, each in list(inner.items()):
            if not key.startswith("__"):
                visit(key, each)

    visit("", problem)
    return found


class _PlainPickler(pickle.Pickler):
    """Writes each value that is not of a plain type as a call of one of the functions below."""

    def __init__(self, definitions: Definitions, *, with_properties: bool) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=5)
        self._definitions, self._with_properties = definitions, with_properties

    def encode(self, value: object) -> bytes:
        self.dump(value)
        return self._stream.getvalue()

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is collections.defaultdict and value.default_factory not in _VALUE_TYPES:
            return _reduce_defaultdict(value)
        if kind in _VALUE_TYPES or id(value) in _IDS_OF_GLOBALS:
            return NotImplemented
        for name, defined in self._definitions.items():
            if value is defined:
                return _defined, (name,)
        if is_numpy(value, "ndarray", "generic") and value.dtype.fields is None:
            array = sys.modules["numpy"].asarray(value)
            is_scalar = is_numpy(value, "generic")
            return _array, (array.ravel().tolist(), array.dtype.str, array.shape, is_scalar)
        if isinstance(value, nx.Graph):
            nodes, edges = list(value.nodes(data=True)), list(value.edges(data=True))
            return _graph, (value.is_directed(), value.is_multigraph(), nodes, edges, value.graph)
        if isinstance(value, Iterator):
            return _iterator, (list(value),)
        return self._reduce_object(value)

    def _reduce_object(self, value: Any) -> Any:
        """Describe an object by the problem's class of that name, or else as a stand-in."""
        kind, own_class = type(value), self._class_in_problem(type(value))
        if own_class and issubclass(own_class, enum.Enum):
            if getattr(value, "name", None) in own_class.__members__:
                return _member, (own_class, value.name)
            own_class = None
        content, attributes = _content(value), self._attributes(value)
        if own_class:
            built_in = content if _built_in_base(kind) is not object else None
            return _instance, (own_class, built_in), attributes, None, None, _set_attributes
        loses_hash = isinstance(value, Hashable) and not isinstance(content, Hashable)
        needs_class = type(content) in _BUILT_IN_VALUE and (attributes or loses_hash)
        if content is not None and not needs_class:
            return _same, (content,)
        by_value = any("__eq__" in vars(base) for base in kind.__mro__[:-1])
        looks = (_text(value, repr), _text(value, str), content is not None or bool(value))
        arguments = (kind.__name__, content, by_value, looks)
        return _stand_in, arguments, attributes, None, None, _set_attributes

    def _class_in_problem(self, kind: type) -> type | None:
        """Return the problem's class that has the name of this class, or of one of its bases.

        A solution that imports the problem's file gets copies of its classes, so names decide.
        """
        for base in kind.__mro__:
            own = self._definitions.get(base.__name__)
            if isinstance(own, type) and _built_in_base(own) is _built_in_base(kind):
                return own
        return None

    def _attributes(self, value: Any) -> dict[str, Any]:
        """Return the data that an object holds, and what its public properties give."""
        kind = type(value)
        if isinstance(value, enum.Enum):
            return {"name": value.name, "value": value.value}
        # Such an object may lead to the whole emulation. A dataclass can claim the module `types`.
        if package_of(kind.__module__) in _NEVER_THE_USERS - {"types"}:
            return {}
        names = [*getattr(value, "__dict__", ()), *getattr(kind, "_fields", ())]
        for base in kind.__mro__:
            names += [name for name, x in vars(base).items() if inspect.ismemberdescriptor(x)]
        if self._with_properties:
            inherited = dir(_built_in_base(kind))
            names += [name for name in dir(kind) if name[0] != "_" and name not in inherited]
        attributes = {}
        for name in dict.fromkeys(names):
            with contextlib.suppress(Exception):  # then the checker cannot read it either
                held = getattr(value, name)
                if not (name.startswith("__") or callable(held) or isinstance(held, Iterator)):
                    attributes[name] = held
        return attributes


def _reduce_defaultdict(value: Any) -> Any:
    """Describe a defaultdict whose factory is the solution's code, by a value that it gives."""
    with contextlib.suppress(Exception):
        default = value.default_factory()
        if type(default) in (*_BUILT_IN_VALUE, bool, types.NoneType):
            return _defaultdict, (default, dict(value))
    return dict, (dict(value),)


def _built_in_base(kind: type) -> Any:
    """Return the built-in type that a class extends, or `object`."""
    return next((base for base in _BUILT_IN_VALUE if issubclass(kind, base)), object)


def _content(value: Any) -> Any:
    """Return the number, text or collection that an object stands for, or None."""
    if (base := _built_in_base(type(value))) is not object:
        return _BUILT_IN_VALUE[base](value)
    if hasattr(type(value), "__index__"):
        return _BUILT_IN_VALUE[int](operator.index(value))
    if isinstance(value, numbers.Rational):
        return fractions.Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):
        with contextlib.suppress(TypeError):  # the items of a dict may hold lists
            return frozenset(value)
    if isinstance(value, Iterable) and not isinstance(value, enum.Flag):  # a flag yields itself
        return tuple(value) if isinstance(value, Hashable) else list(value)
    return None


def _text(value: object, write: Callable[[object], str]) -> str:
    """Return an object's repr or str, unless that fails or holds an address, which varies."""
    with contextlib.suppress(Exception):
        if " at 0x" not in (text := write(value)):
            return text[:_LONGEST_TEXT]
    return f"<a {type(value).__name__}>"


class _PlainUnpickler(pickle.Unpickler):
    """Reads a pickle that names nothing but the plain types and the functions below."""

    def __init__(self, data: bytes, definitions: Definitions) -> None:
        super().__init__(io.BytesIO(data))
        self._definitions = definitions

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _GLOBALS:
            raise pickle.UnpicklingError(f"{module}.{name} is not plain data")
        found = _GLOBALS[module, name]
        return self._definitions.__getitem__ if found is _defined else found


def _defined(name: str) -> Any:
    """Represent one of the problem's definitions in a pickle; the unpickler looks it up by name."""
    raise LookupError(name)


def _member(kind: type[enum.Enum], name: str) -> enum.Enum:
    return kind[name]


def _same(value: Any) -> Any:
    return value


def _iterator(items: list[Any]) -> Iterator[Any]:
    return iter(items)


def _defaultdict(default: Any, items: dict[Any, Any]) -> Any:
    return collections.defaultdict(functools.partial(copy.copy, default), items)


def _array(items: list[Any], dtype: str, shape: tuple[int, ...], is_scalar: bool) -> Any:
    import numpy as np

    array = np.fromiter(items, dtype, len(items)).reshape(shape)
    return array[()] if is_scalar else array


def _graph(directed: bool, multi: bool, nodes: Any, edges: Any, attributes: Any) -> Any:
    kinds: Any = [[nx.Graph, nx.MultiGraph], [nx.DiGraph, nx.MultiDiGraph]]
    graph = kinds[directed][multi]()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    graph.graph.update(attributes)
    return graph


def _instance(kind: type, content: Any) -> Any:
    """Make an object of a class without calling its constructor."""
    base = _built_in_base(kind)
    if base is object:
        return object.__new__(kind)
    made = base.__new__(kind, content)
    if base in (list, dict, set):
        base.__init__(made, content)
    return made


def _stand_in(name: str, content: Any, by_value: bool, looks: tuple[str, str, bool]) -> Any:
    """Build a substitute for an object, from its built-in content and its class's name."""
    made = _instance(_stand_in_class(name, _built_in_base(type(content)), by_value), content)
    made.__looks__ = looks
    return made


def _set_attributes(made: object, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        is_computed = isinstance(getattr(type(made), name, None), property)
        if not (is_computed or name.startswith("__")):
            with contextlib.suppress(AttributeError):  # a named tuple's field, or no such slot
                object.__setattr__(made, name, value)


@functools.cache
def _stand_in_class(name: str, base: type, by_value: bool) -> type:
    """Make the class of the stand-ins for one class of the solution."""
    methods: dict[str, Any] = {
        "__repr__": lambda self: self.__looks__[0],
        "__str__": lambda self: self.__looks__[1],
    }
    if base in (list, dict, set):  # the solution's class may be hashable
        methods["__hash__"] = lambda self: len(self)
    if base is not object:
        return type(name, (base,), methods)
    methods["__bool__"] = lambda self: self.__looks__[2]
    return type(name, (_ComparedByAttributes if by_value else object,), methods)


@functools.total_ordering
class _ComparedByAttributes:
    """Compares as a dataclass does. An object without attributes, as a UUID, compares by repr."""

    def _values(self) -> tuple[Any, ...]:
        values = tuple(value for name, value in vars(self).items() if name != "__looks__")
        return values or (repr(self),)

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __lt__(self, other: Any) -> bool:
        return self._values() < other._values() if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(x for x in self._values() if isinstance(x, int | float | str)))


_BUILDERS: Any = (
    _defined,
    _member,
    _same,
    _iterator,
    _defaultdict,
    _array,
    _graph,
    _instance,
    _stand_in,
    _set_attributes,
)
_GLOBALS: dict[tuple[str, str], Any] = {
    (each.__module__, each.__name__): each for each in (*_VALUE_TYPES, *_BUILDERS)
}
_IDS_OF_GLOBALS = {id(each) for each in _GLOBALS.values()}
