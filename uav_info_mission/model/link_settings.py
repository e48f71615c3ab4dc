"""The `link` section of a scenario."""

from __future__ import annotations

from dataclasses import dataclass

from . import limits
from .errors import InputError, check_range, unknown

MODELS = ("free-space", "3gpp-rma", "3gpp-uma", "measured")

_RADIO = ("bandwidth_hz", "tx_power_dbm", "noise_dbm")
_NEEDS = {
    "free-space": (*_RADIO, "ref_gain_db"),
    "3gpp-rma": _RADIO,
    "3gpp-uma": _RADIO,
    "measured": (),
}
RANGES = {
    "bandwidth_hz": (1.0, 1e11),
    "tx_power_dbm": (-100.0, 100.0),
    "ref_gain_db": (-250.0, 50.0),
    "noise_dbm": (-250.0, 50.0),
    "frequency_hz": (1e8, 1e11),
    "efficiency": (1e-3, 1.0),
    "max_bits_per_hz": (1e-3, 1000.0),
    "min_sinr_db": (-200.0, 100.0),
    "interference_margin_db": (0.0, 100.0),
    "reach_m": (0.0, limits.MAX_DISTANCE_M),
    "scale": (1e-3, 1000.0),
    "ground_rate_bps": (0.0, 1e12),
}
# Efficiency, cap (bit/s/Hz) and cut-off (dB) of the LTE uplink in 3GPP TR 36.942.
_TR_36_942 = (0.4, 2.0, -10.0)
_SHANNON = (1.0, float("inf"), float("-inf"))


@dataclass(frozen=True)
class LinkSettings:
    """A link model's inputs. None stands for a figure that the model defaults or does not use."""

    bandwidth_hz: float | None = None
    tx_power_dbm: float | None = None
    ref_gain_db: float | None = None
    noise_dbm: float | None = None
    model: str = "free-space"
    transmit_while_collecting: bool = False
    frequency_hz: float = 2.6e9
    efficiency: float | None = None
    max_bits_per_hz: float | None = None
    min_sinr_db: float | None = None
    interference_margin_db: float = 0.0
    samples: tuple[tuple[float, float, float], ...] = ()  # x, y, bit/s
    reach_m: float = 100.0
    scale: float = 1.0
    terrain_loss: bool = True  # where there is terrain
    ground_rate_bps: float = 0.0  # during a swap; `scale` does not apply to it

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(unknown("link model", self.model, MODELS), "model")
        for key in _NEEDS[self.model]:
            if getattr(self, key) is None:
                raise InputError(f"the key '{key}' is missing; the {self.model} model needs it")
        for key, (low, high) in RANGES.items():
            if getattr(self, key) is not None:
                check_range(getattr(self, key), low, high, key)
        self._check_samples()

    def _check_samples(self) -> None:
        if self.model == "measured" and not self.samples:
            raise InputError("the measured model needs 'map'; give a table of positions and rates")
        if self.samples and self.model != "measured":
            raise InputError(f"the {self.model} model uses no map; set 'model: measured'", "map")
        if len(self.samples) > limits.MAX_RATE_SAMPLES:
            raise InputError(f"more than {limits.MAX_RATE_SAMPLES} samples; thin the map", "map")
        for index, (x, y, rate) in enumerate(self.samples):
            check_range(x, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, "map", index, "x")
            check_range(y, -limits.MAX_DISTANCE_M, limits.MAX_DISTANCE_M, "map", index, "y")
            check_range(rate, 0, 1e12, "map", index, "rate_bps")

    @property
    def coding(self) -> tuple[float, float, float]:
        """Efficiency, cap in bit/s/Hz and cut-off in dB, with the model's defaults filled in."""
        efficiency, cap, cut_off = _TR_36_942 if self.model.startswith("3gpp") else _SHANNON
        return (
            efficiency if self.efficiency is None else self.efficiency,
            cap if self.max_bits_per_hz is None else self.max_bits_per_hz,
            cut_off if self.min_sinr_db is None else self.min_sinr_db,
        )

    def figure(self, key: str) -> float:
        """A figure that the chosen model requires, so one that is present."""
        return float(getattr(self, key))
