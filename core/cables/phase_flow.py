"""The load flow of a tree phase by phase, with the neutral, at peak load or at full generation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..grid import Mask, NDArray
from ..loads.load import PHASES, Load
from .flow import LoadFlow, Phasors

# РД 34.20.185, 5.2.3: where the least load is not known, it is 25–30 % of the peak.
LEAST_LOAD = 0.25
_ROOT_3 = math.sqrt(3)
_TURNS = np.exp(-2j * np.pi / 3 * np.arange(3))
# Ten sweeps settle a sound feeder; one on the edge of collapse takes many.
_MOST_SWEEPS = 200
_SETTLED = 1e-10

ByPhase = NDArray[np.complex128]  # a row for each span, and a column for each phase


def phase_shares(load: Load) -> tuple[float, ...]:
    """The share of a load on each phase. One that is yet to be chosen counts as the first."""
    own = load.phases if set(load.phases) <= set(PHASES) else PHASES[0]
    return tuple((phase in (own or PHASES)) / len(own or PHASES) for phase in PHASES)


class PhaseLoads:
    """What each span of a tree carries on each phase, ready to be solved for any cables.

    `carried` is in kW + j·kvar, and `used` marks the phases by which a span is judged.
    """

    def __init__(self, before: Sequence[int], carried: ByPhase, used: Mask) -> None:
        self.used, count = used, len(before)
        drawn = 1000 * carried
        np.subtract.at(drawn, np.array(before[1:], dtype=int), 1000 * carried[1:])
        # Depth first, all that lies beyond a span follows it, so running sums do the sweeps.
        sizes, places, free = [1] * count, [0] * count, [1] * count
        for step in range(count - 1, 0, -1):
            sizes[before[step]] += sizes[step]
        for step in range(1, count):
            places[step] = free[before[step]]
            free[before[step]] += sizes[step]
            free[step] = places[step] + 1
        self._places, self._order = np.array(places), np.argsort(places)
        self._drawn, self._ends = drawn[self._order], (self._places + sizes)[self._order]
        self._by_end = np.argsort(self._ends)
        self._ended = np.searchsorted(self._ends[self._by_end], np.arange(count), side="right")

    def solve(
        self,
        impedances: Sequence[complex],
        neutrals: Sequence[complex],
        voltage: float,
        is_rise: bool = False,
    ) -> LoadFlow:
        """The flow to constant-power loads between phase and neutral, by each span's worst phase.

        A span's phase falls by Z1·I + (Z0 − Z1)/3 · ΣI. Where the sweeps do not settle, the tree
        cannot carry its loads, and no span has a voltage.
        """
        ohms, neutral = (np.array(each)[self._order, None] for each in (impedances, neutrals))
        busbar = np.tile(voltage / _ROOT_3 * _TURNS, (len(ohms), 1))
        volts, is_settled = busbar, False
        with np.errstate(all="ignore"):
            for _ in range(_MOST_SWEEPS):
                amps = self._currents(volts)
                falls = ohms * amps + neutral * amps.sum(axis=1, keepdims=True)
                previous, volts = volts, busbar - self._from_busbar(falls)
                if is_settled := bool(abs(volts - previous).max() <= _SETTLED * voltage):
                    break
        if not is_settled:
            volts, amps = busbar, self._currents(busbar)
        volts, amps = volts[self._places], amps[self._places]
        sizes = (
            _ROOT_3 * abs(volts) if is_settled else np.full(amps.shape, math.inf if is_rise else 0)
        )
        worst = (
            sizes.max(axis=1, where=self.used, initial=0)
            if is_rise
            else sizes.min(axis=1, where=self.used, initial=2 * voltage)
        )
        delivered = (volts * amps.conj()).sum(axis=1)
        phasors = Phasors(volts, amps, sizes, self.used)
        return LoadFlow(delivered.tolist(), worst.tolist(), abs(amps).max(axis=1).tolist(), phasors)

    def _currents(self, volts: ByPhase) -> ByPhase:
        sums = _running((self._drawn / volts).conj())
        return sums[self._ends] - sums[:-1]

    def _from_busbar(self, falls: ByPhase) -> ByPhase:
        return falls.cumsum(axis=0) - _running(falls[self._by_end])[self._ended]


def _running(values: ByPhase) -> ByPhase:
    """The sums of the first 0, 1, 2… rows."""
    sums = np.zeros((len(values) + 1, 3), dtype=complex)
    values.cumsum(axis=0, out=sums[1:])
    return sums


def spread_over_phases(
    before: Sequence[int],
    design_loads: Sequence[complex],
    fed: Sequence[Sequence[tuple[Load, float]]],
    own_peaks: Sequence[Sequence[Load]],
) -> tuple[PhaseLoads | None, PhaseLoads | None]:
    """A tree's loads at its peak, and at full generation and least load. The first is None where
    all are balanced, and the second where nothing generates.

    `fed` has the consumers at each span's far end, with the share of each that is drawn there.
    A span's design load is spread as the plain sum of the loads beyond it is. No phase of it
    carries less than the next span's, or than any of `own_peaks` at its end.
    """
    loads = [load for each in fed for load, _ in each]
    is_uneven = any(load.is_uneven for load in loads)
    generates = any(load.generation_kw for load in loads)
    if not (is_uneven or generates):
        return None, None
    # For each span and phase: the kW, kvar and generation beyond it, and the consumers on it.
    sums = np.zeros((len(fed), 3, 4))
    for step, each in enumerate(fed):
        for load, share in each:
            amounts = load.load_kw, load.power.imag, load.generation_kw, 1
            sums[step] += share * np.outer(phase_shares(load), amounts)
    for step in range(len(fed) - 1, 0, -1):
        sums[before[step]] += sums[step]
    totals = sums[:, :, :2].sum(axis=1, keepdims=True)
    design = np.array([(load.real, load.imag) for load in design_loads])[:, None]
    peak = design * sums[:, :, :2] / np.where(totals > 0, totals, 1)
    least = LEAST_LOAD * (peak @ [1, 1j]) - sums[:, :, 2]
    for step in reversed(range(len(fed))):
        for load in own_peaks[step]:
            own = np.outer(phase_shares(load), (load.load_kw, load.power.imag))
            np.maximum(peak[step], own, out=peak[step])
        if step:
            np.maximum(peak[before[step]], peak[step], out=peak[before[step]])
    used = sums[:, :, 3] > 0
    for step in np.flatnonzero(~used.any(axis=1)).tolist():
        used[step] = used[before[step]]
    return (
        PhaseLoads(before, peak @ [1, 1j], used) if is_uneven else None,
        PhaseLoads(before, least, used) if generates else None,
    )
