"""Write the shipped graphical model, with the steps' current defaults. Run it by `make docs`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelComponent,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF, QSizeF

ROOT = Path(__file__).resolve().parents[1]


class Step(NamedTuple):
    key: str
    algorithm: str
    place: tuple[int, int]
    links: dict[str, tuple[str, str]]  # parameter: an earlier step and its output
    outputs: dict[str, int]  # each with its height on the sheet


# In the order of the dialog, each with its height on the sheet. An input feeds every step's
# parameter of the same name and type.
INPUTS = {
    **{"CONSUMERS": 330, "LOAD": 440, "COS_PHI": 485, "CATEGORY": 530},
    **{"STREETS": 40, "STREET_COST": 85, "STREET_WIDTH": 130},
    **{"AREAS": 175, "AREA_COST": 220, "OBSTACLES": 265},
}
INPUTS_X, OUTPUTS_X, BOX = 145, 825, QSizeF(250, 34)
SURFACE = {"COST": ("surface", "OUTPUT")}
STEPS = [
    Step("surface", "costsurface", (500, 110), {}, {"OUTPUT": 140}),
    Step(
        "site",
        "sitesubstation",
        (540, 250),
        SURFACE,
        {"CUMULATIVE": 270, "SITE": 315, "LOAD_CENTRE": 360},
    ),
    Step(
        "routes",
        "traceroutes",
        (500, 390),
        {**SURFACE, "SUBSTATIONS": ("site", "SITE")},
        {"UNREACHED": 430},
    ),
    Step(
        "sizing",
        "sizecables",
        (540, 520),
        {"ROUTES": ("routes", "ROUTES")},
        {"CABLES": 550},
    ),
]
# In the place of a step's default. The model sites a new substation, so it picks the transformer.
SETTINGS = {"TRANSFORMER_KVA": 0}
# Later steps read these, or the model has no point without them.
MANDATORY = ("OUTPUT", "SITE", "CABLES")


def add_step(model: QgsProcessingModelAlgorithm, step: Step) -> None:
    child = QgsProcessingModelChildAlgorithm(f"cableroute:{step.algorithm}")
    algorithm = child.algorithm()
    child.setChildId(step.key)
    child.setDescription(algorithm.displayName())
    put(child, *step.place)
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        if name in step.links:
            child.addParameterSources(name, [Source.fromChildOutput(*step.links[name])])
        elif name == "COVER":
            child.addParameterSources(name, [Source.fromModelParameter("CONSUMERS")])
        # Siting takes its load as a field, which an expression cannot feed.
        elif name in INPUTS and parameter.type() != "field":
            add_input(model, parameter)
            child.addParameterSources(name, [Source.fromModelParameter(name)])
        elif parameter.defaultValue() is not None:
            value = SETTINGS.get(name, parameter.defaultValue())
            child.addParameterSources(name, [Source.fromStaticValue(value)])
    outputs = {}
    for name, y in step.outputs.items():
        output = QgsProcessingModelOutput(name, algorithm.parameterDefinition(name).description())
        output.setChildId(step.key)
        output.setChildOutputName(name)
        output.setMandatory(name in MANDATORY)
        put(output, OUTPUTS_X, y)
        outputs[name] = output
    child.setModelOutputs(outputs)
    model.addChildAlgorithm(child)


def add_input(model: QgsProcessingModelAlgorithm, like: QgsProcessingParameterDefinition) -> None:
    if model.parameterDefinition(like.name()) is not None:
        return
    definition, box = like.clone(), QgsProcessingModelParameter(like.name())
    if definition.dependsOnOtherParameters() == ["ROUTES"]:
        # Routes keep their consumers' fields.
        definition.setParentLayerParameterName("CONSUMERS")
    put(box, INPUTS_X, INPUTS[like.name()])
    model.addModelParameter(definition, box)


def put(component: QgsProcessingModelComponent, x: int, y: int) -> None:
    component.setPosition(QPointF(x, y))
    component.setSize(BOX)


def write_model() -> None:
    from cableroute.processing_provider.model import MODEL_FILE
    from cableroute.processing_provider.provider import CableRouteProvider

    provider = CableRouteProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    if provider.warningMessage():
        sys.exit(provider.warningMessage())
    model = QgsProcessingModelAlgorithm("Design in steps", "Cable Route")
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
