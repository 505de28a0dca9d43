"""Distances at sea."""

import numpy as np

EARTH_RADIUS_KM = 6371.0


def distance_km(
    latitude: np.ndarray, longitude: np.ndarray, to_latitude: np.ndarray, to_longitude: np.ndarray
) -> np.ndarray:
    """Along a great circle, by the haversine formula."""
    north, east = np.radians(to_latitude - latitude), np.radians(to_longitude - longitude)
    narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(to_latitude))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
