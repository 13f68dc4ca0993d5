"""The sample district: its styled copies in a project, and the parameters of its design."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from ..algorithms.adapters.outputs.styles.qml import (
    apply_style,
    fill,
    label,
    line,
    marker,
    plain_style,
)
from ..core.i18n import tr
from ..core.resources import RESOURCES

SAMPLE = RESOURCES / "sample"
_ROLE = "cableroute/sample"
_OBSTACLES = ("pond", "trees")
_OF_CONNECTING = ("applicant", "built_substations", "built_lines", "planned_building")


def design_parameters(sources: dict[str, str]) -> dict[str, Any]:
    """designnetwork's parameters, from each layer's id or file by the stem of the sample's file."""
    parameters = {
        "CONSUMERS": sources.get("consumers"),
        "LOAD": "load_kw",
        "USE": "use",
        "FLATS": "flats",
        "STOREYS": "storeys",
        "COOKER": "cooker",
        "COS_PHI": "cos_phi",
        "CATEGORY": "category",
        "BUILDINGS": sources.get("buildings"),
        "PLOTS": sources.get("plots"),
        "STREETS": sources.get("streets"),
        "STREET_COST": "cost",
        "STREET_WIDTH": "width",
        "AREAS": sources.get("areas"),
        "AREA_COST": "cost",
        "OBSTACLES": [sources[role] for role in _OBSTACLES if role in sources],
        # The shipped survey rules know the layer by its name.
        "LAYERS": [sources["heat_main"]] if "heat_main" in sources else [],
    }
    return {name: value for name, value in parameters.items() if value}


def extension_parameters(sources: dict[str, str]) -> dict[str, Any]:
    """extendnetwork's parameters, from the same sources: the applicant and the built network."""
    parameters = design_parameters(sources)
    planned = [sources["planned_building"]] if "planned_building" in sources else []
    return {
        **parameters,
        "LINES": sources.get("built_lines"),
        "SUBSTATIONS": sources.get("built_substations"),
        "AS_BUILT": True,
        "NEW_CONSUMERS": sources.get("applicant"),
        "OBSTACLES": [*parameters.get("OBSTACLES", ()), *planned],
    }


def sample_parameters(project: QgsProject) -> dict[str, Any]:
    """designnetwork's parameters for the loaded sample; empty where the project has none."""
    sources = {role: layer.id() for role, layer in _loaded(project).items()}
    return design_parameters(sources) if "consumers" in sources else {}


def sample_extension(project: QgsProject) -> dict[str, Any]:
    """extendnetwork's parameters for the loaded sample; empty where the project has none."""
    sources = {role: layer.id() for role, layer in _loaded(project).items()}
    return extension_parameters(sources) if {"consumers", "built_lines"} <= set(sources) else {}


def add_sample(project: QgsProject) -> None:
    """Add a group of temporary layers, so that no edit can reach the plugin's files."""
    is_empty = not project.mapLayers()
    group = project.layerTreeRoot().insertGroup(0, tr("Sample district"))
    # Unticked, since the first job is to design the district as if it had no network.
    built = group.addGroup(tr("Built network and applicant"))
    built.setItemVisibilityChecked(False)
    built.setExpanded(False)
    for role, (name, style) in _looks().items():
        original = QgsVectorLayer(str(SAMPLE / f"{role}.geojson"), name, "ogr")
        layer = original.materialize(QgsFeatureRequest())
        layer.setCustomProperty(_ROLE, role)
        _translate_names(layer)
        apply_style(layer, style)
        if is_empty:
            project.setCrs(layer.crs())
        (built if role in _OF_CONNECTING else group).addLayer(project.addMapLayer(layer, False))


def sample_extent(project: QgsProject, crs: QgsCoordinateReferenceSystem) -> QgsRectangle:
    """The view that shows the sample."""
    streets = _loaded(project)["streets"]
    transform = QgsCoordinateTransform(streets.crs(), crs, project)
    return transform.transformBoundingBox(streets.extent().buffered(15))


def _loaded(project: QgsProject) -> dict[str, QgsVectorLayer]:
    """The topmost copy of each layer. Those of a reopened project have lost their features."""
    layers = [node.layer() for node in reversed(project.layerTreeRoot().findLayers())]
    return {
        layer.customProperty(_ROLE): layer
        for layer in layers
        if layer is not None and layer.customProperty(_ROLE) and layer.featureCount() > 0
    }


def _looks() -> dict[str, tuple[str, str]]:
    """Each layer's name and style, from the top down."""
    caption = (
        f"if(\"use\" = 'house', '', concat(\"name\", ', ', round(\"load_kw\"), ' {tr('kW')}'))"
    )
    return {
        "applicant": (
            tr("Applicant"),
            plain_style(
                [marker("square", 2.8, "#1d7a3c", "#ffffff")], label(caption, "#1d7a3c", priority=9)
            ),
        ),
        "built_substations": (
            tr("Built substations"),
            plain_style([marker("star", 7.5, "#dcdcdc", "#7a7a7a", 0.25)]),
        ),
        "built_lines": (tr("Built lines"), plain_style([line(0.25, "#7a7a7a")])),
        "planned_building": (tr("Planned building"), plain_style([fill("#f3ede6", "#1d7a3c")])),
        "consumers": (
            tr("Switchboards"),
            plain_style(
                [marker("square", 2.2, "#1b2631", "#ffffff")], label(caption, "#1b2631", priority=6)
            ),
        ),
        "trees": (tr("Trees"), plain_style([marker("circle", 2, "#7fb26f", "#55884a", 0.15)])),
        "buildings": (tr("Buildings"), plain_style([fill("#cfc6bd", "#7d746b")])),
        "pond": (tr("Pond"), plain_style([fill("#b9d7ea", "#7fa9c6")])),
        "heat_main": (tr("Heat main"), plain_style([line(0.6, "#b565a7")])),
        "streets": (tr("Streets"), plain_style([line(2, "#c3c6cb", metres='"width"')])),
        "areas": (tr("Priced areas"), plain_style([fill("#ece6d3", "#c9bf9f")])),
        "plots": (tr("Private plots"), plain_style([fill("#e6efd9", "#9db383")])),
    }


def _translate_names(layer: QgsVectorLayer) -> None:
    words = {
        "House": tr("House"),
        "Tower": tr("Tower"),
        "School": tr("School"),
        "Kindergarten": tr("Kindergarten"),
        "Cottage": tr("Cottage"),
        "Shop": tr("Shop"),
        "TS-": tr("TS-{number}", number=""),
        "Heat substation": tr("Heat substation"),
    }
    column = layer.fields().indexOf("name")
    for feature in list(layer.getFeatures()) if column >= 0 else []:
        name = feature[column]
        word = name.rstrip("0123456789 ")
        translated = words.get(word, word) + name[len(word) :]
        layer.dataProvider().changeAttributeValues({feature.id(): {column: translated}})
