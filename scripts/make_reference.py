"""Write docs/algorithms.md from the algorithms themselves. Run it by `make docs`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingParameterDefinition

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "algorithms.md"
_FLAGS = QgsProcessingParameterDefinition.Flag
_GROUP_ORDER = ("design", "surfaces", "steps")
_KINDS = {
    "source": "layer",
    "vector": "layer",
    "multilayer": "layers",
    "enum": "option",
    "boolean": "yes/no",
    "string": "text",
    "crs": "CRS",
    "sink": "layer",
    "rasterDestination": "raster",
    "fileDestination": "file",
}
_INTRODUCTION = """\
# Algorithms

<!-- Generated from the code by `make docs`. -->

Run one from the Processing toolbox, from Python, or headless:

```sh
qgis_process run cableroute:sizecables -- ROUTES=routes.gpkg LOAD=load_kw CABLES=cables.gpkg
```

**Bold** parameters are required; *italic* ones are under Advanced in the dialog. An expression
may be a number or a field's name. Lengths are metres on the ground, and prices are in your own
currency. A parameter that several algorithms share is described once. The graphical model
`designinsteps` is described in the [tutorial](tutorial.md#the-model).
"""


def reference(provider: Any) -> str:
    algorithms = sorted(
        (
            each
            for each in provider.algorithms()
            if not isinstance(each, QgsProcessingModelAlgorithm)
        ),
        key=lambda each: ((*_GROUP_ORDER, each.groupId()).index(each.groupId()), each.name()),
    )
    lines = [_INTRODUCTION, "| Group | Algorithm | Id |", "|---|---|---|"]
    lines += [
        f"| {each.group()} | {each.displayName()} | [`{each.name()}`](#{each.name()}) |"
        for each in algorithms
    ]
    described: dict[str, str] = {}
    for algorithm in algorithms:
        lines += _section(algorithm, described)
    return "\n".join(lines) + "\n"


def _section(algorithm: Any, described: dict[str, str]) -> list[str]:
    """`described` holds the rows written so far, each with its algorithm."""
    inputs, outputs, shared = [], [], {}
    for parameter in algorithm.parameterDefinitions():
        row = _row(parameter)
        if parameter.isDestination():
            outputs.append(row)
        elif described.setdefault(row, algorithm.name()) == algorithm.name():
            inputs.append(row)
        else:
            shared.setdefault(described[row], []).append(_name(parameter))
    outputs += [
        f"| `{output.name()}` | number | {output.description()}. |"
        for output in algorithm.outputDefinitions()
        if algorithm.parameterDefinition(output.name()) is None
    ]
    lines = ["", f"## {algorithm.name()}", "", f"**{algorithm.displayName()}.**"]
    # The help names shipped files by where they are installed.
    lines += [algorithm.shortHelpString().replace(f"{ROOT}/", "")]
    if inputs:
        lines += ["", "| Parameter | Type | Default | Meaning |", "|---|---|---|---|", *inputs]
    for other, names in shared.items():
        lines += ["", f"As in [`{other}`](#{other}): {', '.join(names)}."]
    return [*lines, "", "| Output | Type | Meaning |", "|---|---|---|", *outputs]


def _row(parameter: Any) -> str:
    meaning = f"{parameter.description()}. {parameter.help()}"
    if parameter.type() == "enum":
        options = (f"`{number}` {text}" for number, text in enumerate(parameter.options()))
        meaning += " " + "; ".join(options) + "."
    cells = [_name(parameter), _KINDS.get(parameter.type(), parameter.type())]
    if not parameter.isDestination():
        cells.append(_default(parameter))
    return (
        "| "
        + " | ".join(" ".join(cell.replace("|", r"\|").split()) for cell in [*cells, meaning])
        + " |"
    )


def _default(parameter: Any) -> str:
    default = parameter.defaultValue()
    if isinstance(default, float):
        return f"{default:.10g}"
    return "" if default is None else str(default)


def _name(parameter: Any) -> str:
    is_required = parameter.defaultValue() is None and not parameter.flags() & _FLAGS.FlagOptional
    mark = "**" if is_required else "*" if parameter.flags() & _FLAGS.FlagAdvanced else ""
    return f"{mark}`{parameter.name()}`{mark}"


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests"))
    from support.package import register_package

    register_package()
    from cableroute.processing_provider.provider import CableRouteProvider

    application = QgsApplication([], False)
    application.initQgis()
    provider = CableRouteProvider()
    application.processingRegistry().addProvider(provider)
    if provider.warningMessage():
        sys.exit(provider.warningMessage())
    PAGE.write_text(reference(provider), encoding="utf-8")
    application.exitQgis()


if __name__ == "__main__":
    main()
