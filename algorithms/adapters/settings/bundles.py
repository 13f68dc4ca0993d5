"""The runs of settings that several algorithms take, in the order of their dialogs."""

from __future__ import annotations

from .cables import (
    CableSettings,
    FeederSettings,
    NetworkRuleSettings,
    RoutingSettings,
    SolvingSettings,
)
from .ground import CrossingSettings, GroundSettings, LandSettings, RasterSettings, SurfaceSettings
from .inputs import StandardSettings
from .kinds import CrsInput, ExtentInput, FieldInput, LayersInput, TableInput
from .loads import BuildingSettings, LoadSettings, NormSettings, PhaseSettings
from .prices import LossSettings, PriceSettings
from .protection import ProtectionSettings
from .setting import Phrase as tr
from .setting import Subject
from .sheets import SheetSettings, TitleBlockSettings
from .sites import DistrictSettings, SiteLimitSettings, SiteRuleSettings, TransformerSettings

LOADS = (*LoadSettings.ALL, *BuildingSettings.ALL, *PhaseSettings.ALL, *NormSettings.ALL)
GROUND = (GroundSettings.BUILDINGS, *SurfaceSettings.ALL, *RasterSettings.ALL, *GroundSettings.ALL)
SIZING = (
    CableSettings.CABLE_TYPE,
    CableSettings.MAX_DROP,
    TransformerSettings.TRANSFORMER_KVA,
    *CableSettings.ALL,
    *ProtectionSettings.ALL,
    *TransformerSettings.ALL,
    *LossSettings.ALL,
)
# What a design takes and a check does not.
SEARCH = (
    FeederSettings.CABINET_WAYS,
    *DistrictSettings.ALL,
    *RoutingSettings.ALL,
    *SolvingSettings.ALL,
)
# The part of that which an extension takes: its substations are those of the given network.
EXTENSION_SEARCH = (
    FeederSettings.CABINET_WAYS,
    DistrictSettings.SITES_TRIED,
    DistrictSettings.CAPACITY,
    DistrictSettings.MAX_LENGTH,
    DistrictSettings.TIME_LIMIT,
    *RoutingSettings.ALL,
    *SolvingSettings.ALL,
)
# The rules, prices and titles of any network.
CONDITIONS = (
    FeederSettings.MAX_WAYS,
    FeederSettings.TAPS,
    *NetworkRuleSettings.ALL,
    *LandSettings.ALL,
    *SiteRuleSettings.ALL,
    *CrossingSettings.ALL,
    *SiteLimitSettings.ALL,
    *PriceSettings.ALL,
    FeederSettings.MAX_CABLES,
    *SheetSettings.ALL,
    *TitleBlockSettings.ALL,
    StandardSettings.STANDARD,
)
# What describes one job, its ground or its supply, though it is neither a layer nor a load.
_OF_ONE_JOB = (
    *("TITLE", "DESIGNATION", "DATE", "REVISION", "REVISION_DOCUMENT", "CRS_NAME"),
    *("COUNT", "TRANSFORMER_KVA", "TRANSFORMER_IMPEDANCE", "SYSTEM_FAULT_MVA", "SPARE_CAPACITY"),
)
# What an office's standard may hold.
OF_AN_OFFICE = tuple(
    setting
    for setting in (
        *NormSettings.ALL,
        *GROUND,
        FeederSettings.SCHEME,
        *SIZING,
        *SEARCH,
        *CONDITIONS,
    )
    if setting.name not in _OF_ONE_JOB
    and setting.subject not in (Subject.INPUTS, Subject.ENGINE)
    and (isinstance(setting, TableInput) or not isinstance(setting, LayersInput))
    and type(setting) not in (ExtentInput, CrsInput, FieldInput)
)
# For the steps that site on a ready surface. As in the published method, any ground will do.
STEP_SITES = (
    *SiteLimitSettings.ALL,
    SiteLimitSettings.SITE_CLEARANCE.but(default=0),
    SiteLimitSettings.MAX_SITE_COST.but(remark=tr("Empty: no ceiling.")),
    *LandSettings.ALL,
    GroundSettings.BUILDINGS.but(
        help=tr("A site keeps its distance from them. To keep cables out, put them in the surface.")
    ),
    SurfaceSettings.STREETS.but(
        help=tr("Centre lines or polygons, for the access to a site. They change no price here.")
    ),
    SurfaceSettings.STREET_WIDTH,
    *SiteRuleSettings.ALL,
)
