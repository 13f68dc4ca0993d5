"""A stand-in for the desktop's main window."""

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QMainWindow


class Desktop(QObject):
    """The part of QgisInterface that the plugin uses, with real widgets."""

    currentLayerChanged = pyqtSignal(object)

    def __init__(self):
        super().__init__()
        self.window, self.canvas, self.bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
        self.menu, self.toolbar, self._active = [], [], ""
        self.mainWindow, self.mapCanvas = lambda: self.window, lambda: self.canvas
        self.messageBar = lambda: self.bar
        self.addToolBarIcon, self.removeToolBarIcon = self.toolbar.append, self.toolbar.remove
        self.addDockWidget = self.window.addDockWidget
        self.removeDockWidget = self.window.removeDockWidget

    def addPluginToMenu(self, _, action):
        self.menu.append(action)

    def removePluginMenu(self, _, action):
        self.menu.remove(action)

    def activeLayer(self):
        return QgsProject.instance().mapLayer(self._active)

    def setActiveLayer(self, layer):
        self._active = layer.id()
        self.currentLayerChanged.emit(layer)
