"""Write the pages of docs/reference from the declarations in the code. Run it by `make docs`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingParameterDefinition

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from support.package import register_package  # noqa: E402

register_package()
from cableroute.algorithms.adapters.settings.kinds import LayerOutput  # noqa: E402
from cableroute.algorithms.adapters.settings.setting import Setting, Subject  # noqa: E402
from cableroute.algorithms.base import CableRouteAlgorithm, Group  # noqa: E402
from cableroute.processing_provider.provider import CableRouteProvider  # noqa: E402

FOLDER = ROOT / "docs" / "reference"
_GENERATED = "<!-- Generated from the code by `make docs`. -->"
_KINDS = {
    "source": "layer",
    "vector": "table",
    "multilayer": "layers",
    "enum": "option",
    "boolean": "yes/no",
    "string": "text",
    "crs": "CRS",
    "sink": "layer",
    "rasterDestination": "raster",
    "fileDestination": "file",
}
_INPUT_HEADINGS = ("Parameter", "Type", "Default", "Meaning")
_OF_ALGORITHMS = """\
Run one from the Processing toolbox, from Python, or headless:

```sh
qgis_process run cableroute:sizecables -- ROUTES=routes.gpkg LOAD=load_kw CABLES=cables.gpkg
```

Each algorithm lists its own inputs, with the required ones in **bold**, and then the subjects that
it takes from the [shared settings](settings.md). Where it gives a shared setting another default
or meaning, that form is among its own. The graphical model `designinsteps` is described in the
[tutorial](../guides/tutorial.md#the-model)."""
_OF_SETTINGS = """\
The settings that several [algorithms](algorithms.md) share. A script may leave out any that
its algorithm does not mark as required.

An expression may be a number or a field's name. Lengths are metres on the ground, and prices are
in your own currency. Where there are two defaults, the first is for scripts and models, and the
second for the dialogs and for `designfromosm`."""
_OF_FIELDS = """\
The fields that the [algorithms](algorithms.md) give their layers, in the layers' order. They come
after [your own fields](outputs.md#your-own-fields). Lengths are metres on the ground, and money
is in your own currency."""
_FIELD_KINDS = {int: "integer", float: "real", str: "text"}


def reference(provider: CableRouteProvider) -> dict[str, str]:
    """The text of each page, by its file's name."""
    algorithms = [each for each in provider.algorithms() if isinstance(each, CableRouteAlgorithm)]
    algorithms.sort(key=lambda each: (list(Group).index(each.GROUP), each.ID))
    shared = _shared_settings(algorithms)
    return {
        "algorithms.md": _page("Algorithms", _OF_ALGORITHMS, _algorithms(algorithms, shared)),
        "settings.md": _page("Settings", _OF_SETTINGS, _subjects(shared)),
        "fields.md": _page("Fields", _OF_FIELDS, _layers(algorithms)),
    }


def _shared_settings(algorithms: Sequence[CableRouteAlgorithm]) -> dict[Subject, list[Setting]]:
    """The settings of each subject, in the form that they have in designnetwork if it has them."""
    forms: dict[str, Setting] = {}
    for algorithm in sorted(algorithms, key=lambda each: each.ID != "designnetwork"):
        for name, setting in algorithm.settings.items():
            if setting.subject not in (Subject.INPUTS, Subject.OUTPUTS):
                forms.setdefault(name, setting)
    by_subject = {each: [s for s in forms.values() if s.subject is each] for each in Subject}
    return {subject: settings for subject, settings in by_subject.items() if settings}


def _subjects(shared: dict[Subject, list[Setting]]) -> Iterable[str]:
    for subject, settings in shared.items():
        yield f"## {subject.value.capitalize()}"
        yield _table(_INPUT_HEADINGS, map(_input_row, settings))


def _algorithms(
    algorithms: Sequence[CableRouteAlgorithm], shared: dict[Subject, list[Setting]]
) -> Iterable[str]:
    contents = ((each.group(), each.displayName(), _link(each.ID)) for each in algorithms)
    yield _table(("Group", "Algorithm", "Id"), contents)
    described = {
        _input_row(setting.but(default=default))
        for settings in shared.values()
        for setting in settings
        for default in (setting.default, setting.dialog_default)
    }
    for algorithm in algorithms:
        settings = algorithm.settings.values()
        inputs = [each for each in settings if each.subject is not Subject.OUTPUTS]
        own = [each for each in inputs if _input_row(each) not in described]
        taken = {each.name for each in inputs if each.subject is not Subject.INPUTS}
        # The help names shipped files by where they are installed.
        about = algorithm.shortHelpString().replace(f"{ROOT}/", "")
        yield f"## {algorithm.ID}"
        yield f"**{algorithm.displayName()}.** {about}"
        yield _table(_INPUT_HEADINGS, (_own_row(algorithm, each) for each in own))
        yield _table(
            ("Subject", "Shared settings"),
            (
                (_subject_link(subject), _which(of_subject, taken))
                for subject, of_subject in shared.items()
                if any(each.name in taken for each in of_subject)
            ),
        )
        outputs = (each for each in settings if each.subject is Subject.OUTPUTS)
        yield _table(("Output", "Type", "Meaning"), map(_output_row, outputs))


def _layers(algorithms: Sequence[CableRouteAlgorithm]) -> Iterable[str]:
    settings = (setting for each in algorithms for setting in each.settings.values())
    for layer in dict.fromkeys(each.fields for each in settings if isinstance(each, LayerOutput)):
        rows = ((f"`{f.name}`", _FIELD_KINDS[f.kind], f.unit, f.meaning) for f in layer.fields)
        yield f"## {layer.heading}"
        yield layer.about
        yield _table(("Field", "Type", "Unit", "Meaning"), rows)


def _which(settings: Sequence[Setting], taken: set[str]) -> str:
    """The names of those that are taken, or of the rest if they are fewer."""
    names = [f"`{each.name}`" for each in settings if each.name in taken]
    rest = [f"`{each.name}`" for each in settings if each.name not in taken]
    if len(names) <= len(rest):
        return ", ".join(names)
    return "All but " + ", ".join(rest) if rest else "All"


def _input_row(setting: Setting) -> tuple[str, ...]:
    parameter = setting.definition(on_first_page=True)
    meaning = f"{parameter.description()}. {parameter.help()}"
    if parameter.type() == "enum":
        options = (f"`{number}` {text}" for number, text in enumerate(parameter.options()))
        meaning += f" {'; '.join(options)}."
    default = _default(setting.default)
    if setting.dialog_default != setting.default:
        default = f"{default or 'empty'}; {_default(setting.dialog_default)}"
    return f"`{setting.name}`", _KINDS.get(parameter.type(), parameter.type()), default, meaning


def _own_row(algorithm: CableRouteAlgorithm, setting: Setting) -> tuple[str, ...]:
    name, *rest = _input_row(setting)
    flags = algorithm.parameterDefinition(setting.name).flags()
    is_optional = flags & QgsProcessingParameterDefinition.Flag.FlagOptional
    return (name if is_optional or setting.default is not None else f"**{name}**", *rest)


def _output_row(setting: Setting) -> tuple[str, ...]:
    kind = _KINDS.get(setting.definition(on_first_page=True).type(), "number")
    if isinstance(setting, LayerOutput):
        kind = f"[{kind}](fields.md#{_anchor(setting.fields.heading)})"
    return f"`{setting.name}`", kind, f"{setting.label}. {setting.help}"


def _default(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _link(name: str) -> str:
    return f"[`{name}`](#{name})"


def _subject_link(subject: Subject) -> str:
    return f"[{subject.value.capitalize()}](settings.md#{_anchor(subject.value)})"


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table; nothing where there are no rows."""

    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.replace("|", r"\|").split()) for c in cells) + " |"

    lines = [line(row) for row in rows]
    return "\n".join([line(headings), "|---" * len(headings) + "|", *lines]) if lines else ""


def _page(title: str, introduction: str, blocks: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", _GENERATED, introduction, *filter(None, blocks)]) + "\n"


def main() -> None:
    application = QgsApplication([], False)
    application.initQgis()
    provider = CableRouteProvider()
    application.processingRegistry().addProvider(provider)
    if provider.warningMessage():
        sys.exit(provider.warningMessage())
    for name, text in reference(provider).items():
        (FOLDER / name).write_text(text, encoding="utf-8")
    application.exitQgis()


if __name__ == "__main__":
    main()
