"""Design and project variables, and the variations that they span."""

import math
import re

from tests.support.aedt import events, expressions, rebuilding
from tests.support.aedt.native import Node, entries, name_of, table

DEFAULTS = {"Description": "", "ReadOnly": False, "Hidden": False, "Sweep": True}


def independent(model):
    """The variables that name no other. Guess: only these make up a variation, as in PyAEDT issue 6744."""
    return {name: text for name, text in sorted(model["variables"].items()) if not expressions.names_in(text)}


def nominal_variation(model):
    """Written as in the first line of a real convergence file. Arrays and text are left out here."""
    numbers = {name: text for name, text in independent(model).items() if expressions.is_number(text)}
    return " ".join(f"{name}='{expressions.evaluated(text, {})}'" for name, text in numbers.items())


def _values(variation):
    pairs = re.findall(r"([$\w]+)=(?:'([^']*)'|([^\s,]+))", variation)
    return {name: expressions.si(quoted or bare, {}) for name, quoted, bare in pairs}


def same_variation(one, other):
    """Guess: values count and their spelling does not, but none may be left out or added."""
    try:
        ours, theirs = _values(one), _values(other)
    except ValueError:
        return False
    return ours.keys() == theirs.keys() and all(math.isclose(ours[n], theirs[n], rel_tol=1e-13) for n in ours)


class Variable(Node):
    """Its properties are those that PyAEDT's Variable reads."""

    def GetPropEvaluatedValue(self, name="EvaluatedValue"):
        return self.GetPropValue("EvaluatedValue")

    def GetPropSIValue(self, name="SIValue"):
        return self.GetPropValue("SIValue")


class Variables(Node):
    """The "Variables" child of a design, or of the project. ``models`` are all that hold them."""

    def __init__(self, project, models, in_project):
        super().__init__("Variables", change=lambda name, value: self._set({name: {"Value": value}}, new=()))
        self._project, self._models, self._in_project = project, models, in_project
        self._known = models[0]["variables"] if models else {}

    def properties(self):
        return {name: text for name, text in self._known.items() if name.startswith("$") == self._in_project}

    def GetChildNames(self, kind=""):
        return list(self.properties())

    def names(self, arrays):
        """Guess: GetVariables lists no arrays, which is why PyAEDT adds those of GetArrayVariables."""
        return [name for name, text in self.properties().items() if text.startswith("[") == arrays]

    def child(self, name):
        if name not in self.properties():
            return None
        text = self._known[name]
        # Guess: an array or a text evaluates to itself.
        values = {"Name": name} | dict.fromkeys((name, "Value", "EvaluatedValue", "SIValue"), text)
        if expressions.is_number(text):
            values["EvaluatedValue"] = expressions.evaluated(text, self._known)
            values["SIValue"] = expressions.si(text, self._known)
        values |= DEFAULTS | self._models[0]["variable_properties"].get(name, {})
        return Variable(name, properties=values, change=lambda key, value: self._set({name: {key: value}}, new=()))

    def GetPropEvaluatedValue(self, name):
        return self.GetChildObject(name).GetPropEvaluatedValue()

    def GetPropSIValue(self, name):
        return self.GetChildObject(name).GetPropSIValue()

    def change(self, tabs):
        """ChangeProperty, with the blocks of PyAEDT's VariableManager. Only what is sent changes."""
        for tab_name, tab in entries(tabs):
            if tab_name != ("ProjectVariableTab" if self._in_project else "LocalVariableTab"):
                raise self._refusal(f"There is no tab '{tab_name}' here.")
            blocks = dict(entries(tab))
            assert blocks.keys() <= {"PropServers", "NewProps", "ChangedProps"}, blocks
            new, changed = (
                {name_of(each): table(each) for each in blocks.get(key, [])[1:]} for key in ("NewProps", "ChangedProps")
            )
            self._set(new | changed, new)

    def _set(self, changes, new):
        texts = dict(self._known)
        for name, sent in changes.items():
            if (name in self.properties()) == (name in new) or name.startswith("$") != self._in_project:
                raise self._refusal(f"The property '{name}' cannot be {'added' if name in new else 'found'}.")
            # Guess: a read-only variable keeps its value unless the same call frees it.
            locked = (self._models[0]["variable_properties"].get(name, {}) | sent).get("ReadOnly")
            if "Value" in sent and locked and name not in new and sent["Value"] != texts[name]:
                raise self._refusal(f"The property '{name}' is read-only.")
            texts[name] = str(sent.get("Value", texts.get(name)))
        try:
            for text in filter(expressions.is_number, texts.values()):
                expressions.si(text, texts)
        except ValueError as error:
            raise self._refusal(str(error)) from None
        for model in self._models:
            for name in rebuilding.broken(model, "refused", model["variables"] | texts):
                raise self._refusal(f"The value is not valid for an operation of part '{name}'.")
        events.record("variables", project=self._project.GetName(), changes=changes)
        for model in self._models:
            for name, sent in changes.items():
                model["variables"][name] = texts[name]
                if kept := {key: sent[key] for key in DEFAULTS if key in sent}:
                    model["variable_properties"].setdefault(name, {}).update(kept)
        for design in self._project.designs.values():
            if any(design.model is model for model in self._models):
                rebuilding.rebuild(design)

    def _refusal(self, text):
        # Guess: the wording.
        return self._project.desktop.refusal(text, self._project.GetName())
