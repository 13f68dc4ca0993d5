"""One run of an algorithm: its parameter values, context and progress."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProviderRegistry,
)

from ...core.errors import CableRouteError
from ...core.i18n import tr
from ...core.progress import Progress


def layer_name(layer: QgsMapLayer) -> str:
    """A table that was opened from a path is named after its file, so take the table's name."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    is_named_by_file = Path(parts.get("path") or "").name.split(".")[0] == layer.name()
    return str((is_named_by_file and parts.get("layerName")) or layer.name())


class Run:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.warnings: list[str] = []
        self._feedback = feedback
        self.progress = Progress(
            on_fraction=lambda fraction: feedback.setProgress(100 * fraction),
            is_cancelled=feedback.isCanceled,
            info=feedback.pushInfo,
            warn=self._warn,
        )

    def _warn(self, text: str) -> None:
        self.warnings.append(text)
        self._feedback.pushWarning(text)

    def label(self, name: str) -> str:
        """How a message names a parameter, for users of the dialog and of scripts alike."""
        return f"“{self.algorithm.parameterDefinition(name).description()}” ({name})"

    def is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        if value is None or (isinstance(value, (str, list)) and not value):
            return False
        return not (type(value).__name__ == "QVariant" and value.isNull())

    def number(self, name: str) -> float:
        value = float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))
        if not math.isfinite(value):
            raise CableRouteError(tr("{parameter} must be a number.", parameter=self.label(name)))
        return value

    def positive(self, name: str) -> float:
        value = self.number(name)
        if value <= 0:
            raise CableRouteError(tr("{parameter} must be above zero.", parameter=self.label(name)))
        return value

    def limit(self, name: str) -> float:
        """An optional upper limit: inf where it is left empty or zero."""
        return self.number(name) or math.inf

    def integer(self, name: str) -> int:
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context))

    def option(self, name: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def layers(self, name: str) -> list[QgsMapLayer]:
        """The layers behind a parameter of one layer or of several."""
        value = self.parameters.get(name)
        # A selection of features hides its layer in `source`.
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if not self.is_given(name):
            return []
        if self.algorithm.parameterDefinition(name).type() == "multilayer":
            return list(self.algorithm.parameterAsLayerList({name: value}, name, self.context))
        layer = self.algorithm.parameterAsLayer({name: value}, name, self.context)
        return [] if layer is None else [layer]

    def layer_names(self, name: str) -> str:
        return ", ".join(map(layer_name, self.layers(name)))

    def text(self, name: str) -> str:
        """A string, a field's name or an expression's text; empty where there is none."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context) or "")
