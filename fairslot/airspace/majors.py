"""Counts regional carriers' flights under the major that sold them, as the FAA's MAJOR does."""

from collections.abc import Iterable

from fairslot.airspace.legs import Leg

# The years, inclusive, in which a regional flew all or nearly all of its flights for one major.
_SOLE_MAJOR = {
    "MQ": [(1987, 2199, "AA")],  # American Eagle, later Envoy
    "OH": [(1993, 2012, "DL"), (2016, 2199, "AA")],  # Comair; the code then went to PSA
    "9E": [(2002, 2007, "NW"), (2010, 2199, "DL")],  # Pinnacle, later Endeavor
    "PT": [(2016, 2199, "AA")],  # Piedmont
    "QX": [(1987, 2199, "AS")],  # Horizon
    "C5": [(2013, 2199, "UA")],  # CommuteAir
    "EM": [(2018, 2021, "HA")],  # Empire
    "XE": [(1987, 2006, "CO")],  # ExpressJet
    "RU": [(1987, 2006, "CO")],  # ExpressJet's earlier code
    "EV": [(1987, 2009, "DL"), (2020, 2020, "UA")],  # Atlantic Southeast, later ExpressJet
}
_REGIONALS = {*_SOLE_MAJOR, "OO", "YX", "YV", "ZW", "G7", "AX", "CP", "DH"}


def group_under_majors(legs: Iterable[Leg]) -> tuple[list[Leg], set[str]]:
    """The legs regrouped, and the regionals that stay as they are because they flew for several majors."""
    grouped, ungrouped = [], set()
    for leg in legs:
        spans = _SOLE_MAJOR.get(leg.carrier, ())
        sole = next((major for first, last, major in spans if first <= leg.departure.year <= last), None)
        if major := leg.marketing_carrier or sole:
            leg = leg._replace(carrier=major)
        elif leg.carrier in _REGIONALS:
            ungrouped.add(leg.carrier)
        grouped.append(leg)
    return grouped, ungrouped
