"""What becomes of a model when a variable changes. The fake has no modelling kernel, so a test says where it breaks.

A model's ``"fragile"`` lists (expression, effect, name). The effect sets in when the expression is zero or less:
"refused" by ChangeProperty, a "body" that cannot be made, or a "port" that is deleted with its face, and stays so.
Guess: that HFSS has these three ways, and their wording.
"""

from tests.support.aedt import expressions


def broken(model, effect, variables=None):
    """The names of what is broken in this way."""
    limits, variables = model.get("fragile", ()), variables or model["variables"]
    return [name for text, its, name in limits if its == effect and expressions.si(text, variables) <= 0]


def rebuild(design):
    model = design.model
    for name in broken(model, "body"):
        design.say(2, f"Body could not be created for part '{name}' because of invalid parameters.")
    for name in broken(model, "port"):
        if model["dipoles"].pop(name, None):
            design.say(1, f"The excitation '{name}' has lost its assignment, and has been deleted.")
