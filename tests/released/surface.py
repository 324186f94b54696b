"""All that a program can name in Sidestep, as one fact a line.

To record a release, run this file with that release first on PYTHONPATH.
"""

import dataclasses
import inspect
import tempfile
from contextlib import closing
from importlib import import_module

from typer.main import get_command

PACKAGES = [
    "client",
    "sa_engine",
    "sa_engine.experiments",
    "sa_engine.theory",
    "server",
    "sidestep",
]
COMMANDS = {
    "sidestep": "client._cli.app",
    "sidestep-server": "server.cli",
    "python -m sa_engine": "sa_engine.__main__",
}
NEEDS = " needs "  # the one kind of fact that may go, and may not come


def surface():
    return sorted({*_python(), *_commands(), *_variables(), *_routes()})


def _python():
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            yield from _object(f"{package}.{name}", getattr(module, name))


def _object(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from _arguments(name, value)
    elif inspect.isclass(value):
        yield from (f"{name} is {base.__name__}" for base in value.__mro__[1:] if _public(base))
        is_handle = name in ("client.Study", "client.AsyncStudy")  # only a client makes one
        if not is_handle and (inspect.isfunction(value.__init__) or hasattr(value, "_fields")):
            yield from _arguments(name, value)
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
        ours = [base for base in value.__mro__ if _ours(base)]
        for member in {member for base in ours for member in vars(base)}:
            if not member.startswith("_") or member in ("__enter__", "__aenter__", "__call__"):
                yield from _object(f"{name}.{member}", getattr(value, member))


def _ours(kind):
    return kind.__module__.partition(".")[0] in (*PACKAGES, "sidestep_common")


def _public(kind):
    exported = any(kind.__name__ in import_module(package).__all__ for package in PACKAGES)
    return exported or (kind.__module__ == "builtins" and kind is not object)


def _arguments(name, function):
    arguments = inspect.signature(function).parameters.values()
    for place, each in enumerate((each for each in arguments if each.name != "self"), 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} takes {'*' if each.kind is each.VAR_POSITIONAL else '**'}"
            continue
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name}="
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} in place {place}"
        if each.default is each.empty:
            yield f"{name}{NEEDS}{each.name}"


def _commands():
    for name, module in COMMANDS.items():
        yield from _command(name, get_command(import_module(module).app))


def _command(name, command):
    yield name
    places = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in places:
            spellings = [f"argument {places.index(each) + 1}"]
        else:
            spellings = [*each.opts, *each.secondary_opts]
        kind = "the switch " if getattr(each, "is_flag", False) else ""
        yield from (f"{name} takes {kind}{spelling}" for spelling in spellings)
        if each.envvar:
            yield f"{name} reads {each.envvar}"
        if each.required:
            yield f"{name}{NEEDS}{spellings[0]}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", subcommand)


def _variables():
    for field in import_module("server.config").Config.model_fields:
        yield f"sidestep-server reads SIDESTEP_{field.upper()}"


def _routes():
    from server.app import create_app
    from server.config import Config
    from server.storage import open_store

    with tempfile.TemporaryDirectory() as folder, closing(open_store(f"{folder}/db")) as store:
        app = create_app(Config(), store)
        app.state.service.close()
    document = app.openapi()
    schemas = document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            for each in operation.get("parameters", ()):
                yield f"{route} takes {each['name']} in the {each['in']}"
                if each.get("required"):
                    yield f"{route}{NEEDS}{each['name']}"
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(f"{route} takes body", content.get("schema", {}), schemas, True)
            for status, response in operation["responses"].items():
                for content in response.get("content", {}).values() if status < "3" else ():
                    yield from _fields(f"{route} gives body", content.get("schema", {}), schemas)


def _fields(name, schema, schemas, is_request=False):
    if "$ref" in schema:
        key = schema["$ref"].rpartition("/")[2]
        others = {other: each for other, each in schemas.items() if other != key}  # ends a cycle
        yield from _fields(name, schemas.get(key, {}), others, is_request)
    if is_request:
        yield from (f"{name}{NEEDS}{field}" for field in schema.get("required", ()))
        choices = [schema["const"]] if "const" in schema else schema.get("enum", ())
        yield from (f"{name} = {choice}" for choice in choices)
    for field, inner in schema.get("properties", {}).items():
        yield f"{name}.{field}"
        yield from _fields(f"{name}.{field}", inner, schemas, is_request)
    for inner in [*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items")]:
        if inner:
            yield from _fields(name, inner, schemas, is_request)


if __name__ == "__main__":
    print(*surface(), sep="\n")
