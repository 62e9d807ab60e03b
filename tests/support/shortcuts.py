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
    # Those of S, the impedance and the admittance, and two between them. Each costs two fits a round.
    patch.setattr("surrogate.parametric.network_form._POLES", (0, 1, 1j, -1, -1j))


def cut_searches_to_a_few_steps(patch):
    """Searches still move the design, but not to an optimum. For tests of what a run does with its designs."""
    shorten_searches(patch)
    for name, stages in _FULL_STAGES.items():
        patch.setattr(gradient_search, name, ((stages[len(stages) // 2][0], 4),))
    patch.setattr(stepped, "_MOVES", 3)
    patch.setattr(parametric_search, "_STAGES", ((3.0, 5),))
    patch.setattr(parametric_search, "_GENERATIONS", 2)


def skip_rendering(patch):
    """The report is written, and our code plots every figure, but Matplotlib does not turn them into pixels."""
    patch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)


def publish_only_at_the_end(patch):
    """A run writes its results and its report as it stops, and not after each simulation as well."""
    patch.setattr("mlaas.running._refreshing", lambda *arguments: lambda history: None)


def study_few_trials(patch):
    """A study of yield has the fewest trials that it ever has."""
    patch.setattr("mlaas.results.studies._MOST_TRIALS", 30)
