from .control import controllability as controllability
from .eigenmodes import modes as modes
from .fluctuations import covariance as covariance
from .fluctuations import dimension as dimension
from .pseudospectra import pseudospectrum as pseudospectrum
from .random_matrices import bulk as bulk
from .stable_states import stability as stability
from .transients import amplification as amplification

__all__: list[str]
