"""Run an algorithm as the desktop does."""

import gc
from unittest import mock

from qgis.core import (
    QgsApplication,
    QgsLayerTreeModel,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
)
from qgis.gui import QgsLayerTreeView
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop

from support.layers import SLOW_OUTPUTS, Log


def load_as_a_dialog_does(project, name, parameters):
    """Run in a background task, and hand the results to Processing's own loader."""
    from processing.gui import Postprocessing

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"cableroute:{name}")
    for output in algorithm.destinationParameterDefinitions():
        usual = None if output.name() in SLOW_OUTPUTS else "TEMPORARY_OUTPUT"
        place = parameters.get(output.name(), usual)
        if place and output.type() != "fileDestination":
            place = QgsProcessingOutputLayerDefinition(place, project)
        parameters = {**parameters, output.name(): place}
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(project)
    gc.collect()  # or the task may free earlier tests' Qt objects, from the wrong thread
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda succeeded, _: (outcome.append(succeeded), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome == [True], log.textLog()
    gc.collect()
    view = QgsLayerTreeView()
    view.setModel(QgsLayerTreeModel(project.layerTreeRoot(), view))
    # As on the desktop, a new layer arrives above the current one, which is the latest result.
    bridge, root = project.layerTreeRegistryBridge(), project.layerTreeRoot()

    def follow(*_):
        top = root.children()[0]
        bridge.setLayerInsertionPoint(bridge.InsertionPoint(top if top.children() else root, 0))

    root.removedChildren.connect(follow)
    desktop = mock.Mock(layerTreeView=lambda: view)
    with mock.patch.object(Postprocessing, "iface", desktop, create=True):
        assert Postprocessing.handleAlgorithmResults(algorithm, context, log)
    root.removedChildren.disconnect(follow)
    bridge.setLayerInsertionPoint(bridge.InsertionPoint(root, 0))
    sip.delete(view)
    return project.layerTreeRoot().children()[0]
