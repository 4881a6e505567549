"""The `emu` command: finds the subcommand, and turns errors into messages and exit statuses."""

import contextlib
import importlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

import click

from emu.engine.errors import EmuError, InputError, ProtocolError
from emu.support.files.overwrite_guard import guarded
from emu.support.files.temporary import delete_temporary_folders
from emu.support.isolation import memory
from emu.support.text.suggestions import unknown
from emu.support.text.terminal import note

_COMMANDS = ("run", "list", "graph", "debug", "view", "audit", "new", "check", "sweep")

_OUT_OF_MEMORY = "out of memory{}. Try a smaller graph, or a protocol that needs less."

PROTOCOL_AT_FAULT, INPUT_AT_FAULT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


class _LazyGroup(click.Group):
    """A click group that imports a subcommand only when it is used, and reports its errors."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            raise click.UsageError(str(unknown("command", cmd_name, _COMMANDS)), ctx)
        command: click.Command = importlib.import_module(f"emu.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with _reporting_lack_of_memory(), guarded():
                return super().invoke(ctx)
        except EmuError as error:
            note("\n  ".join([f"error: {error}", *getattr(error, "__notes__", [])]), "red")
            ctx.exit(INPUT_AT_FAULT if isinstance(error, InputError) else PROTOCOL_AT_FAULT)
        except KeyboardInterrupt as interrupt:
            note(", ".join(["interrupted", *getattr(interrupt, "__notes__", [])]), "yellow")
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _drop_unwritten_output()
            ctx.exit(BROKEN_PIPE)
        except OSError as error:  # such as a full disk behind stdout
            _drop_unwritten_output()
            note(f"error: {error}", "red")
            ctx.exit(INPUT_AT_FAULT)


@contextlib.contextmanager
def _reporting_lack_of_memory() -> Iterator[None]:
    """Turn a MemoryError, however it is wrapped, into an InputError with advice."""
    try:
        yield
    except Exception as error:
        if not memory.is_lack_of_memory(error):
            raise
        where = ""
        if isinstance(error, ProtocolError) and error.place:
            where = f" at {error.place}, in node {error.node}"
        raise InputError(_OUT_OF_MEMORY.format(where)) from None


def _exit_for_lack_of_memory() -> None:
    """Print the error and exit at once, since unwinding a million tasks would take more memory."""
    memory.stop_watching()
    if sys.stderr.isatty():
        sys.stderr.write("\r\x1b[2K\x1b[?25h")  # clear the status line, and show the cursor
    sys.stderr.write(f"error: {_OUT_OF_MEMORY.format('')}\n")
    sys.stderr.flush()
    delete_temporary_folders()
    os._exit(INPUT_AT_FAULT)


def _drop_unwritten_output() -> None:
    """Point stdout at the null device, so that Python's flush at exit cannot fail again."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="congest-emu", prog_name="emu")
@click.pass_obj
def cli(on_loaded: Callable[[], object] | None) -> None:
    """Run, step through and teach distributed graph algorithms under bandwidth limits.

    Start with: emu run det-mis
    """
    if on_loaded:
        on_loaded()


def main(on_loaded: Callable[[], object] | None = None) -> None:
    """Run the command in `sys.argv`, and call `on_loaded` between importing it and starting it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label that the terminal cannot show
    memory.watch(_exit_for_lack_of_memory)
    try:
        cli(prog_name="emu", obj=on_loaded)
    finally:
        memory.stop_watching()
