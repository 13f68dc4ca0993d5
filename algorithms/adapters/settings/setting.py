"""What every setting has, and the sections in which settings are declared."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from typing import Any, ClassVar, TypeVar

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ....core.feeders.options import SITES_TRIED, Scheme
from ....core.i18n import short_number, tr
from ..run import Run

Same = TypeVar("Same", bound="Setting")

# Scripts keep the defaults that they were written against. Dialogs, and algorithms that are newer
# than the setting, start from these.
DIALOG_DEFAULTS = {
    "SCHEME": Scheme.BRANCHING.value,
    "SITES_TRIED": SITES_TRIED,
    "SITE_ACCESS": 15,  # m: about as far as a lorry's crane or a short drive reaches
    "MIN_CROSSING_ANGLE": 60,  # what owners of roads usually write into their conditions
    # m: 0.7 up from the trench, about 1.5 to the terminals, and a length to remake the end
    "END_ALLOWANCE": 3.0,
    "ALIGNMENT": 25,  # %: by trial, nine tenths of the trenches then follow a street or a wall
    "HOUSE_POWER": 15,  # kW: what a house is usually granted
    "MIN_TRUNK_SECTION": 50,  # mm²; this and the next are judgements
    "MAX_SECTIONS": 4,
    "ITEMISED": True,
    "LAYOUTS": True,
}
# The outputs that come before all others.
FIRST_OUTPUTS = ("DESIGN", "REPORT", "DRAWINGS")


class Phrase:
    """A literal of `tr` that is translated when it is shown, and not when it is declared."""

    def __init__(self, text: str, /, **values: object) -> None:
        self._translated = partial(tr, text, **values)

    def __str__(self) -> str:
        return self._translated()


class Subject(Enum):
    """What a setting is about, in the order of the report and of the reference."""

    INPUTS = "main inputs"
    LOADS = "loads"
    GROUND = "ground"
    SITES = "sites"
    CABLES = "cables"
    PROTECTION = "protection"
    PRICES = "prices"
    TITLE_BLOCK = "title block"
    ENGINE = "engine"
    OUTPUTS = "outputs"


@dataclass(frozen=True)
class Setting:
    """A parameter or an output of an algorithm. Each kind of value has a subclass."""

    label: Phrase
    help: Phrase | str = ""
    default: Any = None
    # The end of the help, where algorithms differ in it.
    remark: Phrase | str = ""
    # On a dialog's first page; all else is optional. None: optional where it has no default.
    optional: bool | None = None
    # Whether the report's “Inputs and settings” has a row for it, where it has a value.
    listed: bool | Callable[[Run], bool] = True
    # Whether a design file keeps it for the next run.
    is_passed_on: bool = True
    # Its section fills these in.
    name: str = ""
    subject: Subject | None = None

    def but(self: Same, **changes: Any) -> Same:
        """A copy for an algorithm in which the setting has another default or help."""
        return replace(self, **changes)

    @property
    def dialog_default(self) -> Any:
        """The value that a dialog starts from."""
        return DIALOG_DEFAULTS.get(self.name, self.default)

    def definition(self, on_first_page: bool) -> Any:
        """The setting as Processing takes it."""
        parameter = self._parameter(self.name, str(self.label))
        parameter.setHelp(f"{self.help} {self.remark}".strip())
        parameter.setDefaultValue(self.default)
        parameter.setGuiDefaultValueOverride(DIALOG_DEFAULTS.get(self.name))
        is_advanced = not (on_first_page or parameter.isDestination())
        if is_advanced:
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
        # The modeler of QGIS 3.22 faults an older model that lacks a parameter which is not
        # optional, even one with a default.
        if is_advanced or (self.default is None if self.optional is None else self.optional):
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
        return parameter

    def _parameter(self, name: str, label: str) -> Parameter:
        raise NotImplementedError

    def saved(self, run: Run) -> Any:
        """The run's value, in a form that JSON holds and Processing takes back; None if empty."""
        is_empty = self.default is None and not run.is_given(self.name)
        return None if is_empty else self._plain(run)

    def _plain(self, run: Run) -> Any:
        return run.text(self.name)

    def shown(self, value: Any) -> str:
        """A saved value in the user's words."""
        return shown_plainly(value)

    def in_report(self, run: Run) -> str:
        """The run's value in the user's words; empty where the report has no row for it."""
        is_listed = self.listed(run) if callable(self.listed) else self.listed
        value = self.saved(run) if is_listed else None
        return "" if value is None else self.shown(value)


class Section:
    """Settings that algorithms take together, declared as class attributes in the dialog's order.

    With `listed=False` the report leaves them out, as it states them in words elsewhere.
    """

    ALL: ClassVar[tuple[Setting, ...]]

    def __init_subclass__(cls, subject: Subject, listed: bool = True) -> None:
        declared = {name: each for name, each in vars(cls).items() if isinstance(each, Setting)}
        cls.ALL = tuple(
            each.but(name=name, subject=each.subject or subject, listed=listed and each.listed)
            for name, each in declared.items()
        )
        for setting in cls.ALL:
            setattr(cls, setting.name, setting)


def with_dialog_defaults(*settings: Setting) -> tuple[Setting, ...]:
    """The settings for an algorithm that no script is older than."""
    return tuple(setting.but(default=setting.dialog_default) for setting in settings)


def shown_plainly(value: Any) -> str:
    """A number, a yes or no, or a text, as the user's language writes it."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    return short_number(value, 6) if isinstance(value, (int, float)) else str(value)
