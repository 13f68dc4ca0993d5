"""The colours of results, and the expressions that tell their status and state."""

INK, WHITE, GOLD, AMBER = "#1b2631", "#ffffff", "#ffc914", "#ff9f1a"
BLUE, PURPLE, GREEN = "#0b4fa8", "#6a3d9a", "#1d7a3c"
RED = "#d7191c"  # kept for what fails
GREY = "#7a7a7a"  # and for what is there already

PASSES = "\"status\" = 'ok'"
# Results of the single steps and of earlier releases lack these fields.
_FIELD = "attribute($currentfeature, '{}')".format
STATE = f"coalesce({_FIELD('state')}, if({_FIELD('existing')} = 1, 'existing', 'new'))"
WAS, IS_OVERHEAD = _FIELD("was"), f"{_FIELD('laying')} = 'overhead'"
IS_EXISTING, IS_REMOVED = f"{STATE} = 'existing'", f"{STATE} = 'removed'"
IS_BUILT = f"{STATE} NOT IN ('existing', 'removed')"


def red_if_failing(colour: str) -> str:
    return f"if({PASSES}, '{colour}', '{RED}')"
