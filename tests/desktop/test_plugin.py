"""The menu, the sample, and loading and unloading."""

import pytest
from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt.QtWidgets import QAction, QDialog, QDockWidget, QMessageBox, QWidget

import cableroute
from cableroute.core.i18n import language, set_language
from cableroute.gui.sample import SAMPLE, add_sample, sample_extension, sample_parameters
from cableroute.processing_provider import provider as provider_module
from support.desktop import Desktop
from support.layers import run


class SecondProvider(provider_module.CableRouteProvider):
    """The other tests' provider holds the real id for the whole session."""

    def id(self):
        return "second"


@pytest.fixture
def desktop(provider, monkeypatch):
    monkeypatch.setattr("cableroute.plugin.CableRouteProvider", SecondProvider)
    QgsProject.instance().clear()
    yield Desktop()
    QgsProject.instance().clear()
    QgsSettings().remove("locale")
    set_language("en")


def test_unloading_and_reloading_leave_nothing_behind(desktop):
    registry = QgsApplication.processingRegistry()
    for _ in range(2):
        plugin = cableroute.classFactory(desktop)
        plugin.initProcessing()
        plugin.initGui()
        assert (len(desktop.menu), len(desktop.toolbar)) == (9, 2)
        assert registry.algorithmById("second:designinsteps") is not None
        desktop.menu[-2].trigger()
        assert len(desktop.bar.items()) == 1
        QgsApplication.processEvents()
        plugin.unload()
        assert desktop.menu == desktop.toolbar == desktop.bar.items() == []
        assert desktop.window.findChildren(QAction) == []
        assert registry.providerById("second") is None


@pytest.mark.parametrize("kind", ["dialog", "widget in a dialog", "widget in a dock"])
def test_an_algorithms_window_is_enlarged_and_closed_whatever_holds_it(desktop, monkeypatch, kind):
    """The last two stand in for QGIS 4.2."""
    desktop.window.resize(1000, 800)
    desktop.window.show()
    frame = (QDockWidget if "dock" in kind else QDialog)(desktop.window)
    widget = frame if kind == "dialog" else QWidget(frame)
    monkeypatch.setattr("processing.createAlgorithmDialog", lambda *_: widget)
    monkeypatch.setattr("qgis.utils.isPluginLoaded", lambda _: True)
    plugin = cableroute.classFactory(desktop)
    plugin.initGui()
    desktop.menu[1].trigger()
    assert widget.isVisible()
    assert (frame.width() == 680) == ("dock" not in kind)
    plugin.unload()
    assert not frame.isVisible()
    assert desktop.window.isVisible() and desktop.window.width() == 1000
    desktop.window.close()


def test_a_missing_package_is_announced_with_its_remedy(desktop, monkeypatch):
    monkeypatch.setattr(provider_module, "missing_packages", lambda: ["shapely"])
    shown = []
    monkeypatch.setattr(QMessageBox, "warning", lambda _, __, text: shown.append(text))
    plugin = cableroute.classFactory(desktop)
    plugin.initGui()
    assert "shapely" in desktop.bar.currentItem().text()
    desktop.menu[0].trigger()
    plugin.unload()
    assert "python3-shapely" in shown[0]


def test_packages_below_the_least_versions_are_named_and_nothing_runs(desktop, monkeypatch):
    monkeypatch.setattr("numpy.__version__", "1.19.5")
    monkeypatch.setattr("scipy.__version__", "1.5.0rc1")
    monkeypatch.setattr("shapely.__version__", "1.10.0")
    monkeypatch.setattr("platform.python_version", lambda: "3.8.10")
    plugin = cableroute.classFactory(desktop)
    plugin.initProcessing()
    algorithm = QgsApplication.processingRegistry().algorithmById("second:designnetwork")
    can_run, why = algorithm.canExecute()
    plugin.unload()
    assert not can_run
    assert "at least Python 3.9, numpy 1.20, and this QGIS has Python 3.8.10, numpy 1.19.5." in why


def test_the_desktop_follows_its_recorded_language_and_headless_the_override(desktop):
    QgsSettings().setValue("locale/userLocale", "ru_RU")
    cableroute.classFactory(desktop)
    assert language() == "ru"
    QgsSettings().setValue("locale/overrideFlag", True)
    QgsSettings().setValue("locale/userLocale", "de")
    cableroute.classFactory(None)
    assert language() == "en"


def test_the_sample_is_zoomed_to_and_edits_do_not_reach_its_files(desktop):
    before = {path: path.read_bytes() for path in SAMPLE.iterdir()}
    plugin = cableroute.classFactory(desktop)
    plugin.initGui()
    desktop.menu[-2].trigger()
    QgsApplication.processEvents()
    plugin.unload()
    (consumers,) = QgsProject.instance().mapLayersByName("Switchboards")
    assert desktop.canvas.extent().contains(consumers.extent())
    assert desktop.canvas.extent().height() < 1000
    assert consumers.startEditing() and consumers.deleteFeature(1) and consumers.commitChanges()
    assert consumers.featureCount() == 27
    assert {path: path.read_bytes() for path in SAMPLE.iterdir()} == before


def test_the_loaded_sample_is_ready_to_design(provider, russian):
    project = QgsProject.instance()
    project.clear()
    assert sample_parameters(project) == {}
    add_sample(project)
    cables = run("designnetwork", **sample_parameters(project)).rows("CABLES")
    project.clear()
    assert [cable["status"] for cable in cables] == ["ok"] * 28
    assert cables[0]["name"] == "Дом 1"


@pytest.mark.slow
def test_the_samples_applicant_joins_a_built_network_that_passes(provider, russian):
    project = QgsProject.instance()
    project.clear()
    add_sample(project)
    result = run("extendnetwork", **sample_extension(project))
    project.clear()
    [new] = [cable for cable in result.rows("CABLES") if cable["state"] != "existing"]
    assert (new["to_name"], new["feeders"], result["FAILED_LINES"]) == ("Башня 9", 2, 0)
    assert "ТП-2" in result.rows("OPTIONS")[0]["source"]
