"""Provably optimal policies for Markov decision processes with constraints.

    model = isomdp.Model(transition=p, reward=r, horizon=52)
    model.limit("calls", usage, at_most=0.05, per="stage")
    result = model.solve()

X is the number of states, U of actions and N of stages. Under mpirun every call is collective: all
ranks make it, and all get the whole answer.
"""

from . import _library
from ._answers import Curve, Decision, Evaluation, Report, Simulation
from ._context import IsomdpWarning
from ._estimate import estimate
from ._model import Model
from ._plot import Plot
from ._reading import family, read
from ._result import Result
from ._structure import Along, ByStage, Steps, Weighted
from ._toolboxes import from_gymnasium, from_mdptoolbox, from_quantecon
from ._uncertainty import Study, WorstCase

__version__: str

__all__ = [
    "Along",
    "ByStage",
    "Curve",
    "Decision",
    "Evaluation",
    "IsomdpWarning",
    "Model",
    "Plot",
    "Report",
    "Result",
    "Simulation",
    "Steps",
    "Study",
    "Weighted",
    "WorstCase",
    "estimate",
    "family",
    "from_gymnasium",
    "from_mdptoolbox",
    "from_quantecon",
    "read",
]


def __getattr__(name: str) -> str:
    """The version is the library's, which is loaded only when it is needed."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _library.decoded(_library.c.version())
