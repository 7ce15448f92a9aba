"""How a few long-range links change a cortical sheet (after Voges, Aertsen & Rotter 2012).

Usage: python examples/demo.py [FOLDER] [SIZE]
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import gpunets as gn

PHIS = (0, 0.01, 0.1, 1)
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "demo-output")
size = int(sys.argv[2]) if len(sys.argv) > 2 else 20
folder.mkdir(parents=True, exist_ok=True)

spectra = Figure(figsize=(17, 11), layout="constrained")
panels = spectra.subplots(4, len(PHIS), height_ratios=(1, 2, 2, 2))
# The local graph has a real spectrum, so its first panel is not a plane.
for row in (panels[0, 1:], *panels[1:]):
    for ax in row[1:]:
        ax.sharex(row[0])
        ax.sharey(row[0])
rows = {}
for phi, (plane, real, spread, vector) in zip(PHIS, panels.T, strict=True):
    print(f"phi = {phi}: {size} graphs of 1024 nodes on {gn.current_backend()}", flush=True)
    graphs = gn.models.small_world(n=1024, k=12, phi=phi, size=size, rng=0)
    modes = gn.spectrum(graphs, localization=True)
    gn.save(modes, folder / f"spectrum_phi_{phi}.nc")

    measures = {
        "clustering": gn.clustering(graphs, kind="out").mean("node"),
        "path_length": gn.path_length(graphs),
        "wiring_length": gn.wiring_length(graphs),
        "degree_correlation": gn.degree_correlation(graphs),
        "sqrt_circular_variance": (modes.circular_variance**0.5).mean("mode"),
    }
    each = pd.DataFrame({name: values.values for name, values in measures.items()})
    rows[phi] = each.agg(["mean", "sem"]).unstack()

    draw = gn.plot.eigenvalues if phi == 0 else gn.plot.spectral_density
    draw(modes, ax=plane).set_title(rf"rewiring probability $\phi = {phi}$")
    gn.plot.spectral_density(modes, "real", ax=real)
    gn.plot.localization(modes, ax=spread).set_ylim(0, 7)
    gn.plot.eigenvector(gn.spectrum(graphs[0], vectors=True), mode=0, ax=vector)
gn.plot.label_panels(panels)
spectra.savefig(folder / "spectra.png", dpi=110)

table = pd.DataFrame(rows).T.rename_axis("phi")
table.to_csv(folder / "table.csv")
print(f"\n{table.to_string(float_format='{:.4f}'.format)}\n")

summary = Figure(figsize=(5.5, 4), layout="constrained")
ax = summary.subplots()
for name, marker in (("clustering", "o"), ("path_length", "s"), ("wiring_length", "^")):
    scaled = table[name] / table[name, "mean"].max()
    label = name.replace("_", " ")
    ax.errorbar(PHIS, scaled["mean"], scaled["sem"], marker=marker, label=label, capsize=3)
ax.set_xscale("symlog", linthresh=0.01)
ax.set(
    xlabel=r"rewiring probability $\phi$", ylabel="share of the largest value", xlim=(-0.001, 1.3)
)
summary.legend(loc="outside upper center", ncols=3, frameon=False)
summary.savefig(folder / "small_world.png", dpi=150)
print(f"Spectra, the table and figures are in {folder}")
