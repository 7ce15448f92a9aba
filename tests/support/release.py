"""What a release promises: its signatures, its flags, its seeded results and its sweep settings.

To record a release, put its checkout first on the path:

    PYTHONPATH=CHECKOUT python tests/support/release.py tests/data/release-NUMBER.json

Only the public API is used, so that this runs on any release that has all the cases.
"""

import hashlib
import inspect
import json
import math
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import typer
import xarray as xr

import gpunets as gn
from gpunets.cli import app

NAMED_MEASURES = [
    "anisotropy",
    "assortativity",
    "betweenness",
    "clustering",
    "cycles",
    "degree",
    "degree_correlation",
    "density",
    "diameter",
    "efficiency",
    "local_efficiency",
    "modularity",
    "node_path_length",
    "participation",
    "path_length",
    "reciprocity",
    "rich_club",
    "strength",
    "transitivity",
    "triad_census",
    "wiring_length",
]
DYNAMICAL_MEASURES = [
    "arrival_time",
    "diffusion_coefficient",
    "front_velocity",
    "lyapunov",
    "predicted_velocity",
    "synchronization",
]
NULLS = [
    "degree",
    "degree_lattice",
    "degree_length",
    "distance",
    "lattice",
    "random",
    "rewire",
    "strength",
]


def public_names():
    """Each dotted name below ``gn``, and its object."""
    for name in gn.__all__:
        value = getattr(gn, name)
        yield name, value
        if inspect.ismodule(value):
            yield from ((f"{name}.{inner}", getattr(value, inner)) for inner in value.__all__)
        elif value in (gn.Ensemble, gn.Space):
            members = [member for member in vars(value) if not member.startswith("_")]
            yield from ((f"{name}.{member}", getattr(value, member)) for member in members)


def parameters(value):
    """The name, kind and default of each parameter, or None for what is not called."""
    is_exception = inspect.isclass(value) and issubclass(value, BaseException)
    if not callable(value) or is_exception or value is gn.Ensemble:
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(value).parameters.values()
    ]


def flags():
    """For each command, the default of each of its flags and arguments."""
    root = typer.main.get_command(app)
    commands = {"gpunets": root} | dict(root.commands)
    for model in commands["run"].list_commands(None):
        commands[f"run {model}"] = commands["run"].get_command(None, model)
    return {
        name: {
            flag: str(parameter.default)
            for parameter in command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        for name, command in commands.items()
    }


def spatial_graph(directed=True):
    """With weights and positions, and independent of the models."""
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 9, (24, 24)) * (rng.random((24, 24)) < 0.25) * (1 - np.eye(24))
    graph = gn.as_ensemble(matrix, positions=rng.integers(0, 1000, (24, 2)) / 1000)
    return graph if directed else graph.symmetrize()


def _model(name, *arguments, **options):
    return partial(getattr(gn.models, name), *arguments, **options, size=2, rng=7)


def _null(name, directed, **options):
    return lambda: getattr(gn.nulls, name)(spatial_graph(directed), **options, size=2, rng=7)


def _ring():
    return gn.models.ring_lattice(12, 4)


ENSEMBLES = {
    "anisotropic": _model("anisotropic", 60),
    "anisotropic, tapered": _model("anisotropic", 60, lambda along: 10 + along / 2),
    "distance_dependent": _model("distance_dependent", gn.profiles.exponential(0.1), 60),
    "distance_dependent, 3d": _model(
        "distance_dependent", gn.profiles.gaussian(0.2, 0.5), 60, "open", True, dimensions=3
    ),
    "expand_areas": _model("expand_areas", [[0, 1], [2, 0]], [0.2, 0.6], 8),
    "forced_binomial": _model("forced_binomial", 64, 6, 0.2),
    "fractal": _model("fractal", 64, 0.8, 8),
    "fuzzy": _model("fuzzy", 64, 6, 0.2),
    "gaussian": _model("gaussian", 64, 6, 0.8, "lattice", 0.3),
    "gaussian_sheet": _model("gaussian_sheet", 8, 6, 1.5, 0.2),
    "random": _model("random", 60, 5),
    "random, undirected": _model("random", 60, 5, False, layout="ring"),
    "ring_lattice": _model("ring_lattice", 60, 5),
    "ring_lattice, directed": _model("ring_lattice", 60, 4.5, True),
    "small_world": _model("small_world", 60, 6, 0.3),
    "two_areas": _model("two_areas", 6, 6, 2, 1.5, 3),
    "nulls.degree, connected": _null("degree", True, connected=True),
    "nulls.degree, in groups": lambda: gn.nulls.degree(gn.models.random(2**15, 1, rng=7), 1, rng=7),
    **{f"nulls.{name}": _null(name, True) for name in NULLS},
    **{f"nulls.{name}, undirected": _null(name, False) for name in NULLS},
}

