"""What all algorithms share: the order of a run, and how its errors reach the user."""

from __future__ import annotations

from enum import Enum
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import CableRouteError, Cancelled
from ..core.i18n import tr
from ..core.resources import RESOURCES
from .adapters.outputs.outputs import Outputs
from .adapters.outputs.project import loaded_layers
from .adapters.run import Run
from .adapters.saved.standard import standard_parameters
from .adapters.settings.setting import FIRST_OUTPUTS, Setting, Subject


class Group(Enum):
    """The groups of the Processing toolbox."""

    DESIGN = "design"
    STEPS = "steps"
    SURFACES = "surfaces"


class CableRouteAlgorithm(QgsProcessingAlgorithm):
    """The base of every algorithm.

    A subclass sets the four constants, and writes `displayName`, `shortHelpString`, `keywords` and
    `compute`.
    """

    ID: ClassVar[str]
    GROUP: ClassVar[Group]
    # The parameters and outputs, in the order of the dialog.
    SETTINGS: ClassVar[tuple[Setting, ...]]
    # The names of the inputs that are not under Advanced, with spaces between them.
    FIRST_PAGE: ClassVar[str]

    @property
    def settings(self) -> dict[str, Setting]:
        """The settings by name. One that is listed twice has its first place and its last form."""
        return {setting.name: setting for setting in self.SETTINGS}

    def keywords(self) -> str:
        """Search tags, separated by commas."""
        raise NotImplementedError

    def complete(self, run: Run) -> None:
        """Fill in parameters that come from elsewhere, before the inputs are taken."""

    def compute(self, run: Run, outputs: Outputs) -> None:
        """Read the inputs, call the core, and hand the results to `outputs`."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def groupId(self) -> str:
        return self.GROUP.value

    def group(self) -> str:
        # The toolbox sorts its groups by name.
        return {
            Group.DESIGN: tr("1. Whole jobs"),
            Group.STEPS: tr("2. Design steps"),
            Group.SURFACES: tr("3. Cost surfaces"),
        }[self.GROUP]

    def tags(self) -> list[str]:
        return [tag.strip() for tag in self.keywords().split(",")]

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.ID}.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def createInstance(self) -> CableRouteAlgorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        def is_late(setting: Setting) -> bool:
            return setting.subject is Subject.OUTPUTS and setting.name not in FIRST_OUTPUTS

        for setting in sorted(self.settings.values(), key=is_late):
            definition = setting.definition(setting.name in self.FIRST_PAGE.split())
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """The provider's dialog. With None, Processing shows its standard one."""
        make = getattr(self.provider(), "make_dialog", None)
        return make(self, parent) if make else None

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """Take the inputs and check the outputs, in the one thread that may touch the project."""
        self._run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
        self._refusal = ""
        try:
            of_the_office = standard_parameters(self._run)
            self.complete(self._run)
            self._run.parameters = {**self._run.parameters, **of_the_office}
            self._run.take_inputs()
            self._outputs = Outputs(self._run, loaded_layers(context.project()))
        except (CableRouteError, Cancelled) as error:
            # Raised from here, its text would not reach a script.
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        """Compute and write, in the worker thread. Our errors become Processing's."""
        self._run.context = context
        try:
            if self._refusal:
                raise CableRouteError(self._refusal)
            self.compute(self._run, self._outputs)
            return self._outputs.write()
        except (CableRouteError, Cancelled) as error:
            message = str(error)
        except MemoryError:
            message = tr("The computer ran out of memory. Use larger cells or a smaller extent.")
        finally:
            # They hold the inputs' files open, and a dialog may keep its algorithm for long.
            self._run.release()
            if not self._refusal:
                del self._outputs
        # Raised outside the handlers, or QGIS prints the first error's traceback too.
        raise QgsProcessingException(message)
