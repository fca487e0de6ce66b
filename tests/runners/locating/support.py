from tests.runners.support import small_network

QUICK = {"policy": "single-hub", "episodes": 4, "search_days": 4}
FORK = small_network()
SITES = ("West", "Middle north", "Middle south", "Far")


def with_sites(names=SITES, **keys):
    """A two-way road of 111 km. Two sites face each other, and the last lies 3 km off the road."""
    points = [(0.1, 0.001), (0.3, 0.001), (0.302, -0.001), (0.6, 0.027)]
    network = {
        "roads": [{"from": "A", "to": "B", "km": 111, "two_way": True}],
        "places": [{"name": "A", "lon": 0, "lat": 0}, {"name": "B", "lon": 1, "lat": 0}],
        "flows": [
            {"from": "A", "to": "B", "trucks_per_day": 400},
            {"from": "B", "to": "A", "trucks_per_day": 500},
        ],
        "sites": [
            {"name": name, "lon": lon, "lat": lat}
            for name, (lon, lat) in zip(names, points, strict=True)
        ],
        "snap_km": 5,
    }
    return {"hours": 4, "fitting_episodes": 4, "network": network} | keys


def words_of(location):
    return " ".join(str(location).split())
