"""Registers the checkout as the package `cableroute`, whatever its folder is called."""

import gc
import importlib.util
import sys

import pytest

from support.package import register_package

register_package()


class SkipOnImport:
    """Skips a test or a file that imports QGIS or GDAL."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if name in ("qgis", "osgeo"):
            pytest.skip(f"this Python has no {name}", allow_module_level=True)


def pytest_configure(config):
    # `make test-oldest` runs the core's tests with no QGIS, and so without its plugin.
    if config.pluginmanager.is_blocked("pytest_qgis"):
        sys.meta_path.append(SkipOnImport)


def pytest_collection_modifyitems(items):
    # The longest files start first, or one worker would be left to finish them alone.
    items.sort(key=lambda item: item.path.parent.name != "desktop")
    # What is loaded by now stays, so the collector need not walk it again in every test.
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item, nextitem):
    # pytest holds the last test's fixtures until QGIS has quit, and freeing a layer then crashes.
    if nextitem is None:
        item.funcargs.clear()


@pytest.fixture(scope="session")
def provider(request):
    from qgis.core import QgsApplication

    from cableroute.processing_provider.provider import CableRouteProvider

    # Asked for after the imports, which skip the test where there is no QGIS.
    request.getfixturevalue("qgis_processing")
    # The automatic engine is numba once that is loaded. Without this, a test's engine would depend
    # on the tests before it.
    if importlib.util.find_spec("numba"):
        importlib.import_module("cableroute.core.fields.numba_engine")
    provider = CableRouteProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    yield provider
    # Tracebacks hold QGIS objects in cycles, and freeing those after QGIS has quit crashes.
    gc.collect()


@pytest.fixture
def project(qgis_app):
    from qgis.core import QgsProject

    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def russian():
    from cableroute.core.i18n import set_language

    set_language("ru_RU")
    yield
    set_language("en")
