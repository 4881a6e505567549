"""The entry point of the `emu` command, which keeps Ctrl-C clean while the command is imported."""

import gc
import os
import signal
import sys

_INTERRUPTED = 130


def main() -> None:
    """Run the command line. Until the subcommand has been imported, Ctrl-C exits at once."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:  # a background job ignores Ctrl-C
        signal.signal(signal.SIGINT, _exit_at_once)
    _restart_with_fixed_set_order()
    gc.disable()  # for speed: imports make many objects, and next to no garbage
    from emu.cli.main import main as run_command_line

    def on_loaded() -> None:
        gc.freeze()
        gc.enable()
        signal.signal(signal.SIGINT, handler)

    run_command_line(on_loaded)


def _restart_with_fixed_set_order() -> None:
    """Start again with PYTHONHASHSEED=0, unless the user has chosen a value.

    Python orders a set of strings differently in each process. With one order, a protocol that
    iterates over such a set does the same in a check, in the debugger and in a replay.
    """
    can_restart = os.name == "posix" and os.path.isfile(sys.argv[0])  # noqa: PTH113
    arguments, environment = sys.orig_argv[1:], dict(os.environ)
    chosen, is_ignored = environment.get("PYTHONHASHSEED"), arguments[:1] == ["-E"]
    if not can_restart or (chosen and not is_ignored):
        return
    if is_ignored:  # pipx adds -E, which ignores all PYTHON variables; drop the others instead
        arguments = arguments[1:]
        environment = {name: x for name, x in environment.items() if not name.startswith("PYTHON")}
    environment["PYTHONHASHSEED"] = chosen or "0"
    os.execve(sys.executable, [sys.executable, *arguments], environment)


def _exit_at_once(*_signal: object) -> None:
    """Exit without an exception, which a half-imported library would report as its own failure."""
    os.write(2, b"interrupted\n")
    os._exit(_INTERRUPTED)


if __name__ == "__main__":
    main()
