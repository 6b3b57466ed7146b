"""A model, and the questions that it answers."""

import ctypes
import math
import os
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ._answers import Curve, Decision, Evaluation, Reader, Report, Simulation
from ._arrays import by_state_or_action, numbers, pair_table, vector, whole
from ._building import Builder, Limit, from_arrays, limit_side, sizes_of
from ._context import Context, Handle, Process, context_of
from ._induced import InducedResult
from ._library import THIS_RANK, c, encoded
from ._names import Names, constraints_of
from ._policies import policy_for
from ._progress import Progress
from ._result import Result
from ._tables import Table, described, from_description, is_table, private_folder

FilePath = str | os.PathLike[str]
FOR_SOLVE_ALONE = ("output", "history", "checkpoint", "warm-start")


class Model:
    """A Markov decision process, to which `limit` adds constraints.

    transition: [X,U,X] or [N,X,U,X]; a scipy sparse matrix of X*U rows, or a list of N; a function
        that gives one stage's; or a pandas table with the columns of a CSV file of moves.
    cost, reward: one of them, as [X,U], [N,X,U], a function of the stage or a table. A cost of inf
        or a reward of -inf forbids an action. A table of moves may have it as a column.
    horizon: N, unless the arrays show it; or math.inf. Then the objective and the limits are of
        discounted totals or, at a discount of 1, of long-run means.
    initial: a distribution [X], or one state. It is uniform by default.
    count: the units in each state [X], or their total. Limits and results are then totals.
    terminal: the payoff of ending in each state, [X].
    states, actions, stage_labels: names. kinds: the name of each state's kind.
    comm: an mpi4py communicator; by default all ranks.

    Everything is copied. Bad input raises ValueError.
    """

    _description: dict[str, Any] | None

    def __init__(
        self,
        transition: Any,
        *,
        cost: Any = None,
        reward: Any = None,
        horizon: float | None = None,
        discount: float = 1,
        initial: Any = None,
        count: Any = None,
        terminal: Any = None,
        states: Sequence[object] | None = None,
        actions: Sequence[object] | None = None,
        stage_labels: Sequence[object] | None = None,
        kinds: Sequence[object] | None = None,
        comm: Any = None,
    ) -> None:
        parts = {k: v for k, v in locals().items() if v is not None and k not in ("self", "comm")}
        if (cost is None) == (reward is None) and not (cost is None and is_table(transition)):
            raise ValueError("give one of cost and reward")
        context = context_of(comm)
        if not any(map(is_table, parts.values())):
            with Process.lock:
                self._start(context, from_arrays(context, parts))
            return
        if kinds is not None:
            raise ValueError("with tables, the kinds are a column 'kind' of the transition")
        description = {name: described(name, value) for name, value in parts.items()}
        self._start(context, from_description(context, description))
        self._description = description

    def _start(self, context: Context, problem: Handle) -> None:
        self._context = context
        self._base = self._problem = problem  # without, and with, the limits below
        self._limits: dict[str, Limit] = {}
        self._description = None  # of a model from tables
        self._settings: dict[str, object] = {}  # of a configuration
        self._sizes = sizes_of(problem)

    @classmethod
    def _of(cls, context: Context, problem: Handle) -> "Model":
        model = cls.__new__(cls)
        model._start(context, problem)
        return model

    def __repr__(self) -> str:
        return f"<Model: {self._sizes}; constraints: {', '.join(self.constraints) or 'none'}>"

    def __getstate__(self) -> dict[str, Any]:
        if self._context.ranks > 1:
            raise TypeError("a model that is spread over several ranks cannot be pickled; save it")
        with private_folder() as folder:
            self._context.call(c.problem_write, self._base, encoded(folder / "problem.h5"))
            file = (folder / "problem.h5").read_bytes()
        limits = {name: limit.tabulated(self._sizes) for name, limit in self._limits.items()}
        return {
            "file": file,
            "limits": limits,
            "description": self._description,
            "settings": self._settings,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        context = context_of(THIS_RANK)
        with private_folder() as folder:
            (folder / "problem.h5").write_bytes(state["file"])
            self._start(context, context.read(folder / "problem.h5"))
        self._description, self._settings = state["description"], state["settings"]
        self._apply(self._base, state["limits"])

    @cached_property
    def _names(self) -> Names:
        return Names.of(self._base, self._sizes)

    @property
    def horizon(self) -> Any:
        """N, or math.inf."""
        return math.inf if self._sizes.infinite else self._sizes.horizon

    @property
    def states(self) -> Sequence[object]:
        """Their names, or else their numbers."""
        return list(self._names.states or range(self._sizes.states))

    @property
    def actions(self) -> Sequence[object]:
        """Their names, or else their numbers."""
        return list(self._names.actions or range(self._sizes.actions))

    @property
    def constraints(self) -> list[str]:
        """Their names."""
        return list(constraints_of(self._problem))

    def _apply(self, base: Handle, limits: dict[str, Limit]) -> None:
        """The tables are shared with `base`, and after a failure the model is as it was."""
        with Process.lock:
            problem = self._context.create(c.problem_derive, c.problem_destroy, base)
            builder, names = (
                Builder(self._context, problem, self._sizes),
                list(constraints_of(base)),
            )
            for name, limit in limits.items():
                names += [name] * (name not in names)
                builder.set_limit(name, names.index(name), limit)
            self._base, self._problem, self._limits = base, builder.assemble(), limits

    def limit(
        self,
        name: str,
        usage: Any = None,
        *,
        at_most: Any = None,
        at_least: Any = None,
        per: Literal["horizon", "stage"] | None = None,
        discount: float | None = None,
        terminal: Any = None,
    ) -> "Model":
        """Adds a constraint or, for a name that the model has, changes it. Returns the model.

        usage: what each state and action uses, in the forms of a cost.
        at_most, at_least: a number, or one for each stage. These replace both old limits.
        per: "horizon" limits the expected total, and "stage" each stage. The default is "horizon",
            unless the limits are by stage or the constraint was so.
        discount: stage k's usage weighs discount**k. terminal: a total's usage at stage N, [X].
        """
        if at_most is None and at_least is None:
            raise ValueError(f"constraint '{name}' needs at_most or at_least")
        if per not in (None, "horizon", "stage"):
            raise ValueError(f"per is {per!r}, and must be 'horizon' or 'stage'")
        if any(map(is_table, (usage, at_most, at_least, terminal))):
            given = {"usage": usage, "at_most": at_most, "at_least": at_least, "per": per}
            return self._limit_by_tables(name, given | {"discount": discount, "terminal": terminal})
        names = self._names
        sides = (
            limit_side("at_least", at_least, -np.inf, self._sizes, names.stage_labels),
            limit_side("at_most", at_most, np.inf, self._sizes, names.stage_labels),
        )
        known, staged = constraints_of(self._problem), any(side.ndim for side in sides)
        per_stage = per == "stage" or (per is None and (staged or known.get(name, False)))
        if staged and not per_stage:
            raise ValueError("a limit per horizon is one number, not one for each stage")
        if usage is None and name not in known:
            raise ValueError(f"constraint '{name}' is new, so it needs its usage")
        if name in constraints_of(self._base) and (
            per_stage != known[name] or discount is not None
        ):
            raise ValueError(
                f"constraint '{name}' came with the model, so its scope and its discount stay"
            )
        shared = c.problem_discount(self._problem) if self._sizes.infinite else 1
        old = self._limits.get(name, Limit(None, per_stage, *sides, shared))
        if usage is not None and not callable(usage):
            usage = by_state_or_action("usage", usage, self._sizes, names.states, names.actions)
            usage = pair_table("usage", usage, self._sizes).copy()
        if terminal is not None:
            terminal = vector("terminal", terminal, self._sizes.states, "X", names.states).copy()
        limit = Limit(
            old.usage if usage is None else usage,
            per_stage,
            *sides,
            old.discount if discount is None else float(numbers("discount", discount)),
            old.terminal if terminal is None else terminal,
        )
        self._apply(self._base, self._limits | {name: limit})
        return self

    def _limit_by_tables(self, name: str, given: dict[str, Any]) -> "Model":
        if self._description is None:
            raise ValueError(
                "a constraint can come from tables only in a model that does; give arrays"
            )
        constraints = self._description.get("constraints", {})
        old = {
            k: v for k, v in constraints.get(name, {}).items() if k not in ("at_most", "at_least")
        }
        new = old | {
            key: described(key, value) for key, value in given.items() if value is not None
        }
        description = self._description | {"constraints": constraints | {name: new}}
        others = {other: limit for other, limit in self._limits.items() if other != name}
        self._apply(from_description(self._context, description), others)
        self._description = description
        self.__dict__.pop("_names", None)  # the stages may have got their labels
        return self

    def save(self, path: FilePath) -> None:
        """Writes a problem file (.h5), or the linear program (.mps)."""
        self._context.call(c.problem_write, self._problem, encoded(path))

    def check(self) -> Report:
        """Without solving: the method, its cost, and whether a threshold is optimal."""
        return self._reader.report(self._context.create(c.check, c.report_destroy, self._problem))

    def solve(self, *, progress: Progress = False, **settings: Any) -> Result:
        """Finds an optimal policy, or proves that there is none.

        The settings are the program's options, as in tolerance=1e-8, time_limit=60 or
        checkpoint="run.h5". warm_start may also be a Result. `progress` is True for a bar, or a
        function that gets each line. Ctrl-C writes the checkpoint and raises KeyboardInterrupt.
        """
        context, problem, start = self._context, self._problem, settings.get("warm_start")
        if not (settings or self._settings or progress) and c.can_induce(problem):
            return InducedResult(context, problem, self._sizes)
        if isinstance(start, Result):
            with private_folder() as folder:
                (folder / "warm_start").write_bytes(start._file)
                return self.solve(
                    progress=progress, **settings | {"warm_start": folder / "warm_start"}
                )
        chosen = context.settings(self._settings | settings) if self._settings or settings else None
        with context.working(progress):
            handle = context.create(c.solve, c.result_destroy, problem, chosen, of=problem)
        return Result(context, handle, problem, self._sizes)

    @property
    def _reader(self) -> Reader:
        return Reader(self._context, self._problem, self._sizes)

    def _policy(self, policy: Any, priority: Any = None) -> Handle:
        return policy_for(self._context, self._problem, self._sizes, self._names, policy, priority)

    def _other_settings(self, settings: dict[str, Any]) -> Handle:
        own = {name: value for name, value in self._settings.items() if name not in FOR_SOLVE_ALONE}
        return self._context.settings(own | settings)

    def evaluate(self, policy: Any, *, progress: Progress = False, **settings: Any) -> Evaluation:
        """What a policy earns and uses whatever the limits, beside the optimum.

        A policy is a Result; an action for each state, [X] or [N,X], by number or name; chances
        [X,U] or [N,X,U]; a pandas table with the columns state and action; or a file.
        """
        given, chosen = self._policy(policy), self._other_settings(settings)
        with self._context.working(progress):
            handle = self._context.create(c.evaluate, c.evaluation_destroy, given, chosen, of=given)
        return self._reader.evaluation(handle)

    def decide(
        self,
        policy: Any,
        count: Any = None,
        *,
        stage: int | None = None,
        at: object = None,
        priority: Any = None,
    ) -> Decision:
        """Whole units for each state and action, within the limits of one stage.

        count: today's units [X], or a table or a file of counts or of units with ids.
        stage counts from 0, and `at` is a label. priority: who is served first, [X] or [N,X].
        """
        context, number = self._context, ctypes.c_int64(whole("stage", stage or 0))
        if at is not None and stage is not None:
            raise ValueError("stage and at both name the stage; give one")
        if at is not None:
            context.call(c.problem_find_stage, self._problem, encoded(at), ctypes.byref(number))
        given = self._policy(policy, priority)
        with private_folder() as folder:
            if is_table(count):
                count = Table.of(count).write(folder / "count.csv")
            if isinstance(count, str | os.PathLike):
                handle = context.create(
                    c.decide_table, c.decision_destroy, given, number, encoded(count), of=given
                )
            else:
                counts = (
                    None
                    if count is None
                    else vector("count", count, self._sizes.states, "X", self._names.states)
                )
                address = None if counts is None else counts.ctypes.data
                handle = context.create(
                    c.decide, c.decision_destroy, given, number, address, of=given
                )
        return self._reader.decision(handle, number.value, self._names)

    def simulate(
        self,
        policy: Any,
        runs: int = 100,
        seed: int = 0,
        *,
        priority: Any = None,
        stages: int | None = None,
        units: int | None = None,
        resolve: bool = False,
        trace: FilePath | None = None,
        progress: Progress = False,
        **settings: Any,
    ) -> Simulation:
        """Runs whole units through the horizon, deciding at each stage as `decide` does.

        stages: those of a run, where the horizon is infinite.
        units: this many, with the start and the limits in proportion.
        resolve: solve again from each stage's counts. trace: a CSV file for every run's units.
        """
        given, chosen = self._policy(policy, priority), self._other_settings(settings)
        runs, seed = whole("runs", runs, 1), whole("seed", seed)
        handle = self._context.create(
            c.simulation_create, c.simulation_destroy, given, runs, seed, of=given
        )
        stages = 0 if stages is None else whole("stages", stages, 1)
        c.simulation_set_stages(handle, stages)
        if units is not None:
            c.simulation_set_units(handle, whole("units", units, 1))
        c.simulation_set_resolving(handle, bool(resolve))
        c.simulation_set_trace(handle, None if trace is None else encoded(trace))
        with self._context.working(progress):
            self._context.call(c.simulate, handle, chosen)
        return self._reader.simulation(handle, runs, stages or self._sizes.horizon)

    def sweep(
        self,
        name: str,
        values: Any,
        *,
        multiply: bool = False,
        progress: Progress = False,
        **settings: Any,
    ) -> Curve:
        """The optimum and its price as rising or falling `values` replace or `multiply` a limit."""
        points, problem = numbers("values", values).ravel().copy(), self._problem
        arguments = (
            problem,
            encoded(name),
            bool(multiply),
            points.ctypes.data,
            len(points),
            self._other_settings(settings),
        )
        with self._context.working(progress):
            handle = self._context.create(c.sweep, c.curve_destroy, *arguments, of=problem)
        return self._reader.curve(handle, points)
