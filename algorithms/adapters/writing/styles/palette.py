"""The colours of results, and the expressions that mark a failure."""

INK, WHITE, GOLD, AMBER = "#1b2631", "#ffffff", "#ffc914", "#ff9f1a"
BLUE, PURPLE, GREEN = "#0b4fa8", "#6a3d9a", "#1d7a3c"
RED = "#d7191c"  # kept for what fails

PASSES = "\"status\" = 'ok'"


def red_if_failing(colour: str) -> str:
    return f"if({PASSES}, '{colour}', '{RED}')"
