"""The shipped graphical model, in the user's language."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..core.i18n import tr
from ..core.resources import RESOURCES

MODEL_FILE = RESOURCES / "models" / "design_in_steps.model3"


def editable_model() -> QgsProcessingModelAlgorithm:
    """A copy for the modeler. It has no file, so saving it cannot touch the plugin's folder."""
    model = QgsProcessingModelAlgorithm()
    _load(model)
    # The modeler's Run button crashes QGIS on a model that has no provider.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    # The modeler shows an output's key. Scripts need fixed keys, but they never see this copy.
    for key in model.childAlgorithms():
        step = model.childAlgorithm(key)
        step.setModelOutputs({each.description(): each for each in step.modelOutputs().values()})
    model.updateDestinationParameters()
    return model


class ShippedModel(QgsProcessingModelAlgorithm):
    """The model as the toolbox lists it, under an id that does not change with the language."""

    ID = "designinsteps"

    def __init__(self) -> None:
        super().__init__()
        _load(self)

    def name(self) -> str:
        return self.ID

    def groupId(self) -> str:
        return "design"

    def tags(self) -> list[str]:
        return tr("model,example,substation,route,cable").split(",")

    def shortHelpString(self) -> str:
        return _summary()

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.ID}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> ShippedModel:
        return ShippedModel()


def _summary() -> str:
    return tr(
        "A graphical model: cost surface, substation site, and then either a route and a cable for "
        "each consumer or branching feeders with their cabinets. "
        "To change it, choose Plugins ▸ Cable Route ▸ Open the model."
    )


def _load(model: QgsProcessingModelAlgorithm) -> None:
    """Read the file, and take its texts from the steps, which are translated."""
    model.fromFile(str(MODEL_FILE))
    model.setName(tr("Step by step (model)"))
    model.setGroup(tr("1. Whole jobs"))
    model.setHelpContent({"ALG_DESC": _summary()})
    for key in model.childAlgorithms():
        step = model.childAlgorithm(key)
        algorithm = step.algorithm()
        is_choice = step.algorithmId() == "native:condition"
        step.setDescription(tr("Scheme of the feeders") if is_choice else algorithm.displayName())
        for name in step.parameterSources():
            # The model's inputs are named after the parameters that they feed.
            if (model_input := model.parameterDefinition(name)) is not None:
                model_input.setDescription(algorithm.parameterDefinition(name).description())
                model_input.setHelp(algorithm.parameterDefinition(name).help())
        for name in step.modelOutputs():
            output = step.modelOutput(name)
            label = algorithm.parameterDefinition(output.childOutputName()).description()
            is_branching = key == "feeders"
            output.setDescription(
                tr("{output}, branching", output=label) if is_branching else label
            )
    model.updateDestinationParameters()
