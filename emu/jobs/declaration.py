"""The decorator `@emu.protocol`, and a protocol function with what it declares."""

import inspect
from collections.abc import Callable, Coroutine, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, overload

import attrs

from emu.engine.errors import InputError
from emu.engine.models import Model
from emu.jobs.resource_estimate import Advice, Estimate, ResourceEstimate
from emu.problems import Problem
from emu.problems.needs import as_needs
from emu.support.loading.user_functions import signature_of
from emu.support.text.suggestions import unknown

ProtocolFunction: TypeAlias = Callable[..., Coroutine[Any, Any, Any]]
F = TypeVar("F", bound=ProtocolFunction)

USES = ("n", "id", "id_bound", "dense ids")

_ATTRIBUTE = "__emu_declaration__"


def find_model(name: str) -> Model:
    try:
        return Model(str(name).strip().casefold().replace("_", "-"))
    except ValueError:
        raise unknown("model", name, map(str, Model)) from None


@attrs.frozen
class Declaration:
    """The keywords that were given to `@emu.protocol`."""

    models: tuple[Model, ...] = tuple(Model)
    problem: str | Problem | None = None
    needs: tuple[str, ...] = ()
    asynchronous: bool = False
    uses: tuple[str, ...] = ()
    resources: ResourceEstimate = attrs.field(factory=ResourceEstimate)


@overload
def protocol(function: F, /) -> F: ...
@overload
def protocol(
    *,
    models: str | Iterable[str] = ...,
    problem: str | Problem | None = ...,
    needs: str | Iterable[str] = ...,
    asynchronous: bool = ...,
    uses: str | Iterable[str] = ...,
    memory: Estimate | None = ...,
    seconds: Estimate | None = ...,
    rounds: Estimate | None = ...,
    instead: str | None = ...,
    warning: Advice | None = ...,
) -> Callable[[F], F]: ...
def protocol(
    function: F | None = None,
    /,
    *,
    models: str | Iterable[str] = (),
    problem: str | Problem | None = None,
    needs: str | Iterable[str] = (),
    asynchronous: bool = False,
    uses: str | Iterable[str] = (),
    memory: Estimate | None = None,
    seconds: Estimate | None = None,
    rounds: Estimate | None = None,
    instead: str | None = None,
    warning: Advice | None = None,
) -> F | Callable[[F], F]:
    """Declare what a protocol solves, and what it needs in order to run. Every keyword is optional.

    `models` are those that it runs in, with its default first; otherwise it runs in all four, and
    by default in `congest`. `problem` checks its outputs. `needs` says what it needs of its input,
    such as "connected" or "root". An `asynchronous` protocol has no rounds, and takes its mail
    with `node.receive()`. `uses` lists what a run must not withhold: "n", "id", "id_bound" or
    "dense ids".

    `memory` (in bytes), `seconds` and `rounds` estimate a run, as formulas of the graph, so that
    a large run is refused or announced. `instead` names a protocol to recommend then. `warning`
    is a function of the same measures, which returns a remark to print before the run, or None.
    """
    if function is not None and not callable(function):
        raise InputError(f"@emu.protocol takes keywords, as in problem={function!r}.")
    uses = _listed(uses)
    if strange := [name for name in uses if name not in USES]:
        raise unknown("use", strange[0], USES)
    usual = [m for m in Model if not (asynchronous and m.broadcast_only)]
    declaration = Declaration(
        tuple(map(find_model, _listed(models))) or tuple(usual),
        problem,
        as_needs(needs),
        bool(asynchronous),
        uses,
        ResourceEstimate(memory, seconds, instead, warning, rounds),
    )

    def declare(function: F) -> F:
        setattr(function, _ATTRIBUTE, declaration)
        return function

    return declare if function is None else declare(function)


def _listed(names: str | Iterable[str]) -> tuple[str, ...]:
    """Convert one name or several names to a tuple."""
    return (names,) if isinstance(names, str) else tuple(names)


def declaration_of(function: object) -> Declaration:
    """Return what a function declares with `@emu.protocol`, or else the defaults."""
    return getattr(function, _ATTRIBUTE, Declaration())


def is_declared(function: object) -> bool:
    return isinstance(getattr(function, _ATTRIBUTE, None), Declaration)


@attrs.frozen
class Protocol:
    """A protocol function, under the name by which people know it."""

    name: str
    function: ProtocolFunction
    registered: bool = False
    """Whether an installed package offers it under this name."""
    synchronizer: "Protocol | None" = None
    liars: Mapping[int, "Protocol"] = attrs.field(factory=dict, hash=False)
    """The code that traitors run, by their ids."""
    edited: bool = False
    """Whether its file has changed since the run that it is to replay."""

    def __attrs_post_init__(self) -> None:
        if not inspect.iscoroutinefunction(self.function):
            raise InputError(f"{self.name} is not an async function. Write `async def`.")
        if not signature_of(self.function).parameters:
            raise InputError(f"{self.name} takes no arguments. Its first has to be the node.")
        for parameter in self.parameters:
            if parameter.kind is parameter.POSITIONAL_ONLY:
                raise InputError(f"{self.name} has to take its parameter {parameter.name} by name.")

    @property
    def declaration(self) -> Declaration:
        return declaration_of(self.function)

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def parameters(self) -> list[inspect.Parameter]:
        try:
            signature = inspect.signature(self.function, eval_str=True)
        except Exception:  # a hint that only a type checker reads
            signature = signature_of(self.function)
        return list(signature.parameters.values())[1:]

    def without_defaults(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Leave out the parameters whose values are the function's own defaults."""
        unset = {p.name for p in self.parameters if params.get(p.name, p.default) is p.default}
        return {name: value for name, value in params.items() if name not in unset}

    def choose_model(self, name: str | None) -> Model:
        """Return the named model if the protocol runs in it, or its default model for None."""
        models = self.declaration.models
        model = models[0] if name is None else find_model(name)
        if model not in models:
            raise InputError(f"{self.name} does not run in {model}. Use {' or '.join(models)}.")
        return model
