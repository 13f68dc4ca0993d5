"""One run of an algorithm: its parameter values, context and progress."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsExpressionContext,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRectangle,
)

from ...core.errors import CableRouteError
from ...core.i18n import quoted, tr
from ...core.progress import Progress
from .layers.crs import real_crs
from .layers.sources import LAYER_TYPES, Source, take_sources

Made = TypeVar("Made")


class Run:
    """One run's parameter values and inputs, with its log and what it has read so far."""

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
        self.assumptions: list[str] = []
        project = context.project()
        self.project_title = str(project.title()) if project else ""
        self._scope = algorithm.createExpressionContext(parameters, context)
        self._made: dict[Hashable, Any] = {}
        self._feedback = feedback
        self.progress = Progress(
            on_fraction=lambda fraction: feedback.setProgress(100 * fraction),
            is_cancelled=feedback.isCanceled,
            info=feedback.pushInfo,
            warn=self._warn,
        )

    def take_inputs(self) -> None:
        """Take all that may lie in the project. Call it on the main thread."""
        takers: dict[str, Callable[[str], Any]] = {"extent": self.extent, "crs": self.crs}
        takers.update(dict.fromkeys(LAYER_TYPES, self.sources))
        for definition in self.algorithm.parameterDefinitions():
            if definition.type() in takers:
                takers[definition.type()](definition.name())

    def handed_to(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], progress: Progress
    ) -> Run:
        """The run for an algorithm that does the rest of the work, with the same inputs."""
        inner = copy.copy(self)
        inner.algorithm, inner.parameters, inner.progress = algorithm, parameters, progress
        return inner

    def assume(self, text: str) -> None:
        """Say in the log what is no warning, but belongs among them in a report."""
        self.warnings.append(text)
        self.assumptions.append(text)
        self.progress.info(text)

    def release(self) -> None:
        """Let go of the inputs, which hold their files open."""
        self._made.clear()

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gave when this run first asked for the key."""
        if key not in self._made:
            self._made[key] = make()
        made: Made = self._made[key]
        return made

    def _taken(self, name: str, take: Callable[[Any], Made]) -> Made:
        value = self.parameters.get(name)
        # The value is kept, so that no later one can have its id.
        return self.once((name, id(value)), lambda: (take(value), value))[0]

    def sources(self, name: str) -> list[Source]:
        """The layers behind a parameter of one layer or of several."""
        if not self.is_given(name) or self.algorithm.parameterDefinition(name) is None:
            return []
        return self._taken(name, lambda it: take_sources(self.algorithm, name, it, self.context))

    def extent(self, name: str) -> tuple[QgsRectangle, QgsCoordinateReferenceSystem]:
        """A parameter's rectangle, and the CRS that it is in."""
        asked = self.parameters, name, self.context
        box, crs = self.algorithm.parameterAsExtent, self.algorithm.parameterAsExtentCrs
        return self._taken(name, lambda _: (box(*asked), real_crs(crs(*asked))))

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        """A parameter's CRS."""
        asked = self.parameters, name, self.context
        return self._taken(name, lambda _: self.algorithm.parameterAsCrs(*asked))

    @property
    def transforms(self) -> QgsCoordinateTransformContext:
        """The project's choices of transformation between CRSs."""
        return self.context.transformContext()

    def scope(self) -> QgsExpressionContext:
        """A new context for expressions, with the project's and the algorithm's variables."""
        return QgsExpressionContext(self._scope)

    def _warn(self, text: str) -> None:
        self.warnings.append(text)
        self._feedback.pushWarning(text)

    def label(self, name: str) -> str:
        """How a message names a parameter, for users of the dialog and of scripts alike."""
        return f"{quoted(self.algorithm.parameterDefinition(name).description())} ({name})"

    def is_given(self, name: str) -> bool:
        """Whether a parameter has a value that is not empty."""
        value = self.parameters.get(name)
        if value is None or (isinstance(value, (str, list)) and not value):
            return False
        return not (type(value).__name__ == "QVariant" and value.isNull())

    def number(self, name: str) -> float:
        """A parameter's number, which must be finite."""
        value = float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))
        if not math.isfinite(value):
            raise CableRouteError(tr("{parameter} must be a number.", parameter=self.label(name)))
        return value

    def integer(self, name: str) -> int:
        """A parameter's whole number."""
        return int(self.algorithm.parameterAsInt(self.parameters, name, self.context))

    def option(self, name: str) -> int:
        """The index of the option that a parameter has."""
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        """Whether a parameter is ticked."""
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def layer_names(self, name: str) -> str:
        """The names of a parameter's layers, with commas between them."""
        return ", ".join(source.name for source in self.sources(name))

    def text(self, name: str) -> str:
        """A string, a field's name or an expression's text; empty where there is none."""
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context) or "")
