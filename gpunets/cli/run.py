"""``gpunets run MODEL``: a command for each model, made from its signature and docstring."""

import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import gpunets as gn
from gpunets.cli.options import PLAIN, Request, with_request

_BATCH = {
    "size": (Annotated[int, typer.Option(help="Number of graphs.")], 20),
    "rng": (
        Annotated[int | None, typer.Option("--seed", "--rng", help="Seed; by default a new one.")],
        None,
    ),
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
        summary = str(inspect.getdoc(model)).partition("\nParameters\n")[0]
        app.command(cmd_name, help=summary)(_command(model))
        return typer.main.get_command(app)


def _command(model: Callable[..., Any]) -> Callable[..., None]:
    def run(request: Request, **parameters: Any) -> None:
        from gpunets.cli.report import report

        report(request, lambda: model(**parameters, progress=request.progress), by_node=False)

    described = dict(re.findall(r"^(\w+)\n((?:    .*\n)+)", str(inspect.getdoc(model)), re.M))
    options = []
    for name, parameter in inspect.signature(model).parameters.items():
        if name in _BATCH:
            annotation, default = _BATCH[name]
            options.append(parameter.replace(annotation=annotation, default=default))
        elif name != "progress":
            option = typer.Option(help=" ".join(described[name].split()))
            options.append(parameter.replace(annotation=Annotated[parameter.annotation, option]))
    return with_request(run, options)
