"""What a protocol says of itself: its models, its problem and its parameters."""

import inspect
from collections.abc import Callable, Coroutine, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar, overload

import attrs

from emu.engine.errors import InputError
from emu.engine.models import Model
from emu.jobs.resource_estimate import Estimate, ResourceEstimate
from emu.problems import Problem
from emu.problems.needs import as_needs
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
    instead: str | None = ...,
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
    instead: str | None = None,
) -> F | Callable[[F], F]:
    """Name the models that a protocol runs in, the default first, and the problem it solves.

    Without `models` it may run in all four, and `congest` is its default. `needs` says what it
    needs of its input, such as "connected" or "root". An `asynchronous` one has no rounds, and
    takes its mail with `node.receive()`. `uses` is what it cannot do without: "n", "id",
    "id_bound" or "dense ids". `memory`, in bytes, and `seconds` foretell a run as formulas of the
    graph, and `instead` names a protocol for the graphs on which those are too much.
    """
    if function is not None and not callable(function):
        raise InputError(f"@emu.protocol takes keywords, as in problem={function!r}.")
    uses = _listed(uses)
    for name in set(uses) - set(USES):
        raise unknown("use", name, USES)
    usual = [m for m in Model if not (asynchronous and m is Model.BROADCAST_CLIQUE)]
    declaration = Declaration(
        tuple(map(find_model, _listed(models))) or tuple(usual),
        problem,
        as_needs(needs),
        bool(asynchronous),
        uses,
        ResourceEstimate(memory, seconds, instead),
    )

    def declare(function: F) -> F:
        setattr(function, _ATTRIBUTE, declaration)
        return function

    return declare if function is None else declare(function)


def _listed(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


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
    """With `synchronizer`, the other code of a run: id -> what that traitor runs."""
    edited: bool = False
    """Whether its file has changed since the run that it is to replay."""

    def __attrs_post_init__(self) -> None:
        if not inspect.iscoroutinefunction(self.function):
            raise InputError(f"{self.name} is not an async function. Write `async def`.")
        if not inspect.signature(self.function).parameters:
            raise InputError(f"{self.name} takes no arguments. Its first has to be the node.")
        for parameter in self.parameters:
            if parameter.kind is parameter.POSITIONAL_ONLY:
                raise InputError(f"{self.name} has to take its parameter {parameter.name} by name.")

    @property
    def declaration(self) -> Declaration:
        return getattr(self.function, _ATTRIBUTE, Declaration())

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def parameters(self) -> list[inspect.Parameter]:
        try:
            signature = inspect.signature(self.function, eval_str=True)
        except Exception:  # a hint that only a type checker reads
            signature = inspect.signature(self.function)
        return list(signature.parameters.values())[1:]

    def without_defaults(self, params: Mapping[str, Any]) -> dict[str, Any]:
        unset = {p.name for p in self.parameters if params.get(p.name, p.default) is p.default}
        return {name: value for name, value in params.items() if name not in unset}

    def choose_model(self, name: str | None) -> Model:
        models = self.declaration.models
        model = models[0] if name is None else find_model(name)
        if model not in models:
            raise InputError(f"{self.name} does not run in {model}. Use {' or '.join(models)}.")
        return model
