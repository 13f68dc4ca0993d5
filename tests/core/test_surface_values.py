"""Lengths, prices and OpenStreetMap's tags."""

import math

import pytest

from cableroute.core.surface.osm_tags import where_it_lies, width_in_metres
from cableroute.core.surface.rules import parse_length, parse_price


@pytest.mark.parametrize(
    ("text", "metres"),
    [("3,5 м", 3.5), ("250MM", 0.25), ("30 см.", 0.3), ("9'6\"", 2.8956), ("10 ft", 3.048), (4, 4)],
)
def test_lengths_take_units(text, metres):
    assert parse_length(text) == pytest.approx(metres)


@pytest.mark.parametrize("text", ["-1", "wide", "3 yards", "m", math.nan])
def test_what_is_no_length_is_refused(text):
    with pytest.raises(ValueError):
        parse_length(text)


def test_prices():
    assert parse_price(" Forbidden ") == parse_price("ЗАПРЕЩЕНО") == math.inf
    assert parse_price("12 000,5") == 12000.5
    with pytest.raises(ValueError, match="above zero"):
        parse_price(0)


@pytest.mark.parametrize(
    ("text", "metres"),
    [("7,5 m", 7.5), ("3,250", 3.25), ("3;4", 4), ("3 - 4", 4), ("narrow", None), ("0", None)],
)
def test_osm_widths(text, metres):
    assert width_in_metres({"width": text}) == metres


@pytest.mark.parametrize(
    ("tags", "place"),
    [
        ("highway=primary bridge=no tunnel=no", "ground"),
        ("highway=primary layer=-1", "ground"),
        ("highway=footway covered=yes", "ground"),
        ("highway=footway level=-1;0", "ground"),
        ("highway=primary bridge=viaduct", "above"),
        ("amenity=parking parking=rooftop", "above"),
        ("highway=footway tunnel=building_passage level=2", "above"),
        ("waterway=stream tunnel=culvert", "below"),
        ("railway=subway location=underground", "below"),
        ("highway=service tunnel=building_passage layer=-1", "archway"),
        ("highway=service covered=yes", "archway"),
        ("highway=footway tunnel=building_passage indoor=yes", "indoor"),
    ],
)
def test_where_a_feature_lies(tags, place):
    assert where_it_lies(dict(tag.split("=") for tag in tags.split())) == place
