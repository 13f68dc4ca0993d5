"""What a design of format 1 says wrongly does not reach a check as a fact."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from osgeo import gdal

from cableroute.gui.designs import add_design
from support.layers import run
from support.package import ROOT
from support.saved_designs import editing

pytestmark = pytest.mark.usefixtures("provider")


def old_design(folder, *statements):
    """The stored design, as its release would have saved it with these changes."""
    path = str(shutil.copy(ROOT / "tests/stored/design_1/design.gpkg", folder))
    file = gdal.OpenEx(path, gdal.OF_UPDATE)
    for statement in statements:
        file.ExecuteSQL(statement)
    del file
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z'")
        database.execute("UPDATE cableroute_design SET value = '2001' WHERE key = 'saved_at'")
    return path


EXISTING = "UPDATE sites SET existing = 1, trafos = 1, trafo_kva = 250"


def transformers(result):
    [site] = result.rows("SITES")
    return site["trafos"], site["trafo_kva"]


def test_the_transformer_that_was_invented_for_an_existing_substation_is_forgotten(tmp_path):
    path = old_design(tmp_path, EXISTING)
    for _ in range(2):
        checked = run("checknetwork", SAVED=path, DESIGN=path)
        assert transformers(checked) == (None, None)
        assert "unknown_transformer" in [row["problem"] for row in checked.rows("PROBLEMS")]


def test_a_new_substation_keeps_its_transformer(tmp_path):
    path = old_design(tmp_path, "UPDATE sites SET trafos = 1, trafo_kva = 630")
    assert transformers(run("checknetwork", SAVED=path)) == (1, 630)


def test_a_rating_that_was_given_stays(tmp_path):
    given = "UPDATE cableroute_settings SET value = '250' WHERE name = 'TRANSFORMER_KVA'"
    checked = run("checknetwork", SAVED=old_design(tmp_path, EXISTING, given))
    assert transformers(checked) == (1, 250)


def test_a_rating_that_the_user_may_have_entered_stays_with_a_warning(tmp_path):
    path = old_design(tmp_path, EXISTING)
    with editing(path, "sites") as sites:
        sites.changeAttributeValue(1, sites.fields().indexOf("trafo_kva"), 400)
    checked = run("checknetwork", SAVED=path)
    assert transformers(checked) == (1, 400)
    assert any("are the real ones" in warning for warning in checked.log.warnings)


def test_a_rating_that_is_entered_and_not_yet_saved_counts(project, tmp_path):
    path = old_design(tmp_path, EXISTING)
    add_design(project, Path(path))
    [sites] = [it for it in project.mapLayers().values() if it.source().endswith("=sites")]
    assert transformers(run("checknetwork", SAVED=path, SUBSTATIONS=sites.id())) == (None, None)
    assert sites.startEditing()
    sites.changeAttributeValue(1, sites.fields().indexOf("trafo_kva"), 400)
    assert transformers(run("checknetwork", SAVED=path, SUBSTATIONS=sites.id())) == (1, 400)
    sites.rollBack()


def test_the_new_cable_of_an_existing_consumer_stays_new(tmp_path):
    flags = [
        f"ALTER TABLE {table} ADD COLUMN existing INTEGER DEFAULT 1"
        for table in ("consumers", "cables")
    ]
    checked = run("checknetwork", SAVED=old_design(tmp_path, *flags))
    assert {row["state"] for row in checked.rows("CABLES")} == {"new"}
