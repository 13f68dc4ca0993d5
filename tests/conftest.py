"""Registers the checkout as the package `cableroute`, whatever its folder is called."""

import gc

import pytest

from support.package import register_package

register_package()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item, nextitem):
    # pytest holds the last test's fixtures until QGIS has quit, and freeing a layer then crashes.
    if nextitem is None:
        item.funcargs.clear()


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from qgis.core import QgsApplication

    from cableroute.processing_provider.provider import CableRouteProvider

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
