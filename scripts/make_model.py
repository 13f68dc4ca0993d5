"""Write the shipped graphical model, with the steps' current defaults. Run it by `make docs`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

from qgis.analysis import QgsNativeAlgorithms
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildDependency,
    QgsProcessingModelComponent,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF, QSizeF

ROOT = Path(__file__).resolve().parents[1]


class Step(NamedTuple):
    """An algorithm in the model, with its place on the sheet and its links."""

    key: str
    algorithm: str
    place: tuple[int, int]
    links: dict[str, tuple[str, str]]  # parameter: an earlier step and its output
    outputs: dict[str, int]  # each with its height on the sheet
    scheme: int | None = None  # the only one in which it runs


# In the order of the dialog, each with its height on the sheet. An input feeds every step's
# parameter of the same name and type.
INPUTS = {
    "CONSUMERS": 400,
    "LOAD": 580,
    "COS_PHI": 625,
    "CATEGORY": 670,
    "STREETS": 40,
    "STREET_COST": 85,
    "STREET_WIDTH": 130,
    "AREAS": 175,
    "AREA_COST": 220,
    "OBSTACLES": 265,
    "BUILDINGS": 310,
    "PLOTS": 445,
    "PUBLIC_LAND": 490,
    "SCHEME": 355,
}
INPUTS_X, OUTPUTS_X, BOX = 145, 1105, QSizeF(250, 34)
SURFACE = {"COST": ("surface", "OUTPUT")}
STEPS = [
    Step("surface", "costsurface", (500, 110), {}, {"OUTPUT": 140}),
    Step(
        "site",
        "sitesubstation",
        (540, 250),
        SURFACE,
        {"CUMULATIVE": 225, "SITE": 270, "LOAD_CENTRE": 315},
    ),
    Step(
        "routes",
        "traceroutes",
        (500, 540),
        {**SURFACE, "SUBSTATIONS": ("site", "SITE")},
        {"UNREACHED": 640},
        scheme=0,
    ),
    Step("sizing", "sizecables", (540, 670), {"ROUTES": ("routes", "ROUTES")}, {"CABLES": 700}, 0),
    Step(
        "feeders",
        "designnetwork",
        (810, 470),
        {**SURFACE, "FIXED_SITES": ("site", "SITE")},
        {"CABLES": 450, "NODES": 495, "UNREACHED": 540, "REPORT": 585},
        scheme=1,
    ),
]
CHOICE, CHOICE_PLACE = "scheme", (500, 370)
# They are in the surface already.
NOT_FOR_FEEDERS = ("AREAS", "AREA_COST", "OBSTACLES")
# In the place of a step's default. The model sites a new substation, so it picks the transformer.
SETTINGS = {"TRANSFORMER_KVA": 0}
# The branching step judges the site as designnetwork does: with room, and off the paving.
SITE_FOR_FEEDERS = {
    "SITE_CLEARANCE": "if(@SCHEME = 1, 4, 0)",
    "MAX_SITE_COST": "if(@SCHEME = 1, 1500, 0)",
}
# Later steps read these, or the model has no point without them.
MANDATORY = ("surface:OUTPUT", "site:SITE", "sizing:CABLES")


def add_choice(model: QgsProcessingModelAlgorithm) -> None:
    """A branch for each scheme, named by its number."""
    child = QgsProcessingModelChildAlgorithm("native:condition")
    tests = {"0": "coalesce(@SCHEME, 0) != 1", "1": "coalesce(@SCHEME, 0) = 1"}
    branches = [{"name": name, "expression": test} for name, test in tests.items()]
    child.setConfiguration({"conditions": branches})
    child.setChildId(CHOICE)
    put(child, *CHOICE_PLACE)
    model.addChildAlgorithm(child)


def add_step(model: QgsProcessingModelAlgorithm, step: Step) -> None:
    """Add a step, fed by earlier steps, the model's inputs and its own defaults."""
    child = QgsProcessingModelChildAlgorithm(f"cableroute:{step.algorithm}")
    algorithm = child.algorithm()
    child.setChildId(step.key)
    child.setDescription(algorithm.displayName())
    put(child, *step.place)
    if step.scheme is not None:
        child.setDependencies([QgsProcessingModelChildDependency(CHOICE, str(step.scheme))])
    inputs = INPUTS.keys() - (NOT_FOR_FEEDERS if step.scheme else ())
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        is_optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        if name in step.links:
            child.addParameterSources(name, [Source.fromChildOutput(*step.links[name])])
        elif step.key == "site" and name in SITE_FOR_FEEDERS:
            child.addParameterSources(name, [Source.fromExpression(SITE_FOR_FEEDERS[name])])
        elif name == "COVER":
            child.addParameterSources(name, [Source.fromModelParameter("CONSUMERS")])
        # Siting takes its load as a field, which an expression cannot feed.
        elif name in inputs and parameter.type() != "field":
            add_input(model, parameter)
            child.addParameterSources(name, [Source.fromModelParameter(name)])
        elif name in SETTINGS or (parameter.defaultValue() is not None and not is_optional):
            value = SETTINGS.get(name, parameter.defaultValue())
            child.addParameterSources(name, [Source.fromStaticValue(value)])
    outputs = {}
    for name, y in step.outputs.items():
        output = QgsProcessingModelOutput(name, algorithm.parameterDefinition(name).description())
        output.setChildId(step.key)
        output.setChildOutputName(name)
        output.setMandatory(f"{step.key}:{name}" in MANDATORY)
        put(output, OUTPUTS_X, y)
        outputs[name] = output
    child.setModelOutputs(outputs)
    model.addChildAlgorithm(child)


def add_input(model: QgsProcessingModelAlgorithm, like: QgsProcessingParameterDefinition) -> None:
    """Add an input of the model like a step's parameter, unless it has one of that name."""
    if model.parameterDefinition(like.name()) is not None:
        return
    definition, box = like.clone(), QgsProcessingModelParameter(like.name())
    if definition.dependsOnOtherParameters() == ["ROUTES"]:
        # Routes keep their consumers' fields.
        definition.setParentLayerParameterName("CONSUMERS")
    definition.setFlags(definition.flags() & ~QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    put(box, INPUTS_X, INPUTS[like.name()])
    model.addModelParameter(definition, box)


def put(component: QgsProcessingModelComponent, x: int, y: int) -> None:
    """Place a box on the sheet."""
    component.setPosition(QPointF(x, y))
    component.setSize(BOX)


def write_model() -> None:
    """Build the model from the installed steps, and write it if it is valid."""
    from cableroute.processing_provider.model import MODEL_FILE
    from cableroute.processing_provider.provider import CableRouteProvider

    native, provider = QgsNativeAlgorithms(), CableRouteProvider()
    for each in (native, provider):
        QgsApplication.processingRegistry().addProvider(each)
    if provider.warningMessage():
        sys.exit(provider.warningMessage())
    model = QgsProcessingModelAlgorithm("Design in steps", "Cable Route")
    add_choice(model)
    for step in STEPS:
        add_step(model, step)
    model.setParameterOrder(list(INPUTS))
    model.updateDestinationParameters()
    is_valid, problems = model.validate()
    if not (is_valid and model.toFile(str(MODEL_FILE))):
        sys.exit(f"The model is not written: {problems}")


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "tests"))
    from support.package import register_package

    register_package()
    application = QgsApplication([], False)
    application.initQgis()
    write_model()
    application.exitQgis()
