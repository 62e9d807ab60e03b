"""A project's ``[goal]`` table, and how designs are ranked against it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from pydantic import create_model, model_validator

from array_model.base.errors import InputError
from array_model.base.spec import Spec
from array_model.goal.beam import Beam
from array_model.goal.kind import GoalKind
from array_model.goal.kinds import GOAL_KINDS

# What a decibel of shortfall in a goal costs, in decibels of the figure being improved.
SHORTFALL_WEIGHT = 100.0
# How much more a shortfall in a strict goal costs than any other.
_STRICT_WEIGHT = 30.0
_IMPROVING_KEYS = ("minimize", "maximize")


class SortKey(NamedTuple):
    """Designs sort by this, best first."""

    misses_a_goal: bool
    misses_a_strict_goal: bool
    score: float


def _keys() -> dict[str, Any]:
    """The type and default of each key: one for each kind of goal, and two that name the figure to improve."""
    types = {name: kind.value_type for name, kind in GOAL_KINDS.items() if kind.value_type}
    for key in _IMPROVING_KEYS:
        types[key] = Literal[tuple(name for name, kind in GOAL_KINDS.items() if key in kind.improved_by)]
    return {key: (value_type | None, None) for key, value_type in types.items()}


_GoalKeys: Any = create_model("_GoalKeys", __base__=Spec, **_keys())


class Goal(_GoalKeys):
    """Limits that hold for every beam at every frequency, and the figure to keep improving.

    Each limit is a field, named after its kind in ``array_model.goal.kinds``.
    """

    if TYPE_CHECKING:
        minimize: str | None = None
        maximize: str | None = None

    @model_validator(mode="after")
    def _improves_one_figure(self) -> "Goal":
        if self.minimize and self.maximize:
            raise ValueError("minimize and maximize are both given; keep one, and give the other figure a limit")
        return self

    def limit(self, name: str) -> float | None:
        """Of one kind of goal, if the project gives one."""
        return GOAL_KINDS[name].limit(self)

    def limits(self) -> dict[str, float]:
        """By the name of their kind."""
        return {name: limit for name, kind in GOAL_KINDS.items() if (limit := kind.limit(self)) is not None}

    def sets_limits(self, beams: Sequence[Beam]) -> bool:
        """Whether it or the beams, with their masks and nulls, do."""
        return bool(self.limits()) or any(kind.is_set_on(beam) for kind in GOAL_KINDS.values() for beam in beams)

    @property
    def improved(self) -> str | None:
        """The figure that the project names under ``minimize`` or ``maximize``."""
        return self.minimize or self.maximize

    @property
    def objective(self) -> str | None:
        """The figure that a search improves: the one named, or else the gain.

        None where gain or EIRP has a floor and no figure is named. The search then widens the margins instead.
        """
        return self.improved or ("gain" if self.limit("gain") is None and self.limit("eirp") is None else None)

    def involves(self, name: str) -> bool:
        """Whether a kind of goal has a limit here, or is the objective."""
        return self.objective == name or self.limit(name) is not None

    @property
    def kinds(self) -> list[GoalKind]:
        """Those that it involves."""
        return [kind for name, kind in GOAL_KINDS.items() if self.involves(name)]

    @property
    def needs_radiated_power(self) -> bool:
        return any(kind.needs_radiated_power for kind in self.kinds)

    @property
    def needs_fed_power(self) -> bool:
        """Whether a figure is scaled down where the patterns would radiate more than is fed."""
        return any(self.involves(name) for name in ("gain", "eirp", "slope"))

    def is_pushed(self, name: str) -> bool:
        """Whether a search takes a figure as far as it can, and not merely to its limit."""
        objective = self.objective
        return not GOAL_KINDS[name].is_angle if objective is None else name == objective

    def without(self, *names: str) -> "Goal":
        """The same goal with no limit on some figures, nor any wish to improve them."""
        improving = [key for key in _IMPROVING_KEYS if getattr(self, key) in names]
        return self.model_copy(update=dict.fromkeys([*names, *improving]))

    def without_s_matrix(self) -> "Goal":
        """As much of it as patterns alone can be judged by."""
        return self.without(*(kind.name for kind in self.kinds if kind.needs_s_matrix))

    def for_weights(self) -> "Goal":
        """As much of it as weights can change. Where they cannot change the figure to improve, they raise the gain."""
        fixed = [kind.name for kind in self.kinds if not kind.depends_on_weights]
        goal = self.without(*fixed)
        if fixed and not goal.improved and (self.improved or not goal.limits()):
            return goal.model_copy(update={"maximize": "gain"})
        return goal

    def require_ports(self, working: int) -> None:
        """Refuse goals that take more ports than are ``working``."""
        for kind in self.kinds:
            if working < kind.fewest_ports:
                raise InputError(
                    f"goal.{kind.name}: {kind.words} takes at least {kind.fewest_ports} working ports, and this design "
                    f"has {working}; remove the goal, or add a port"
                )

    def require_data(self, has_s_matrix: bool, surrounds: bool = True) -> None:
        """Refuse goals that the data cannot tell. ``surrounds``: as for ``ArrayResponse``, if it is known yet."""
        for kind in self.kinds:
            if kind.needs_s_matrix and not has_s_matrix:
                raise InputError(
                    f"goal.{kind.name}: {kind.words} needs an S-matrix, and these data have none; remove the goal, "
                    "or use a full-wave solver or an export with a Touchstone file"
                )
            if kind.needs_radiated_power and not surrounds:
                raise InputError(
                    f"goal.{kind.name}: needs patterns over the whole upper hemisphere at least; export more of the "
                    "sphere, or ask for gain"
                )

    def missed(self, excess: Mapping[str, float]) -> dict[str, float]:
        """Of how far each figure is past its limit, those that are goals and are not met."""
        unlimited = self.objective if self.objective not in self.limits() else None
        return {name: value for name, value in excess.items() if value > 0 and name != unlimited}

    def score(self, excess: Mapping[str, float]) -> float:
        """One number to rank designs by, lower being better, from how far each figure is past its limit.

        Shortfalls add up as in Chou et al., eq. (15). With none, it is the objective or, failing that, the
        smallest margin, which centres a design within its goals.
        """
        objective = self.objective
        shortfall = sum(
            max(value, 0.0) * (_STRICT_WEIGHT if GOAL_KINDS[name].is_strict else 1.0)
            for name, value in excess.items()
            if name != objective
        )
        if objective is not None:
            return excess[objective] + SHORTFALL_WEIGHT * shortfall
        return shortfall or max(value for name, value in excess.items() if self.is_pushed(name))

    def sort_key(self, excess: Mapping[str, float]) -> SortKey:
        missed = self.missed(excess)
        return SortKey(bool(missed), any(GOAL_KINDS[name].is_strict for name in missed), self.score(excess))
