"""What a run gives back in Python."""

from dataclasses import dataclass, field
from pathlib import Path

from array_model.base.arguments import checked
from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from array_model.goal.beam_figures import BeamFigures
from array_model.response import ArrayResponse
from array_model.response.response_file import load_response
from mlaas.loop.training import train
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from surrogate.learning import Surrogate


@dataclass(frozen=True, eq=False)
class Result:
    """The best validated design of a run.

    simulations: full-wave layouts solved. beams: each beam's figures, at their worst over the frequencies.
    positions: (N, 3) in metres, of the ports.
    weights: (B, N), incident waves of unit total power, at the design frequency.
    verdict: the outcome in a few sentences.
    parameters: each chosen value by name: bare where its range is bare, and otherwise in SI units.
    """

    folder: Path
    goals_met: bool
    simulations: int
    beams: tuple[BeamFigures, ...]
    ports: tuple[str, ...]
    positions: Real
    weights: Complex
    verdict: str
    _response_file: Path
    parameters: dict[str, float] = field(default_factory=dict)

    def response(self) -> ArrayResponse:
        """The S-matrix and embedded patterns that the figures come from."""
        return load_response(self._response_file)

    @checked
    def weights_at(self, frequency: float) -> Complex:
        """The incident waves (B, N) at a frequency in Hz: ``weights``, unless the feed changes them across the band."""
        run = RunFolder(self.folder)
        history = History(run.job(), run.trials())
        assert history.best is not None
        requirements = history.best_job.requirements(self.response())
        return requirements.all_waves(history.best.validation.all_weights, self.positions, frequency)

    def surrogate(self) -> Surrogate:
        """A model learned from the run's simulations, as the loop would learn it next."""
        run = RunFolder(self.folder)
        if (job := run.job()).has_parameters:
            raise InputError(f"{self.folder}: varied parameters, and a Surrogate is a model of one element's layouts")
        return train(History(job, run.trials()))

    def __repr__(self) -> str:
        return f"<Result in {self.folder}: {self.verdict}>"


def result_of(folder: Path, history: History, verdict: str) -> Result:
    assert history.best is not None
    best, found = history.best, history.best.validation
    return Result(
        folder=folder,
        goals_met=history.goals_met,
        simulations=history.simulations,
        beams=tuple(found.figures),
        ports=found.ports,
        positions=found.positions,
        weights=found.weights,
        verdict=verdict,
        _response_file=best.trial.response_file,
        parameters=dict(best.trial.proposal.parameters),
    )
