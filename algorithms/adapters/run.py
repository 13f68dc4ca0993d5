"""One run of an algorithm: its parameter values, context and progress."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ...core.errors import CableRouteError
from ...core.i18n import tr
from ...core.progress import Progress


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
        self.progress = Progress(
            on_fraction=lambda fraction: feedback.setProgress(100 * fraction),
            is_cancelled=feedback.isCanceled,
            info=feedback.pushInfo,
            warn=feedback.pushWarning,
        )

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
        return (self.number(name) if self.is_given(name) else 0.0) or math.inf

    def integer(self, name: str) -> int:
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context))

    def option(self, name: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def text(self, name: str) -> str:
        """A string, a field's name or an expression's text; empty where there is none."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context) or "")
