"""Every string that users read has its Russian, with the same placeholders."""

import ast
import json
import re
from string import Formatter

from cableroute.core.i18n import first_few, format_number, tr
from support.package import ROOT

SOURCES = [
    path
    for pattern in (
        "*.py",
        "algorithms/**/*.py",
        "core/**/*.py",
        "gui/*.py",
        "processing_provider/*.py",
    )
    for path in ROOT.glob(pattern)
]


def tr_calls():
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "tr":
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node


def used():
    return {
        call.args[0].value: place
        for place, call in tr_calls()
        if isinstance(call.args[0], ast.Constant)
    }


def entries():
    return [
        pair
        for path in sorted(ROOT.glob("resources/translations/ru/*.json"))
        for pair in json.loads(path.read_text("utf-8"), object_pairs_hook=list)
    ]


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_tr_is_given_literals_and_their_values():
    for place, call in tr_calls():
        assert isinstance(call.args[0], ast.Constant), place
        given = {keyword.arg for keyword in call.keywords}
        assert None in given or given == placeholders(call.args[0].value), place


def test_no_string_is_untranslated():
    translated = dict(entries())
    assert [f"{place}: {text}" for text, place in used().items() if text not in translated] == []


def test_no_translation_is_unused_or_listed_twice():
    texts = [text for text, _ in entries()]
    assert set(texts) - set(used()) == set()
    assert {text for text in texts if texts.count(text) > 1} == set()


def test_translations_are_russian_and_keep_their_placeholders():
    for text, translation in entries():
        assert placeholders(translation) == placeholders(text), text
        assert re.search("[а-яА-Я]", translation), text


def test_the_language_follows_the_locale(russian):
    assert tr("Cost surface") == "Поверхность стоимости"
    assert format_number(12345.67, 1) == "12\u00a0345,7"


def test_a_long_list_ends_in_dots_only_where_names_are_left_out():
    assert [first_few("abcd"[:count], 3) for count in (0, 3, 4)] == ["", "a; b; c", "a; b; c; …"]
