from .constrained import degree_length as degree_length
from .constrained import strength as strength
from .counts import lattice as lattice
from .counts import random as random
from .counts import rewire as rewire
from .degrees import degree as degree
from .degrees import degree_lattice as degree_lattice
from .fitted import profile as profile
from .lengths import distance as distance

__all__: list[str]
