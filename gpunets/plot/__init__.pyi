from .comparisons import comparison as comparison
from .comparisons import rich_club as rich_club
from .distributions import clustering_by_degree as clustering_by_degree
from .distributions import cycles as cycles
from .distributions import degree_distribution as degree_distribution
from .distributions import distance_profile as distance_profile
from .distributions import node_histogram as node_histogram
from .distributions import triad_census as triad_census
from .dynamics import perturbation as perturbation
from .dynamics import velocity as velocity
from .fits import identification as identification
from .groups import component as component
from .groups import over_densities as over_densities
from .linear import amplification as amplification
from .linear import pseudospectrum as pseudospectrum
from .linear import stability as stability
from .motifs import motif_profile as motif_profile
from .networks import adjacency as adjacency
from .networks import network as network
from .panels import label_panels as label_panels
from .spectra import eigenvalues as eigenvalues
from .spectra import eigenvector as eigenvector
from .spectra import localization as localization
from .spectra import spectral_density as spectral_density
from .sweeps import phase_diagram as phase_diagram
from .sweeps import sweep as sweep

__all__: list[str]