SIZES = {"E": 30, "I": 10}
# From the second release on.
ENSEMBLES |= {
    "dale": lambda: gn.models.dale(spatial_graph(), size=2, rng=7),
    "dale, lognormal": lambda: gn.models.dale(
        spatial_graph(), weights=gn.weights.lognormal(1, 0.5), rng=7
    ),
    "patchy": _model("patchy", 400, 6),
    "populations": _model("populations", SIZES, {"E": gn.profiles.gaussian(0.2), "I": 0.2}),
    "populations, in-degree": _model("populations", SIZES, in_degree={"E": 5, "I": 2}),
    "nulls.degree, reciprocal": _null("degree", True, reciprocal=True),
    "nulls.degree, signs": lambda: gn.nulls.degree(
        gn.models.dale(spatial_graph(), rng=7), signs=True, size=2, rng=7
    ),
    "nulls.profile": _null("profile", True),
    "nulls.profile, undirected": _null("profile", False, family="gaussian"),
}

RESULTS = {
    "communities": lambda: gn.communities(spatial_graph(), weighted=True, restarts=2, rng=7),
    "compare": lambda: gn.compare(spatial_graph(), NAMED_MEASURES, NULLS, size=2, rng=7)[
        "null_mean"
    ].sum("null"),
    "compare, own null": lambda: gn.compare(
        spatial_graph(),
        "clustering",
        {"own": lambda *a, **k: gn.nulls.random(*a, **k)},
        size=3,
        rng=7,
    )["samples"],
    "kpm": lambda: gn.spectral_density(
        spatial_graph(False), "real", 9, method="kpm", moments=16, rng=7
    ),
    "lyapunov": lambda: gn.dynamics.lyapunov(_ring(), steps=5, transient=2, replicas=2, rng=7),
    "path_length": lambda: gn.path_length(spatial_graph(), sources=5, weighted=True, rng=7),
    "simulate": lambda: gn.dynamics.simulate(_ring(), 2, replicas=2, rng=7),
    "small_worldness": lambda: gn.small_worldness(spatial_graph(), size=4, rng=7),
    "spectrum": lambda: abs(gn.spectrum(spatial_graph(), localization=True)[["eigenvalue", "ipr"]]),
    "sweep": lambda: gn.sweep(
        "small_world", {"phi": [0.1, 0.5]}, ["clustering", "modularity"], n=40, k=4, size=2, rng=7
    ),
}
# From the second release on.
RESULTS |= {
    "consensus_communities": lambda: gn.consensus_communities(spatial_graph(), rng=7),
    "group_test": lambda: gn.group_test(
        gn.models.random(20, 4, size=8, rng=7), "clustering", [0, 1] * 4, permutations=20, rng=7
    )[["t", "p"]],
    "identify": lambda: gn.identify(
        gn.models.small_world(30, 4, rng=7), ["random", "small_world"], size=50, rng=7
    )["fit_p"],
}


def digest(case):
    """Of the links, weights and positions, bit for bit."""
    with warnings.catch_warnings(action="ignore", category=gn.GpunetsWarning):
        graphs = ENSEMBLES[case]().to("cpu")
    edges = graphs.to_edges(labels=False)[["graph", "source", "target", "weight"]]
    arrays = [edges.to_numpy(), [] if graphs.positions is None else graphs.positions]
    data = b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(data).hexdigest()[:16]


def values(case):
    """Each variable as a flat list."""
    with warnings.catch_warnings(action="ignore", category=gn.GpunetsWarning):
        result = RESULTS[case]()
    variables = result if isinstance(result, xr.Dataset) else {"values": result}
    return {name: array.values.ravel().tolist() for name, array in variables.items()}


class _StoreIsOpen(Exception):
    pass


def sweep_settings(folder):
    """The settings that a store holds for each named measure, profile and site map."""

    def stop(graphs):
        raise _StoreIsOpen

    names = [*NAMED_MEASURES, *DYNAMICAL_MEASURES]
    names += ["spectrum", "localization", "degree_distribution"]
    profiles = {name: getattr(gn.profiles, name)(0.5) for name in gn.profiles.__all__}
    measures = {"stop": stop} | {name: name for name in names}
    measures["tent"] = partial(gn.dynamics.lyapunov, site_map=gn.dynamics.tent(1.5))
    measures["own map"] = partial(gn.dynamics.lyapunov, site_map=gn.dynamics.SiteMap(math.sin))
    settings = {}
    for name, profile in profiles.items():
        store = Path(folder) / name
        try:
            gn.sweep(
                "distance_dependent", {"n": [9]}, measures, profile=profile, rng=7, store=store
            )
        except _StoreIsOpen:
            stored = json.loads((store / "sweep.json").read_text())
            settings[name] = stored["parameters"]
    del stored["measures"]["stop"]  # Described by its bytecode, which differs between Pythons.
    return settings | {"measures": stored["measures"]}


def record():
    with tempfile.TemporaryDirectory() as folder:
        settings = sweep_settings(folder)
    return {
        "signatures": {name: parameters(value) for name, value in public_names()},
        "flags": flags(),
        "ensembles": {case: digest(case) for case in ENSEMBLES},
        "results": {case: values(case) for case in RESULTS},
        "sweep settings": settings,
    }


if __name__ == "__main__":
    sections = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(item)}" for key, item in entries.items())
        + "\n}"
        for title, entries in record().items()
    )
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(sections) + "\n}\n")
    print(f"Recorded {Path(gn.__file__).parent}")
