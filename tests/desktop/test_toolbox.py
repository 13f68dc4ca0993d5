"""What the toolbox shows of each algorithm, and the files generated from the algorithms."""

import re
import runpy

import pytest
from qgis.core import QgsProcessingModelAlgorithm
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtSvg import QSvgRenderer

from cableroute.core.i18n import set_language
from cableroute.processing_provider.model import MODEL_FILE, editable_model
from cableroute.processing_provider.provider import _ALGORITHMS
from support.package import ROOT


@pytest.fixture
def algorithms(provider):
    provider.refreshAlgorithms()
    return provider.algorithms()


def test_every_algorithm_has_a_group_an_icon_tags_and_help(algorithms):
    assert len(algorithms) == len(_ALGORITHMS) + 1
    for algorithm in algorithms:
        assert algorithm.group() and algorithm.groupId(), algorithm.id()
        assert QSvgRenderer(algorithm.svgIconPath()).isValid(), algorithm.id()
        assert len(algorithm.tags()) >= 3 and all(algorithm.tags()), algorithm.id()
        assert len(algorithm.shortHelpString()) > 60, algorithm.id()


def test_every_parameter_has_a_label_and_help(algorithms):
    for algorithm in algorithms:
        for parameter in algorithm.parameterDefinitions():
            assert parameter.description() and parameter.help(), (algorithm.id(), parameter.name())


def test_an_id_is_its_class_name_as_the_stand_ins_assume(algorithms):
    assert {name.lower() for _, name in _ALGORITHMS} < {each.name() for each in algorithms}


def test_the_reference_is_current(provider):
    script = runpy.run_path(str(ROOT / "scripts" / "make_reference.py"))
    for name, text in script["reference"](provider).items():
        assert (script["FOLDER"] / name).read_text("utf-8") == text, "run make docs"


def test_the_model_is_valid_and_has_the_current_defaults(provider):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(MODEL_FILE))
    assert model.validate() == (True, []), "run make docs"
    for key in model.childAlgorithms():
        step = model.childAlgorithm(key)
        for name, (source,) in step.parameterSources().items():
            parameter = step.algorithm().parameterDefinition(name)
            assert parameter is not None, "run make docs"
            if source.source() == Source.fromStaticValue(0).source():
                wanted = 0 if name == "TRANSFORMER_KVA" else parameter.defaultValue()
                assert source.staticValue() == wanted, "run make docs"


def test_the_model_is_translated(provider, russian):
    model = editable_model()
    parts = [*model.parameterDefinitions(), *map(model.childAlgorithm, model.childAlgorithms())]
    texts = [model.displayName(), *(part.description() for part in parts)]
    assert [text for text in texts if not re.search("[а-яА-Я]", text)] == []


def test_the_modelers_copy_has_no_file_but_a_provider_and_readable_outputs(provider):
    model = editable_model()
    assert not model.sourceFilePath()
    assert model.provider().id() == "model"
    assert list(model.childAlgorithm("surface").modelOutputs()) == ["Cost surface"]
    assert model.validate() == (True, [])


@pytest.mark.parametrize("language", ["en", "ru"])
def test_whole_jobs_come_first_and_no_two_names_begin_alike(provider, russian, language):
    set_language(language)
    algorithms = [each.create() for each in provider.algorithms()]
    assert min(algorithms, key=lambda each: each.group()).groupId() == "design"
    first_words = [each.displayName().split()[0] for each in algorithms]
    assert len(set(first_words)) == len(algorithms)
