"""A model, and the questions that it answers."""

import ctypes
import dataclasses
import math
import os
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ._answers import Curve, Decision, Evaluation, Reader, Report, Simulation
from ._arrays import Array, Sizes, numbers, whole
from ._context import Context, Handle, Process, context_of, warn
from ._description import Description, label_of, marked
from ._documents import WRITERS
from ._induced import InducedResult
from ._library import PAYOFF, THIS_RANK, c, decoded, encoded, texts
from ._names import Names, by_constraint
from ._parts import Parts
from ._progress import Progress
from ._replacement import check_pairs, has_own_labels, in_order, replaced, without_kept_names
from ._report import sections
from ._result import Result
from ._uncertainty import Study, WorstCase, study_of_draws, study_of_scenarios

FilePath = str | os.PathLike[str]


class Model:
    """A Markov decision process, to which `limit` adds constraints.

    transition: [X,U,X] or [N,X,U,X]; a scipy sparse matrix of X*U rows, or a list of N; a function
        that gives one stage's; a mapping from actions to their matrices; or a pandas table with the
        columns of a CSV file of moves; or Steps, which are never multiplied out.
    cost, reward: one of them, as [X,U], [N,X,U], a mapping, a table or a function of the stage. A
        cost of inf or a reward of -inf forbids an action. A table of moves may have it as a column.
        Weighted is a sum of a few tables, with weights that change by stage.
    axes: the state's coordinates by name, each with its size or its labels. The last runs fastest.
    horizon: N, unless the arrays show it; or math.inf. Then the objective and the limits are of
        discounted totals or, at a discount of 1, of what `criterion` says.
    criterion: "average", per stage in the long run, or "total", until the run ends. The default is
        the total if there is a goal, and otherwise the average.
    goal: the states that end a run, as a mask [X] or a list. Without a cost or a reward, the
        objective is the greatest probability of reaching one, or the least with sense="min",
        before any state of `avoid`.
    period: T, the number of stages that come round for ever. Data by stage then has T for N.
    initial: a distribution [X], or one state. It is uniform by default.
    count: the units in each state [X], or their total. Limits and results are then totals.
    terminal: the payoff of ending in each state, [X].
    observations: those behind each row of the transition, in the forms of a cost; 0 where a row is
        known. A table of moves may have them as a column, or have counts for its probabilities.
    states, actions, stage_labels: names. kinds: the name of each state's kind.
    comm: an mpi4py communicator, or "self" for this rank alone; by default all ranks.

    The forms mix freely, and a file's path may stand for a table. Every argument is read once,
    during the call. Bad input raises ValueError.
    """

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
        axes: Mapping[str, Any] | None = None,
        criterion: str | None = None,
        goal: Any = None,
        avoid: Any = None,
        sense: str | None = None,
        period: int | None = None,
        observations: Any = None,
        comm: Any = None,
    ) -> None:
        parts = {name: value for name, value in locals().items() if name not in ("self", "comm")}
        parts |= {"reach": marked(goal), "goal": parts.pop("sense")}  # as in a configuration
        parts["avoid"] = marked(avoid)
        if period is not None:
            parts["period"] = whole("period", period, 1)
        if horizon not in (None, math.inf, "inf", ".inf"):
            parts["horizon"] = whole("horizon", horizon, 1)
        if isinstance(discount, list | tuple | np.ndarray) and np.size(discount) == 1:
            parts["discount"] = np.ravel(discount)[0]
        context = context_of(comm)
        description = Description(context, parts)
        self._start(
            context, context.create(c.problem_from_description, c.problem_destroy, description)
        )

    def _start(self, context: Context, problem: Handle) -> None:
        self._context, self._sizes = context, Sizes.of(problem)
        self._original = problem  # without the limits that were added since
        self._editor: Handle | None = None
        self._assembled: Handle | None = problem
        self._constraints = dict.fromkeys(by_constraint(problem, lambda *_: None))
        self._settings: dict[str, object] = {}  # of a configuration
        self._token = uuid.uuid4()  # by which a report knows this model's curves and studies

    @classmethod
    def _of(cls, context: Context, problem: Handle) -> "Model":
        model = cls.__new__(cls)
        model._start(context, problem)
        return model

    @property
    def _problem(self) -> Handle:
        """It is assembled when it is needed, and not for each new limit."""
        with Process.lock:
            if self._assembled is None:
                self._assembled = self._context.create(
                    c.editor_problem, c.problem_destroy, self._editor
                )
            return self._assembled

    def _edit(self, change: Any, *arguments: object) -> None:
        with Process.lock:
            if self._editor is None:
                self._editor = self._context.create(
                    c.editor_create, c.editor_destroy, self._original
                )
            try:
                self._context.call(change, self._editor, *arguments)
            finally:  # a warning may have been made an exception
                self._assembled = None
                while name := c.editor_constraint_name(self._editor, len(self._constraints)):
                    self._constraints[name.decode(errors="surrogateescape")] = None

    def __repr__(self) -> str:
        return f"<Model: {self._sizes}; constraints: {', '.join(self.constraints) or 'none'}>"

    def __copy__(self) -> "Model":
        copy = Model._of(self._context, self._problem)
        copy._settings, copy._token = self._settings, self._token
        return copy

    def __getstate__(self) -> dict[str, Any]:
        if self._context.ranks > 1:
            raise TypeError("a model that is spread over several ranks cannot be pickled; save it")
        with tempfile.TemporaryDirectory(prefix="isomdp-") as folder:
            self.save(Path(folder, "problem.h5"))
            file = Path(folder, "problem.h5").read_bytes()
        return {"file": file, "constraints": self.constraints, "settings": self._settings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        context = context_of(THIS_RANK)
        with context.lending("<model>", state["file"]) as path:
            self._start(context, context.read(path))
        self._settings = state["settings"]
        if self.constraints != state["constraints"]:  # a file has them in the order of their names
            self._edit(c.editor_order, texts(state["constraints"]))
            self._constraints = dict.fromkeys(state["constraints"])

    @property
    def horizon(self) -> Any:
        """N, or math.inf."""
        return math.inf if self.period else self._sizes.horizon

    @property
    def period(self) -> int | None:
        """The number of stages that repeat for ever, or None for a finite horizon."""
        return self._sizes.horizon if self._sizes.infinite or self._sizes.periodic else None

    @property
    def criterion(self) -> str:
        """What the objective is: "finite", "discounted", "average", "total" or "probability"."""
        return decoded(c.criterion_name(c.problem_criterion(self._original)))

    @cached_property
    def _names(self) -> Names:
        return Names.of(self._original, self._sizes)

    @property
    def states(self) -> Sequence[object]:
        """Their names, or else their numbers."""
        return list(self._names.states or range(self._sizes.states))

    @property
    def actions(self) -> Sequence[object]:
        """Their names, or else their numbers."""
        return list(self._names.actions or range(self._sizes.actions))

    @property
    def axes(self) -> dict[str, list[Any]]:
        """Each one's labels, or else its numbers."""
        return {axis: list(labels) for axis, labels in self._names.axes.items()}

    @property
    def constraints(self) -> list[str]:
        """Their names."""
        return list(self._constraints)

    @property
    def _parts(self) -> Parts:
        return Parts(self._context, self._problem, self._sizes)

    @property
    def _minimises(self) -> bool:
        return not c.problem_goal(self._original)

    @property
    def transition(self) -> Array:
        """A dense copy as [X,U,X] or, if it varies, [N,X,U,X]."""
        rows, shape = self._parts.transition(), (self._sizes.states, self._sizes.actions, -1)
        stages = [matrix.toarray().reshape(shape) for matrix in np.ravel(rows)]
        return np.stack(stages) if isinstance(rows, list) else stages[0]

    @property
    def cost(self) -> Array | None:
        """A copy as [X,U] or [N,X,U], or None if the model has a reward."""
        return self._parts.tables(PAYOFF) if self._minimises else None

    @property
    def reward(self) -> Array | None:
        """A copy as [X,U] or [N,X,U], or None if the model has a cost."""
        return None if self._minimises else self._parts.tables(PAYOFF)

    @property
    def terminal(self) -> Array | None:
        """A copy [X], or None for an infinite horizon."""
        return self._parts.terminal()

    @property
    def discount(self) -> float:
        """The factor for each stage."""
        return float(c.problem_discount(self._original))

    @property
    def initial(self) -> Any:
        """A copy of the distribution [X]."""
        return self._parts.by_state(c.problem_initial)

    @property
    def count(self) -> Any:
        """A copy of the units [X], or None."""
        return self._parts.by_state(c.problem_count)

    @property
    def goal(self) -> Any:
        """The mask [X] of an infinite horizon's goal, or None."""
        return self._parts.by_state(c.problem_goal_states, np.bool_)

    @property
    def observations(self) -> Any:
        """A copy [X,U], or None."""
        return self._parts.observations()

    @property
    def kinds(self) -> list[str] | None:
        """The name of each state's kind, or None."""
        return self._names.kinds and list(self._names.kinds)

    @property
    def stage_labels(self) -> list[str] | None:
        """Their names, or None."""
        return self._names.stage_labels and list(self._names.stage_labels)

    @property
    def limits(self) -> dict[str, dict[str, Any]]:
        """Each constraint as the arguments of `limit`."""
        return self._parts.constraints()

    def replace(self, **changes: Any) -> "Model":
        """A model with these arguments of `Model` in place of its own, and the same constraints.

        Tables are matched to the model's states and actions by label. New names rename, and do not
        reorder. A shorter horizon keeps the first stages of data by stage, with a warning. Steps
        and weighted sums that are kept are written out. Limits are changed by `limit`.
        """
        parts, sizes = self._parts, self._sizes
        old, constraints = parts.arguments(self._names), parts.constraints()
        ended = (c.problem_has_ended(self._original, x) for x in range(sizes.states))
        if changes.keys() & {"transition", "cost", "reward"} and old["goal"] is None and any(ended):
            raise ValueError(
                "the model's runs end in some states, which a new part would undo; build it again"
            )
        comm = changes.pop("comm", self._context)
        changes = without_kept_names(old, changes)
        arguments = replaced(old, constraints, changes)
        if has_own_labels(changes.get("transition")) and not changes.keys() & {"states", "actions"}:
            shown: dict[str, Any] = {
                key: arguments.get(key) for key in ("horizon", "period", "stage_labels")
            }
            if not self._names.kinds:
                shown |= {
                    "states": old["states"] or sizes.states,
                    "actions": old["actions"] or sizes.actions,
                }
            other = Model(changes["transition"], cost=0, comm=comm, **shown)
            shape = sizes.states, sizes.actions
            if not changes.keys() & {"cost", "reward"}:
                check_pairs(self, other)
            found = in_order(other._parts.arguments(other._names), other._names, self._names, shape)
            arguments |= {
                name: value
                for name, value in found.items()
                if name not in {*changes} - {"transition"}
            }
        model = Model(**arguments, comm=comm)
        for name, constraint in constraints.items():
            model.limit(name, **constraint)
        model._settings = {
            k: v
            for k, v in self._settings.items()
            if k not in ("horizon", "period", "discount", "criterion")
        }
        return model

    def limit(
        self,
        name: str,
        usage: Any = None,
        *,
        at_most: Any = None,
        at_least: Any = None,
        per: Any = None,
        discount: float | None = None,
        terminal: Any = None,
        penalty: Any = None,
    ) -> "Model":
        """Adds a constraint or, for a name that the model has, changes it. Returns the model.

        usage: what each state and action uses, in the forms of a cost.
        at_most, at_least: a number; one for each stage, as a list, a Series or a table; or a
            mapping from the stages that have one. These replace both old limits.
        per: "horizon" limits the expected total, and "stage" each stage. The default is "horizon",
            unless the limits are by stage or the constraint was so. An array [N] has each stage's
            group, numbered from 0, or -1 for none; the limits are then of each group's total.
        discount: stage k's usage weighs discount**k. terminal: a total's usage at stage N, [X].
        penalty: makes the limits soft. Each unit of expected excess costs this much, and counts in
            the objective. It has the forms of a limit, and inf is a hard one.
        """
        parts = {key: value for key, value in locals().items() if key not in ("self", "name")}
        self._edit(c.editor_set_constraint, encoded(name), Description(self._context, parts))
        return self

    def track(
        self, name: str, usage: Any, *, per: Any = None, discount: float | None = None
    ) -> "Model":
        """Adds an outcome without a limit, which results and sweeps report. Returns the model."""
        if name in self._constraints:
            raise ValueError(f"the model has {name!r} already")
        return self.limit(name, usage, at_most=math.inf, per=per, discount=discount)

    def save(self, path: FilePath) -> None:
        """Writes a problem file (.h5), or the linear program (.mps)."""
        self._context.call(c.problem_write, self._problem, encoded(path))

    def check(self, *, axis: str | None = None, store: str | None = None) -> Report:
        """Without solving: the method, its cost, and whether a threshold is optimal.

        The conditions are those along `axis`, and the memory is that of the setting `store`.
        """
        context, given = self._context, {"axis": axis, "store": store}
        chosen = context.settings(given, {k: v for k, v in self._settings.items() if k in given})
        handle = context.create(c.check_with, c.report_destroy, self._problem, chosen)
        return self._reader.report(handle)

    @contextmanager
    def _job(
        self, settings: dict[str, Any], progress: Progress, *, solving: bool = False
    ) -> Iterator[Handle]:
        """Around a call that may take long. Yields its settings."""
        context = self._context
        if settings.get("json"):
            warn("the setting json is for the program, and is not used here")
        with ExitStack() as stack:
            if isinstance(start := settings.get("warm_start"), Result):
                file = start._policy_file() if "warm_shift" in settings else start._file
                lent = stack.enter_context(context.lending("<warm start>", file))
                settings = settings | {"warm_start": lent}
            radius = settings.get("radius")
            by_pair = not (radius is None or np.isscalar(radius) or isinstance(radius, os.PathLike))
            chosen = context.settings(settings | ({"radius": 0} if by_pair else {}), self._settings)
            if by_pair:
                radii = Description(context, {"radius": radius})
                context.call(c.settings_set_radii, chosen, self._problem, radii)
            if not solving:
                chosen = context.create(c.settings_without_solve_files, c.settings_destroy, chosen)
            saving = any(c.settings_get(chosen, name) for name in (b"checkpoint", b"output"))
            with context.working(progress, saving or bool(os.environ.get("ISOMDP_CHECKPOINTS"))):
                yield chosen

    def solve(self, *, progress: Progress = False, **settings: Any) -> Result:
        """Finds an optimal policy, or proves that there is none.

        The settings are the program's options, as in tolerance=1e-8, time_limit=60 or
        checkpoint="run.h5". warm_start may also be a Result. With `radius` or `confidence`, as in
        `worst_case`, it finds a policy for the worst case. `progress` is True for a bar, or a
        function that gets each line. Ctrl-C writes the checkpoint and raises KeyboardInterrupt;
        SIGUSR1 and SIGTERM write it and raise SystemExit(75), unless they have handlers.
        """
        context, problem = self._context, self._problem
        is_plain = not (settings or self._settings or progress or c.may_end_idle(problem))
        if is_plain and c.can_induce(problem):
            return InducedResult(context, problem, self._sizes)
        with self._job(settings, progress, solving=True) as chosen:
            handle = context.create(c.solve, c.result_destroy, problem, chosen, of=problem)
        return Result(context, handle, problem, self._sizes)

    @property
    def _reader(self) -> Reader:
        return Reader(self._context, self._problem, self._sizes)

    def _policy(self, policy: Any, priority: Any = None) -> Handle:
        """A result is followed as its file would be."""
        context, problem = self._context, self._problem
        if isinstance(policy, Result):
            with context.lending("<result>", policy._file) as path:
                return self._policy(path, priority)
        description = Description(context, {"policy": policy, "priority": priority})
        return context.create(
            c.policy_from_description, c.policy_destroy, problem, description, of=problem
        )

    def evaluate(self, policy: Any, *, progress: Progress = False, **settings: Any) -> Evaluation:
        """What a policy earns and uses whatever the limits, beside the optimum.

        A policy is a Result; an action for each state, as [X], [N,X] or a mapping; probabilities
        [X,U] or [N,X,U]; a pandas table with the columns state and action; or a file.
        """
        given = self._policy(policy)
        with self._job(settings, progress) as chosen:
            handle = self._context.create(c.evaluate, c.evaluation_destroy, given, chosen, of=given)
        return self._reader.evaluation(handle)

    def worst_case(
        self,
        policy: Any,
        radius: Any = None,
        *,
        confidence: float | None = None,
        progress: Progress = False,
        **settings: Any,
    ) -> WorstCase:
        """The worst that a policy can earn and use, if the probabilities may be somewhat wrong.

        radius: how far each row of the transition may move in the 1-norm, among its own next
            states and anew at each stage: a number, or one for each state and action.
        confidence: in its place, the radii within which all rows lie with this probability, given
            their observations.
        """
        given = self._policy(policy)
        with self._job(settings | {"radius": radius, "confidence": confidence}, progress) as chosen:
            handle = self._context.create(
                c.worst_case, c.evaluation_destroy, given, chosen, of=given
            )
        found = self._reader.evaluation(handle)
        return WorstCase(
            found.objective, found.keeps_limits, found.violation, found.used, found.excess
        )

    def stress(
        self,
        policy: Any,
        draws: int | None = None,
        seed: int | None = None,
        *,
        scenarios: Mapping[str, "Model"] | None = None,
        progress: Progress = False,
        **settings: Any,
    ) -> Study:
        """What a policy earns and uses under other probabilities, beside the optimum under those.

        draws: this many, by default 200, of the rows that have observations. They depend only on
            `seed`, and are solved to a tolerance of 1e-4 unless you give one.
        scenarios: in their place, variants of the model by name, such as `replace` makes.
        """
        origin = self._token, policy.objective if isinstance(policy, Result) else None
        if scenarios is None:
            given, count = self._policy(policy), whole("draws", 200 if draws is None else draws, 1)
            with self._job(settings, progress) as chosen:
                handle = self._context.create(
                    c.stress,
                    c.study_destroy,
                    given,
                    count,
                    whole("seed", seed or 0),
                    chosen,
                    of=given,
                )
            study = study_of_draws(self._reader, handle, count, self._names)
            return dataclasses.replace(study, _origin=origin)
        if draws is not None or seed is not None or not scenarios or not isinstance(policy, Result):
            raise ValueError(
                "scenarios need a result and at least one model, and take no draws and no seed"
            )
        found, shares = {}, []
        for name, model in scenarios.items():
            if (model._names, model._sizes, {*model.constraints}) != (
                self._names,
                self._sizes,
                {*self.constraints},
            ):
                raise ValueError(
                    f"the scenario {name!r} has other states, actions, stages or constraints"
                )
            found[str(name)] = model.evaluate(policy, progress=progress, **settings)
            best = model.solve(progress=progress, **settings)
            if best.status == "optimal":
                common = np.minimum(best.policy, policy.policy)
                shares.append(common.reshape(-1, *common.shape[-2:])[0].sum(axis=1))
        agreement = np.where(
            self.initial > 0, np.mean(shares, axis=0) if shares else np.nan, np.nan
        )
        return dataclasses.replace(
            study_of_scenarios(found, agreement, self._names), _origin=origin
        )

    def least(
        self, name: str, *, multiply: bool = False, progress: Progress = False, **settings: Any
    ) -> float:
        """The smallest at_most of a constraint that can be met, with the other hard limits kept.

        It is one value for all its stages or groups or, with `multiply`, a factor on its limits.
        For a constraint that has only an at_least, it is the largest of those.
        """
        status, value, context = ctypes.c_int(), ctypes.c_double(), self._context
        with self._job(settings, progress) as chosen:
            outputs = ctypes.byref(status), ctypes.byref(value)
            context.call(c.least, self._problem, encoded(name), bool(multiply), chosen, *outputs)
            reason, word = decoded(c.context_error(context.pointer)), decoded(c.status_name(status))
        if word != "optimal":
            raise (ValueError if word == "infeasible" else RuntimeError)(f"{word}: {reason}")
        return value.value

    def report(
        self,
        path: FilePath,
        result: Result,
        *,
        units: Any = None,
        stage: int | None = None,
        at: object = None,
        against: Any = None,
        curve: Curve | None = None,
        study: Study | None = None,
        title: str = "The plan",
    ) -> None:
        """Writes a result for those who approve it: one page (.html), or one workbook (.xlsx).

        units: a table or a file of ids and states, whose columns the list of works keeps.
        stage, at: the stage of that list, as in `decide`.
        against: the present policy, to compare with. curve, study: from `sweep` and `stress`.
        """
        write = WRITERS.get(Path(path).suffix.lower())
        if write is None:
            raise ValueError(f"{path}: a report's name must end in .html or .xlsx")
        if (
            isinstance(units, str | os.PathLike)
            and Path(str(units).split("#")[0]).resolve() == Path(path).resolve()
        ):
            raise ValueError(f"{path} holds the units, and the report would replace it")
        document = write(
            title, sections(self, result, units, {"stage": stage, "at": at}, against, curve, study)
        )
        self._context.write(path, document)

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

        count: today's units, as [X] or a mapping; or a table or a file, of counts or of ids.
        stage counts from 0, and `at` is a label.
        priority: who is served first, as [X], [N,X] or a mapping: the lowest number, and last the
            states that have none.
        """
        context = self._context
        number = ctypes.c_int64(0 if stage is None else whole("stage", stage))
        if at is not None and stage is not None:
            raise ValueError("stage and at both name the stage; give one")
        if at is not None:
            context.call(
                c.problem_find_stage, self._problem, encoded(label_of(at)), ctypes.byref(number)
            )
        given = self._policy(policy, priority)
        counts = None if count is None else Description(context, {"count": count})
        decide = c.decide if counts is None else c.decide_described
        handle = context.create(decide, c.decision_destroy, given, number, counts, of=given)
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
        as_is: bool = False,
        against: Any = None,
        trace: FilePath | None = None,
        progress: Progress = False,
        **settings: Any,
    ) -> Simulation:
        """Runs whole units through the horizon, deciding at each stage as `decide` does.

        stages: those of a run, where the horizon is infinite.
        units: this many, with the start and the limits in proportion.
        resolve: solve again from each stage's counts, and compare that with not doing so.
        as_is: each unit draws its own action from the policy, and no limit is enforced.
        against: another policy, to compare on the same draws.
        trace: a CSV file for every run's units.
        """
        context, given = self._context, self._policy(policy, priority)
        rivals: dict[str, Handle | None] = {"without_resolving": None} if resolve else {}
        if against is not None:
            rivals["against"] = self._policy(against)
        runs, seed = whole("runs", runs, 1), whole("seed", seed)
        handle = context.create(
            c.simulation_create, c.simulation_destroy, given, runs, seed, of=given
        )
        stages = 0 if stages is None else whole("stages", stages, 1)
        c.simulation_set_stages(handle, stages)
        if units is not None:
            c.simulation_set_units(handle, whole("units", units, 1))
        c.simulation_set_resolving(handle, bool(resolve))
        c.simulation_set_as_is(handle, bool(as_is))
        c.simulation_set_trace(handle, None if trace is None else encoded(trace))
        others: dict[str, Handle] = {}
        with self._job(settings, progress) as chosen:
            context.call(c.simulate, handle, chosen)
            for name, rival in rivals.items():
                if all(c.simulation_runs(done) == runs for done in (handle, *others.values())):
                    others[name] = context.create(
                        c.simulate_alike,
                        c.simulation_destroy,
                        handle,
                        rival,
                        chosen,
                        of=(handle, rival),
                    )
        return self._reader.simulation(handle, runs, stages or self._sizes.horizon, others)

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
        arguments = problem, encoded(name), bool(multiply), points.ctypes.data, len(points)
        with self._job(settings, progress) as chosen:
            handle = self._context.create(c.sweep, c.curve_destroy, *arguments, chosen, of=problem)
        return dataclasses.replace(self._reader.curve(handle, points), _origin=self._token)
