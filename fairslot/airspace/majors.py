"""Counts regional carriers' flights under the major that sold them, as the FAA's MAJOR does."""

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
_SEVERAL_MAJORS = {"OO", "YX", "YV", "ZW", "G7", "AX", "CP", "DH", "SKW", "RPA", "ASH", "AWI", "GJS"}
# The FAA's lists and call signs use ICAO's codes.
_IATA = {"ENY": "MQ", "JIA": "OH", "EDV": "9E", "PDT": "PT", "QXE": "QX", "UCA": "C5"}
_ICAO = {"AA": "AAL", "AS": "ASA", "DL": "DAL", "NW": "NWA", "UA": "UAL"}


def is_regional(carrier: str) -> bool:
    return carrier in _SOLE_MAJOR or carrier in _IATA or carrier in _SEVERAL_MAJORS


def sole_major(carrier: str, year: int) -> str | None:
    """The one major that a regional flew for in that year, in the same kind of code."""
    for first, last, major in _SOLE_MAJOR.get(_IATA.get(carrier, carrier), ()):
        if first <= year <= last:
            return _ICAO[major] if carrier in _IATA else major
    return None
