"""Small inputs of our own, in the shapes of the real ones."""

from datetime import datetime


def utc(text):
    return datetime.fromisoformat(f"{text}Z")


ADL = """\
:Product: ADL
:Date: 07/31/2025
START_UPDATE 31235500
START_ADL_DEFINITION
  ELEM_NAME FCAA05
  ELEM_TYPE FCA
END_ADL_DEFINITION
#ACID   MAJOR ORIG DEST IGTD   ETD     IENTRY EENTRY  ENTRY   FX CTL_EXMPT DO
START_ARRIVALS 4
ENY3583 AAL   ORD  EWR  312330 A312334 010020 -       E010024 -  -         -
UAL599  -     DEN  BOS  312358 L312358 010205 L010230 L010230 -  -         -
N123AB  -     MDW  TEB  010010 P010010 010100 -       P010100 Y  -         -
DAL88   DAL   MSP  LGA  010015 S010015 010130 -       S010130 -  -         Y
END_ARRIVALS
END_UPDATE
START_UPDATE 01000000
START_ARRIVALS 1
UAL599  -     DEN  BOS  312358 L312358 010205 L010245 L010245 -  Y         -
END_ARRIVALS
END_UPDATE
"""


def crossing(fca="FCAA05", entry="2025-07-18T18:30:00Z", more=""):
    return (
        f"<c:fxaFlight><c:fxaId><c:fcaId>fca.7</c:fcaId><c:fcaName>{fca}</c:fcaName></c:fxaId>"
        f"<c:ientryTm>{entry}</c:ientryTm>{more}</c:fxaFlight>"
    )


def flight_data(callsign, *crossings, status="PLANNED", more=""):
    return f"""<f:flightData>
  <c:flight><c:aircraftId>{callsign}</c:aircraftId><c:igtd>2025-07-18T17:00:00Z</c:igtd>
    <c:departurePoint><c:airport>KORD</c:airport></c:departurePoint>
    <c:arrivalPoint><c:airport>KEWR</c:airport></c:arrivalPoint></c:flight>
  <c:status>{status}</c:status>{more}
  <c:tmiFlightInfoList><c:fxaFlightData>{"".join(crossings)}</c:fxaFlightData></c:tmiFlightInfoList>
</f:flightData>"""


def tfmdata(*flights, kind="TMI_FLIGHT_LIST", issued_at="2025-07-18T16:00:00Z"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<s:tfmDataService xmlns:s="urn:service" xmlns:f="urn:flow" xmlns:c="urn:common"><s:fiOutput>
<f:fiMessage msgType="{kind}" sourceTimeStamp="{issued_at}">
<f:tmiFlightDataList>{"".join(flights)}</f:tmiFlightDataList>
</f:fiMessage></s:fiOutput></s:tfmDataService>
"""


TFMDATA = tfmdata(
    flight_data("UAL1", crossing(more="<c:eentryTm>2025-07-18T18:50:00Z</c:eentryTm>"), crossing("FCAA08")),
    flight_data("AAL2", crossing(more="<c:exitInd>true</c:exitInd>")),
    flight_data("DAL3", crossing(more="<c:exitInd>false</c:exitInd>"), status="CANCELLED"),
    flight_data("JBU4", crossing(), status="ACTIVE"),
)
