"""``gpunets run MODEL``: a command for each model, made from its signature and docstring."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from typer.core import TyperGroup

import gpunets as gn
from gpunets.cli.docstrings import description, parameter_help
from gpunets.cli.options import PLAIN, Request, with_request

_BATCH = {
    "size": (Annotated[int, typer.Option(help="Number of graphs.")], 20),
    "rng": (
        Annotated[int | None, typer.Option("--seed", "--rng", help="Seed; by default a new one.")],
        None,
    ),
}
_SWEEP = {
    "store": (Path | None, "A folder that makes the run resumable.", "DIR"),
    "scheduler": (str | None, "Run on the workers of this Dask scheduler.", "ADDRESS"),
}


class _Values(list[Any]):
    """Several values of a parameter, which make the run a sweep."""


def _one_or_more(kind: type) -> Callable[[Any], Any]:
    def parse(text: Any) -> Any:
        if not isinstance(text, str):  # The default.
            return kind(text)
        try:
            values = [kind(part) for part in text.split(",")]
        except ValueError:
            raise typer.BadParameter(f"expected {kind.__name__} values, got {text!r}.") from None
        return values[0] if len(values) == 1 else _Values(values)

    return parse


def _densities(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--densities must be numbers such as 0.1,0.5,1, got {text!r}.") from None


def _profile(text: str) -> Any:
    from gpunets._core.checks import check_choice

    name, _, listed = text.partition(":")
    make = getattr(
        gn.profiles, check_choice("--profile", name.replace("-", "_"), gn.profiles.__all__)
    )
    pairs = [part.rpartition("=") for part in listed.split(",") if part]
    try:
        unnamed = [float(value) for key, _, value in pairs if not key]
        named = {key.strip(): float(value) for key, _, value in pairs if key}
        inspect.signature(make).bind(*unnamed, **named)
    except (TypeError, ValueError):
        usage = ",".join(f"{parameter}=..." for parameter in inspect.signature(make).parameters)
        raise ValueError(f"--profile must look like {name}:{usage}, got {text!r}.") from None
    return make(*unnamed, **named)


def _positions(path: Path) -> Any:
    from gpunets.io.decoding import TextOptions
    from gpunets.io.node_roles import with_roles
    from gpunets.io.node_sources import naming, read_node_table

    with naming(path):
        return with_roles(
            read_node_table(path, TextOptions(), "positions"), "positions"
        ).coordinates()


def _areas(text: str) -> Any:
    path, _, variable = (text, "", "") if Path(text).exists() else text.rpartition(":")
    return gn.read(path, variable=variable or None) if path else gn.read(text)


# Parameters that a command line cannot give as they are: type, what to add to the help, and parser.
_PARSED: dict[tuple[str, str], tuple[Any, str, Callable[[Any], Any]]] = {
    ("anisotropic", "width"): (float, "", float),
    ("distance_dependent", "profile"): (str, "Write it like gaussian:sigma=0.05,p=1.", _profile),
    ("distance_dependent", "n"): (int | None, "", int),
    ("distance_dependent", "space"): (str | None, "", str),
    ("distance_dependent", "positions"): (Path | None, "A file, one node a line.", _positions),
    ("expand_areas", "graph"): (str, "FILE, or FILE:VARIABLE for MATLAB.", _areas),
    ("expand_areas", "densities"): (str, "Write them like 0.33,0.67,1.", _densities),
}


class ModelCommands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return [name.replace("_", "-") for name in gn.models.__all__]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        name = cmd_name.replace("-", "_")
        if name not in gn.models.__all__:
            ctx.fail(f"No model is called {cmd_name!r}; try {', '.join(self.list_commands(ctx))}.")
        app = typer.Typer(**PLAIN)
        model = getattr(gn.models, name)
        app.command(cmd_name, help=description(model))(_command(model))
        return typer.main.get_command(app)


def _command(model: Callable[..., Any]) -> Callable[..., None]:
    def run(request: Request, store: Path | None, scheduler: str | None, **parameters: Any) -> None:
        from gpunets.cli.report import report

        for name, value in parameters.items():
            if type(value) not in (NoneType, _Values) and (model.__name__, name) in _PARSED:
                parameters[name] = _PARSED[model.__name__, name][2](value)
        grid = {k: parameters.pop(k) for k, v in list(parameters.items()) if type(v) is _Values}
        if grid or store or scheduler:
            from gpunets.cli.sweeps import sweep_report

            sweep_report(request, model, grid, parameters, store, scheduler)
        else:
            report(request, lambda: model(**parameters, progress=request.progress))

    described = parameter_help(model)
    options = []
    for name, parameter in inspect.signature(model).parameters.items():
        if name in _BATCH:
            annotation, default = _BATCH[name]
            options.append(parameter.replace(annotation=annotation, default=default))
        elif name not in ("labels", "progress"):
            kind, hint, _ = _PARSED.get((model.__name__, name), (parameter.annotation, "", None))
            kind, listed = (kind, {}) if hint else _as_list(kind)
            option = typer.Option(help=f"{described.get(name, '')} {hint}".strip(), **listed)
            options.append(parameter.replace(annotation=Annotated[kind, option]))
    for name, (kind, hint, metavar) in _SWEEP.items():
        annotation = Annotated[kind, typer.Option(help=hint, metavar=metavar)]
        options.append(
            inspect.Parameter(name, parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )
    return with_request(run, options)


def _as_list(annotation: Any) -> tuple[Any, dict[str, Any]]:
    """The annotation and settings of an option that takes one value or several."""
    kind = (get_args(annotation) or (annotation,))[0]
    if Literal in (get_origin(annotation), get_origin(kind)):
        kind = str
    if kind not in (int, float, str):
        return annotation, {}
    metavar = {int: "INT", float: "FLOAT", str: "TEXT"}[kind] + ",..."
    return object, {"parser": _one_or_more(kind), "metavar": metavar}
