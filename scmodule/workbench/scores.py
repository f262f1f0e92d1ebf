"""A forecast against recorded sea level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.formats.results.mareograms import Mareograms
from scmodule.formats.tables.sea_level import SeaLevelRecord
from scmodule.model import InputError
from scmodule.model.forecast import PointForecast, Spread

# A wave has arrived when the level departs from rest by this share of its highest crest. Noise and
# precursors stay below it, and record and forecast are read by the same rule.
ARRIVAL_SHARE = 0.25
_LEAST_SAMPLES = 3
_SAME_PLACE_KM = 5.0


@dataclass(frozen=True, eq=False)
class Series:
    """Heights in metres, up positive, at times in seconds after the origin."""

    times_s: np.ndarray
    heights_m: np.ndarray

    @property
    def crest_m(self) -> float:
        return float(self.heights_m.max())

    @property
    def crest_time_s(self) -> float:
        return float(self.times_s[self.heights_m.argmax()])

    @property
    def arrival_s(self) -> float:
        return float(self.times_s[np.argmax(np.abs(self.heights_m) >= ARRIVAL_SHARE * self.crest_m)])

    def between(self, first_s: float, last_s: float) -> "Series":
        kept = (self.times_s >= first_s) & (self.times_s <= last_s) & np.isfinite(self.heights_m)
        return Series(self.times_s[kept], self.heights_m[kept])


@dataclass(frozen=True, eq=False)
class PointScore:
    """Both series cover the same time. `range_m` is the forecast's own, for its whole run."""

    name: str
    recorded: Series
    forecast: Series
    range_m: Spread | None

    @property
    def factor(self) -> float:
        """Forecast over recorded crest."""
        return self.forecast.crest_m / self.recorded.crest_m

    @property
    def in_range(self) -> bool | None:
        return self.range_m.low <= self.recorded.crest_m <= self.range_m.high if self.range_m else None

    @property
    def correlation(self) -> float | None:
        """At the recorded times, with no shift."""
        at_records = np.interp(self.recorded.times_s, self.forecast.times_s, self.forecast.heights_m)
        if not (np.ptp(at_records) and np.ptp(self.recorded.heights_m)):
            return None
        return float(np.corrcoef(at_records, self.recorded.heights_m)[0, 1])


@dataclass(frozen=True)
class Scores:
    """`unscored` says of each other record why it has no score."""

    points: tuple[PointScore, ...]
    unscored: tuple[str, ...]

    @property
    def off_by(self) -> float:
        """The geometric mean of the factors between forecast and recorded crest, each taken above 1."""
        factors = np.maximum([point.factor for point in self.points], np.finfo(float).tiny)
        return float(np.exp(np.mean(np.abs(np.log(factors)))))


def score_forecast(
    points: Sequence[PointForecast],
    mareograms: Mareograms,
    records: Sequence[SeaLevelRecord],
    *,
    coastal: bool = False,
    window_s: tuple[float, float] = (0.0, np.inf),
) -> Scores:
    """With `coastal`, mareograms are raised to the forecast's heights at the coast, as tide gauges need."""
    by_name = {point.name.casefold(): point for point in points}
    scores, unscored = [], []
    for record in records:
        try:
            if record.latitude is not None:
                scores.append(_along_track(record, points, mareograms))
            elif point := by_name.get((record.name or "").casefold()):
                scores.append(_at_point(record, point, mareograms, coastal, window_s))
            else:
                raise InputError("the forecast has no point of this name")
        except InputError as error:
            unscored.append(f"{record.name or 'the record'}: {error}")
    if not scores:
        raise InputError(f"nothing can be scored: {'; '.join(unscored[:5])}")
    return Scores(tuple(scores), tuple(unscored))


def _at_point(
    record: SeaLevelRecord,
    point: PointForecast,
    mareograms: Mareograms,
    coastal: bool,
    window_s: tuple[float, float],
) -> PointScore:
    offshore, shown = point.offshore_height_m, point.coastal_height_m if coastal else point.offshore_height_m
    if point.name not in mareograms.levels_m or offshore is None or shown is None:
        raise InputError(f"the forecast has no height there ({point.note or point.status})")
    levels_m = mareograms.levels_m[point.name]
    if coastal and offshore.value > 0:
        levels_m = levels_m * shown.value / offshore.value
    forecast, recorded = (
        Series(mareograms.times_s, levels_m).between(*window_s),
        Series(record.times_s, record.heights_m),
    )
    if len(forecast.times_s) and len(recorded.times_s):
        common_s = (
            max(forecast.times_s[0], recorded.times_s[0]),
            min(forecast.times_s[-1], recorded.times_s[-1]),
        )
        forecast, recorded = forecast.between(*common_s), recorded.between(*common_s)
    return _checked(PointScore(point.name, recorded, forecast, shown))


def _along_track(
    record: SeaLevelRecord, points: Sequence[PointForecast], mareograms: Mareograms
) -> PointScore:
    """Each sample of a satellite is set against the forecast point at its place, at its time."""
    assert record.latitude is not None and record.longitude is not None
    known = [point for point in points if point.name in mareograms.levels_m]
    places = np.array([(point.latitude, point.longitude) for point in known]).reshape(-1, 2)
    forecast_m = np.full(len(record.times_s), np.nan)
    for sample, (latitude, longitude) in enumerate(zip(record.latitude, record.longitude, strict=True)):
        apart_km = KM_PER_DEG * distance_azimuth(latitude, longitude, *places.T)[0]
        if len(known) and apart_km.min() <= _SAME_PLACE_KM:
            levels_m = mareograms.levels_m[known[apart_km.argmin()].name]
            forecast_m[sample] = np.interp(record.times_s[sample], mareograms.times_s, levels_m, right=np.nan)
    kept = np.isfinite(forecast_m)
    if kept.sum() < _LEAST_SAMPLES:
        raise InputError("a track needs forecast points at its places, and a run that lasts until its times")
    recorded, forecast = (Series(record.times_s[kept], each[kept]) for each in (record.heights_m, forecast_m))
    return _checked(PointScore(f"track, {kept.sum()} of {len(kept)} places", recorded, forecast, None))


def _checked(score: PointScore) -> PointScore:
    if min(len(score.recorded.times_s), len(score.forecast.times_s)) < _LEAST_SAMPLES:
        raise InputError("record and forecast share no time; do its times count in seconds from the origin?")
    if score.recorded.crest_m <= 0:
        raise InputError("the record never rises above the tide")
    return score
