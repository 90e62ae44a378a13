"""Write docs/api.md from the docstrings, and tests/public_api.txt, the record of the public surface."""

import dataclasses
import enum
import importlib
import inspect
from pathlib import Path

import cfijax

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = sorted(cfijax._PACKAGES)


def signature(function):
    """The parameters with their kinds and defaults. Annotations differ between versions of JAX, and are left out."""

    def plain(parameter):
        default = parameter.default
        simple = default is parameter.empty or isinstance(default, str | int | float | tuple | None)
        return parameter.replace(annotation=parameter.empty, default=default if simple else ...)

    parameters = [plain(one) for one in inspect.signature(function).parameters.values() if one.name != "self"]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def members(kind):
    """The public fields, properties and methods of a class, as (text, docstring)."""
    if issubclass(kind, enum.Enum):
        yield from ((f"{member.name} = {member.value}", member.message) for member in kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    fields = [name for name in (kind._fields if issubclass(kind, tuple) else fields) if name[0] != "_"]
    yield from ((name, "") for name in fields)
    owners = [owner for owner in kind.__mro__ if owner.__module__.startswith("cfijax")]
    for name in sorted({name for owner in owners for name in vars(owner) if name[0] != "_"} - set(fields)):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, staticmethod | classmethod) or inspect.isfunction(member):
            yield name + signature(getattr(kind, name)), inspect.getdoc(getattr(kind, name)) or ""
        elif isinstance(member, property):
            yield name, inspect.getdoc(member) or ""


def entries():
    """Each public name, as (package, text, docstring, members)."""
    for package in PACKAGES:
        module = importlib.import_module(f"cfijax.{package}")
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            text = name + signature(value) if callable(value) else name
            # A class whose constructor takes private fields is a result, which users do not build.
            if "(_" in text or " _" in text or isinstance(value, enum.EnumType) or inspect.isabstract(value):
                text = name
            yield package, text, inspect.getdoc(value), list(members(value)) if inspect.isclass(value) else []


def surface():
    """One line for each name that programs can depend on."""
    import typer

    from cfijax.cli import _application

    lines = [f"cfijax.{name}" for name in cfijax.__all__]
    for package, text, _, inside in entries():
        lines += [
            f"cfijax.{package}.{text}",
            *(f"cfijax.{package}.{text.split('(')[0]}.{one}" for one, _ in inside),
        ]
    for name, command in sorted(typer.main.get_command(_application()).commands.items()):
        lines += [f"cfijax {name} {flag}" for parameter in command.params for flag in parameter.opts]
    return lines


def page():
    """The reference, as Markdown."""
    lines = ["# API reference", "", "Generated from the docstrings by `python tools/api_reference.py`.", ""]
    lines += [" | ".join(f"[{package}](#cfijax{package})" for package in PACKAGES), ""]
    lines += [
        "These names are also at the top level: " + ", ".join(f"`{name}`" for name in cfijax.__all__) + "."
    ]
    current = None
    for package, text, docstring, inside in entries():
        if package != current:
            lines, current = [*lines, "", f"## cfijax.{package}"], package
        lines += ["", f"### {text.split('(')[0]}", "", f"`{text}`", "", docstring.split(">>>")[0].strip()]
        described = [
            f"- `{one}`: {' '.join(doc.split('>>>')[0].split())}".rstrip(": ") for one, doc in inside
        ]
        lines += ["", *described] if described else []
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (ROOT / "docs" / "api.md").write_text(page(), encoding="utf-8")
    (ROOT / "tests" / "public_api.txt").write_text("\n".join(surface()) + "\n", encoding="utf-8")
