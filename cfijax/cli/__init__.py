"""The `cfijax` command. Its Python names are not public."""

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from cfijax._errors import CfiError, CfiWarning
from cfijax.cli import commands
from cfijax.cli._cache import keep_compiled_programs

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Bad input gets one line on standard error."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    keep_compiled_programs()
    with warnings.catch_warnings():
        warnings.simplefilter("always", CfiWarning)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
        warnings.showwarning = _WarnOnce()
        try:
            return _application()(arguments, prog_name="cfijax", standalone_mode=False) or 0
        except CfiError as error:
            return _fail(str(error))
        except MemoryError:
            return _fail("there is not enough memory for this; ask for less at a time")
        except typer.TyperException as error:
            return _fail(error.format_message())
        except (typer.Abort, KeyboardInterrupt):
            return 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1


def _application() -> typer.Typer:
    application = typer.Typer(
        help="Differentiable astrodynamics in JAX, following ESA's Earth Observation Mission CFI conventions.",
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        application.command(module.name)(importlib.import_module(f"{commands.__name__}.{module.name}").run)
    return application


def _fail(message: str) -> int:
    print("cfijax: error:", " ".join(message.split()), file=sys.stderr)
    return BAD_INPUT


class _WarnOnce:
    """Prints each distinct warning once, on one line."""

    def __init__(self) -> None:
        self.seen: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self.seen:
            self.seen.add(str(message))
            print("cfijax: warning:", message, file=sys.stderr)
