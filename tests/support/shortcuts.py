"""Ways to spare a test work that it does not look at. Each takes a ``MonkeyPatch``, and is also a fixture."""

from optimizers.layout import gradient_search, thinning_search
from optimizers.parametric import search as parametric_search
from optimizers.weights import stepped

_FULL_STAGES = {name: getattr(gradient_search, name) for name in ("_ROUGH", "_FINE", "_FINISH")}


def shorten_searches(patch):
    """Searches for layouts, parameters and stepped weights take all their stages, with far fewer steps.

    That makes no goal easier to meet.
    """
    for name, stages in _FULL_STAGES.items():
        patch.setattr(gradient_search, name, tuple((sharpness, steps // 5) for sharpness, steps in stages))
    patch.setattr(thinning_search.by_tabu, "__defaults__", (thinning_search._MOVES // 10,))
    patch.setattr(thinning_search, "_QUICK_MOVES", 300)
    patch.setattr(stepped, "_MOVES", 30)
    patch.setattr(parametric_search, "_STAGES", ((1.0, 5), (10.0, 8)))
    patch.setattr(parametric_search, "_GENERATIONS", 3)


def skip_rendering(patch):
    """The report is written, and our code plots every figure, but Matplotlib does not turn them into pixels."""
    patch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)


def study_few_trials(patch):
    """A study of yield has the fewest trials that it ever has."""
    patch.setattr("mlaas.results.studies._MOST_TRIALS", 30)
