from .convection import convective_lyapunov as convective_lyapunov
from .diffusion import diffusion_coefficient as diffusion_coefficient
from .diffusion import predicted_velocity as predicted_velocity
from .fronts import arrival_time as arrival_time
from .fronts import front_velocity as front_velocity
from .maps import SiteMap as SiteMap
from .maps import logistic as logistic
from .maps import tent as tent
from .stability import lyapunov as lyapunov
from .stability import synchronization as synchronization
from .trajectories import perturbation as perturbation
from .trajectories import simulate as simulate
from .transverse import transverse_exponent as transverse_exponent

__all__: list[str]
