"""Positions on the globe and the distances between them."""

import math
from collections.abc import Mapping
from typing import Any

_EARTH_RADIUS_KM = 6371.0088


def position(found: Mapping[str, Any]) -> tuple[float, float] | None:
    """Latitude and longitude from a node's recognised attributes; None unless both are valid degrees."""
    try:
        latitude, longitude = float(found["latitude"]), float(found["longitude"])
    except (KeyError, TypeError, ValueError):
        return None
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def distance_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The great-circle distance, by the haversine formula."""
    lat_a, lon_a, lat_b, lon_b = map(math.radians, (*a, *b))
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(math.sin((lat_b - lat_a) / 2) ** 2 + across)))
