# The compiled loops have exactly the signatures of their twins.
from .twin import *  # noqa: F403
