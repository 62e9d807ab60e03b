"""The closed loop of Wu et al., section III: propose, simulate, validate, and decide whether to go on."""

import time
from collections.abc import Callable, Sequence
from functools import partial

from array_model.base.errors import InputError, SolverError
from array_model.io.held_files import retrying
from array_model.response import ArrayResponse
from hfss_bridge.solver import ProgressCallback
from mlaas.execution.executors import Executor
from mlaas.loop.parametric.proposing import ParametricProposer
from mlaas.loop.parametric.training import Trainer
from mlaas.loop.proposing import Proposed, Proposer
from mlaas.loop.validating import validate
from mlaas.project.job import Job
from mlaas.record.history import History
from mlaas.record.records import Failure, Stop
from mlaas.record.run_folder import RunFolder
from mlaas.record.trial import Trial
from mlaas.record.wording import trial_line

# Layouts that may fail one after another before the fault is taken to be the solver's.
# Much of the ranges of parameters may be impossible to build, and that is found out only by trying.
_FAILURES_IN_A_ROW, _FAILURES_WITH_PARAMETERS = 3, 8


class Loop:
    """refresh: shows the history so far to whoever is watching."""

    def __init__(
        self,
        job: Job,
        folder: RunFolder,
        executor: Executor,
        progress: ProgressCallback,
        refresh: Callable[[History], None],
    ) -> None:
        self.job, self.folder, self.executor = job, folder, executor
        self.progress, self.refresh = progress, refresh
        self.manifest = folder.manifest()
        self.trials = {trial.number: trial for trial in folder.trials()}
        self._trainer, self._has_tried_all = Trainer(), False

    @property
    def history(self) -> History:
        return History(self.job, [self.trials[number] for number in sorted(self.trials)])

    def run(self) -> Stop:
        pending = self._unfinished()
        was_exhausted = self.manifest.stopped == "no_progress"
        while True:
            if pending:
                self.folder.update(stopped=None, failure=None)
                self._simulate(pending)
                self._give_up_if_failing()
            if stop := self._reason_to_stop() or ("no_progress" if was_exhausted else None):
                return stop
            if pending:
                self.refresh(self.history)
            if not (pending := self._propose()):
                return "exhausted" if self._has_tried_all else "no_progress"

    def _unfinished(self) -> list[Trial]:
        """What a kill cut short, what was damaged since, and failures that nothing has succeeded after."""
        history = self.history
        last_success = max((trial.number for trial in history.solved), default=0)
        unfinished, unsolved = [], []
        for trial in history.trials:
            if not trial.response_file.exists():
                if trial.failure is None or trial.number > last_success:
                    unsolved.append(trial)
            elif not self._is_whole(trial) or trial.validation is None:
                unfinished.append(trial)
        left = self.job.project.budget.simulations - len({*history.solved, *unfinished})
        return unfinished + unsolved[: max(left, 0)]

    def _is_whole(self, trial: Trial) -> bool:
        try:
            trial.response()
        except InputError:
            self.progress(f"{trial.response_file} is damaged. It is set aside, and its layout solved again")
            retrying(partial(trial.response_file.replace, trial.response_file.with_suffix(".damaged")))
            return False
        return True

    def _reason_to_stop(self) -> Stop | None:
        """Step 6."""
        history, project = self.history, self.job.project
        if history.best is None:
            return None
        if not self.job.takes_rounds:
            return "done"
        is_fewest = project.vary.count is None or len(history.best.layout) == project.vary.count[0]
        if history.goals_met and project.goal.improved is None and is_fewest:
            return "goals"
        if len(history.solved) >= project.budget.simulations:
            return "budget"
        # Stop short of the hours rather than past them: the next round will take about as long as the last.
        if history.seconds + history.trials[-1].seconds * self.executor.batch_size > 3600 * (
            project.budget.hours or float("inf")
        ):
            return "hours"
        if history.since_improvement(self.manifest.patience_from) >= project.budget.patience:
            return "no_progress"
        return None

    def _propose(self) -> list[Trial]:
        history, began = self.history, time.monotonic()
        left = max(self.job.project.budget.simulations - len(history.solved), 1)
        batch_size = self.executor.batch_size if self.job.project.solver.full_wave else 1
        proposed = self._next_designs(history, min(batch_size, left))
        seconds = (time.monotonic() - began) / max(len(proposed), 1)
        trials = []
        for number, (proposal, prediction) in reversed(list(enumerate(proposed, max(self.trials, default=0) + 1))):
            trial = self.folder.new_trial(number, proposal.model_copy(update={"seconds": seconds}))
            retrying(partial(trial.prediction_file.unlink, missing_ok=True))
            if prediction is not None:
                prediction.save(trial.prediction_file)
            trials.append(trial.recording(trial.proposal))
        if not trials and history.best is None:
            raise SolverError(f"no layout could be solved: {self._last_reason()}")
        self.trials.update((trial.number, trial) for trial in trials)
        return trials[::-1]

    def _next_designs(self, history: History, most: int) -> list[Proposed]:
        seed, extended_at = self.manifest.seed, self.manifest.patience_from
        if not self.job.has_parameters:
            was_extended = len(history.trials) == extended_at
            return Proposer(history, seed, self.progress, force_proposal=was_extended).propose(most)
        proposer = ParametricProposer(history, seed, self.progress, self._trainer, extended_at)
        proposed = proposer.propose(most)
        self._has_tried_all = proposer.has_tried_all
        return proposed

    def _simulate(self, pending: Sequence[Trial]) -> None:
        unsolved, seconds = [trial for trial in pending if not trial.response_file.exists()], {}
        if unsolved:
            self.progress(self._announcement(unsolved))
        tasks = [
            (self.job.design_for(trial.proposal.parameters, trial.proposal.positions), trial.folder / "solver")
            for trial in unsolved
        ]
        for index, (outcome, taken) in self.executor.solve_all(tasks):
            trial, taken = unsolved[index], taken / min(len(tasks), self.executor.batch_size)
            if isinstance(outcome, ArrayResponse):
                trial.keep_response(outcome)
                seconds[trial.number] = taken
            else:
                failed = self.folder.new_trial(trial.number, trial.proposal)
                self.trials[trial.number] = failed.recording(Failure(reasons=outcome, seconds=taken))
        for trial in pending:
            if trial.response_file.exists():
                self.executor.solver.discard(trial.folder / "solver")
                self._validate(self.folder.new_trial(trial.number, trial.proposal), seconds.get(trial.number, 0.0))

    def _announcement(self, trials: Sequence[Trial]) -> str:
        is_full_wave = self.job.project.solver.full_wave
        if self.job.has_parameters:
            designs = (f"{trial.number} ({self.job.parameter_words(trial.proposal.parameters)})" for trial in trials)
            return f"{'Simulating' if is_full_wave else 'Evaluating'} design {', '.join(designs)}"
        numbers = ", ".join(str(trial.number) for trial in trials)
        return f"Simulating layout {numbers}" if is_full_wave else "Reading the response"

    def _validate(self, trial: Trial, solve_seconds: float) -> None:
        began = time.monotonic()
        if self.job.project.vary.excitation != "uniform":
            self.progress("Choosing weights on the validated patterns")
        validation = validate(self.job, trial, trial.response(), self.manifest.seed)
        seconds = solve_seconds + time.monotonic() - began
        self.trials[trial.number] = trial.recording(validation.model_copy(update={"seconds": seconds}))
        self.progress(trial_line(self.history, self.trials[trial.number]))

    def _give_up_if_failing(self) -> None:
        allowed = _FAILURES_WITH_PARAMETERS if self.job.has_parameters else _FAILURES_IN_A_ROW if self.job.moves else 1
        if sum(trial.failure is not None for trial in self.history.trials[-allowed:]) == allowed:
            raise SolverError(self._last_reason())

    def _last_reason(self) -> str:
        return next(trial.failure.reasons[-1] for trial in reversed(self.history.trials) if trial.failure)
