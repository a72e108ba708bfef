"""Longitude and latitude: how they become metres, and how to tell them when nobody has declared them."""

import numpy as np

from xapps.arrays import Floats

MAX_REACH_M = 1_000_000  # from the centre; there the plane shortens distances by 1.2%

_EQUATOR_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_M = 6_371_009.0
_OPEN_SEA_DEGREES = 4  # no land lies this near to (0, 0)
_LIMITS = np.array([180.0, 90.0])


def are_degrees(places: Floats) -> bool:
    """Whether (n, 2) places could all be longitude and latitude, in that order."""
    return bool((np.abs(places) <= _LIMITS).all())


def look_like_degrees(places: Floats, span: float = 1.0, step: float = 0.05) -> bool:
    """Whether (n, 2) places make no sense as metres: less than `span` apart, yet not in whole steps."""
    if not (len(places) and (are_degrees(places) or are_degrees(places[:, ::-1]))):
        return False
    if np.abs(places).max() < _OPEN_SEA_DEGREES or not places.any(axis=0).all():
        return False  # beside the origin, or along an axis
    in_steps = places / step
    return bool(0 < np.ptp(places, axis=0).max() < span and np.abs(in_steps - in_steps.round()).max() > 1e-6)


def centre_of(places: Floats) -> tuple[float, float]:
    """The middle of (n, 2) longitudes and latitudes, also across the 180th meridian."""
    from_first = places - places[0]
    from_first[:, 0] = (from_first[:, 0] + 180) % 360 - 180
    longitude, latitude = (places[0] + (from_first.min(axis=0) + from_first.max(axis=0)) / 2).tolist()
    return (longitude + 180) % 360 - 180, latitude


def to_metres(places: Floats, centre: tuple[float, float]) -> Floats:
    """(n, 2) east and north of the centre, in the plane that touches the WGS 84 ellipsoid there."""
    longitude, latitude = np.radians(centre)
    east = [-np.sin(longitude), np.cos(longitude), 0.0]
    north = [-np.sin(latitude) * np.cos(longitude), -np.sin(latitude) * np.sin(longitude), np.cos(latitude)]
    return np.asarray((_earth_centred(places) - _earth_centred(np.array([centre]))) @ np.array([east, north]).T)


def great_circle_m(here: Floats, there: Floats) -> Floats:
    """Between longitudes and latitudes on the last axis. The other axes broadcast."""
    here, there = np.radians(here), np.radians(there)
    halves = np.sin((there - here) / 2) ** 2
    haversine = halves[..., 1] + np.cos(here[..., 1]) * np.cos(there[..., 1]) * halves[..., 0]
    return np.asarray(2 * _MEAN_RADIUS_M * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def _earth_centred(places: Floats) -> Floats:
    longitude, latitude = np.radians(places).T
    normal_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis_m, above_equator_m = normal_m * np.cos(latitude), normal_m * np.sin(latitude)
    return np.column_stack(
        [
            from_axis_m * np.cos(longitude),
            from_axis_m * np.sin(longitude),
            above_equator_m * (1 - _ECCENTRICITY_SQUARED),
        ]
    )
