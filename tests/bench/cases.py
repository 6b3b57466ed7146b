"""The benchmark's problems: built-in families, and wide models."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import h5py
import numpy as np
from program import Program
from wide_models import WIDE_MODELS, write_wide_model


@dataclass(frozen=True)
class Case:
    name: str
    family: str
    states: int
    horizon: int
    parameters: dict[str, object] = field(default_factory=dict)
    unlimited: bool = False  # the family's constraints are removed
    shuffled: bool = False  # the states are renumbered, which breaks A1 to A4
    walking: bool = False  # the moves become a random walk, which is sparse and keeps A1 to A4
    forever: float = 0  # the discount of an infinite horizon, in place of the stages

    def shrunk(self) -> "Case":
        """The same kind of problem, small enough to try the benchmark out."""
        return replace(self, states=min(self.states, 16), horizon=min(self.horizon, 40))


def fleet(name: str, states: int, horizon: int, limit: str = "stage") -> Case:
    return Case(name, "maintenance", states, horizon, {"limit": limit})


def battery(name: str, states: int = 500, horizon: int = 8760, **limits: float) -> Case:
    return Case(name, "storage", states, horizon, dict(limits))


BATTERY_HOURS = battery("battery-hours", empty=0.05)
FLEET = fleet("fleet-40", 40, 730)
FLEET_LONG = fleet("fleet-long", 40, 8760)
FLEET_WIDE = fleet("fleet-wide", 200, 365)
SUITE = [
    Case("monotone-30", "random", 30, 365, {"budgets": 2}),
    Case("monotone-varying", "random", 20, 730, {"budgets": 3, "varying": True}),
    fleet("maintenance-40", 40, 730, "horizon"),
    FLEET,
    Case("transmission-100", "transmission", 100, 365),
    Case("inventory-50", "inventory", 50, 260, {"discount": 0.999}),
]
WIDE = [
    Case("bridges-600", "bridges", 600, 30),
    Case("outreach-600", "outreach", 600, 52),
    Case("floor-400", "floor", 400, 50),
    Case("crowd-144", "crowd", 144, 30),
    Case("quarters-120", "quarters", 120, 260),
    Case("scattered-200", "scattered", 200, 30),
]
# These meet the peers only when they are asked for by name.
LARGE = [FLEET_LONG, FLEET_WIDE, Case("transmission-large", "transmission", 10000, 500)]
# QuantEcon takes only models that are the same at every stage.
UNCONSTRAINED = [
    Case("paper", "random", 10, 365),
    Case("monotone-300", "random", 300, 365),
    Case("shuffled-300", "random", 300, 365, shuffled=True),
    Case("walk-1000", "random", 1000, 365, walking=True),
    Case("inventory-200", "inventory", 200, 260, {"swing": 0}, unlimited=True),
    Case("maintenance-2000", "maintenance", 2000, 730, {"swing": 0, "limit": "none"}),
    Case("transmission-10000", "transmission", 10000, 500, unlimited=True),
]
INFINITE = [
    Case("garnet-100k", "garnet", 100_000, 1, unlimited=True, forever=0.999),
    Case("epidemic-10k", "epidemic", 10_000, 1, unlimited=True, forever=0.9),
    Case("queues-90k", "queues", 90_000, 1, unlimited=True, forever=0.999),
    Case("floor-90k", "floor", 90_000, 1, unlimited=True, forever=0.999),
    Case("mine-50k", "mine", 50_000, 1, unlimited=True, forever=0.999),
    Case("transmission-1000", "transmission", 1000, 1, forever=1),
    Case("outreach-3000", "outreach", 3000, 1, forever=1),
    Case("queues-3600", "queues", 3600, 1, forever=1),
    Case("scattered-3000", "scattered", 3000, 1, forever=0.99),
    Case("bridges-60k", "bridges", 60_000, 1, forever=0.97),
    Case("queues-22k", "queues", 22_500, 1, forever=0.999),
    Case("transmission-1m", "transmission", 1_000_000, 1, forever=0.999),
]


def shuffle_states(file: h5py.File) -> None:
    """For a dense, stationary model of costs."""
    order = np.random.default_rng(0).permutation(len(file["cost"]))
    file["transition"][...] = file["transition"][()][:, :, order]
    for name in ("cost", "transition", "terminal", "initial"):
        file[name][...] = file[name][()][order]


def walk_states(file: h5py.File) -> None:
    """For a stationary model of costs. Every action moves by up to two states either way."""
    states, actions = file["cost"].shape
    targets = np.repeat(np.arange(states), actions)[:, None] + np.arange(-2, 3)
    del file["transition"]
    file["transition/indptr"] = np.arange(0, targets.size + 1, 5)
    file["transition/indices"] = np.clip(targets, 0, states - 1).ravel()
    file["transition/data"] = np.full(targets.size, 0.2)


def write_case(case: Case, program: Program) -> Path:
    """Every solver reads the problem file that this returns."""
    source, target = (program.scratch / f"{case.name}.{suffix}" for suffix in ("yaml", "h5"))
    if case.family in WIDE_MODELS:
        model = WIDE_MODELS[case.family](case.states)
        model = replace(model, usages=[]) if case.unlimited else model
        write_wide_model(model, case.horizon, target, case.forever)
        return target
    sizes = {"family": case.family, "states": case.states, "horizon": case.horizon}
    if case.family == "storage":  # it has ten prices
        sizes = {
            "family": "storage",
            "levels": case.states // 10 + (case.states < 20),
            "horizon": case.horizon,
        }
    if case.forever:
        sizes |= {"horizon": "inf", "discount": case.forever}
    source.write_text(f"problem: {json.dumps(sizes | case.parameters)}\n")
    program.convert(source, target)
    with h5py.File(target, "r+") as file:
        if case.unlimited:
            del file["constraints"]
        if case.shuffled:
            shuffle_states(file)
        if case.walking:
            walk_states(file)
    return target
