"""The hints for roads, flows and places, followed in a scenario's keys."""

from corridor.loading import load_scenario
from tests.corridor.inputs.hints.following import Case, write
from tests.corridor.inputs.test_files import saved

FILES = {
    "roads": "from,to,km\n1,2,120\n2,3,120\n",
    "flows": "from,to,trucks a day\n1,3,48\n",
    "places": "name,lon,lat\n1,15,59\n2,15,60\n3,15,61\n",
}
ROADS = {("1", "2"): 120, ("2", "3"): 120}
BOTH_WAYS = ROADS | {("2", "1"): 120, ("3", "2"): 120}
PLACES = {"1": (15, 59), "2": (15, 60), "3": (15, 61)}
TNTP = "<FIRST THRU NODE> {}\n<END OF METADATA>\n1 2 900 120;\n2 3 900 120;\n"
SHEET = [["from", "to", "km"], [1, 2, 120], [2, 3, 120]]


def case(key, hint, value=None, given=None, right=ROADS, unit=None, **files):
    """The options go to the file of `key`, or under [network] if that is None."""
    flow = ("3", "1") if files.get("flows", "").endswith("3,1,48") else ("1", "3")

    def read(folder, options):
        keys = {name: {"file": write(folder / name, x)} for name, x in (FILES | files).items()}
        keys["roads"]["unit"] = unit
        (keys[key] if key else keys).update(options)
        network = load_scenario({"network": keys}).network
        return (
            {(road.origin, road.to): road.km for road in network.roads},
            {(flow.origin, flow.to): flow.trucks_per_day for flow in network.flows},
            {place.name: (place.lon, place.lat) for place in network.places},
        )

    return Case(read, (right, {flow: 48}, PLACES), given or {}, hint, value)


def renamed(key, option, old):
    return case(key, f"{option} =", "odd", **{key: FILES[key].replace(old, "odd")})


CASES = [
    renamed("roads", "from", "from"),
    renamed("roads", "to", "to"),
    renamed("roads", "length", "km"),
    renamed("places", "name", "name"),
    renamed("places", "lon", "lon"),
    renamed("places", "lat", "lat"),
    case("flows", "trucks =", "n a day", flows="from,to,n a day\n1,3,48"),
    case("flows", 'per = "hour"', flows="from,to,trucks\n1,3,2"),
    case("flows", 'per = "day"', flows=",1,3\n1,0,48\n3,0,0"),
    case("flows", 'per = "year"', flows="from,to,trucks\n1,3,17520"),
    case("flows", 'per = "day"', given={"per": "year"}),
    case("roads", "length =", "length", roads="from,to,length,distance\n1,2,120,5\n2,3,120,5"),
    case("roads", "to =", "to", given={"to": "from"}),
    case("roads", 'unit = "km"', roads=TNTP.format(1)),
    case("roads", 'unit = "m"', roads="from,to,length\n1,2,120000\n2,3,120000"),
    case("roads", 'decimal = "comma"', roads="from;to;metres\n1;2;120.000\n2;3;120.000"),
    case("roads", 'decimal = "point"', roads="from;to;km\n1;2;120.000\n2;3;120.000"),
    case("roads", "decimal =", roads=FILES["roads"] + "1,3,1.200",
         right=ROADS | {("1", "3"): 1200}),
    case("roads", "two_way =", roads="from,to,km,oneway\n1,2,120,X\n2,3,120,X", right=BOTH_WAYS),
    case("roads", "two_way =", flows="from,to,trucks a day\n3,1,48", right=BOTH_WAYS),
    case(None, "no_through =", roads=TNTP.format(3), unit="km"),
    case("roads", "sheet =", "B", roads=saved(A=[*SHEET[:2], [3, 2, 1]], B=SHEET)),
    case("roads", "sheet =", "B",
         roads=saved(A=[["from", "to", "t"], *[[1, 2, 3]] * 4], B=[["a", "b", "km"], *SHEET[1:]])),
    case("roads", "Remove", given={"sheet": "A"}),
    case("roads", "encoding =", roads=(FILES["roads"] + "3,Łódź,5").encode("cp1250"),
         right=ROADS | {("3", "Łódź"): 5}),
    case("roads", "Did you mean", 'where = {{ kind = "{}" }}', {"where": {"kind": "mian"}},
         roads="from,to,km,kind\n1,2,120,main\n2,3,120,main\n3,1,9,path"),
]  # fmt: skip
