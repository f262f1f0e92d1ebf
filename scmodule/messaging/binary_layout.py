"""The order of the fields in SeisComP's binary messages, for the classes that travel with events.

A field is `name` (text), `name:type`, or `name?type` if optional. The types are text, int, real, flag,
time, reals, times and other classes. `@N` marks a field that exists from schema 0.N on.
"""

import re
from typing import NamedTuple

_BOUNDS = "uncertainty?{0} lowerUncertainty?{0} upperUncertainty?{0} confidenceLevel?real"
_CREATED = "creationInfo?CreationInfo"
_EVALUATED = "evaluationMode?text evaluationStatus?text"


def _each(names: str, suffix: str) -> str:
    return " ".join(name + suffix for name in names.split())


_CLASSES = {
    # The objects that the module follows.
    "Event": f"""publicID preferredOriginID preferredMagnitudeID preferredFocalMechanismID type?text
        typeCertainty?text {_CREATED}""",
    "EventDescription": "text type",
    "Origin": f"""publicID time:TimeQuantity latitude:RealQuantity longitude:RealQuantity depth?RealQuantity
        depthType?text timeFixed?flag epicenterFixed?flag referenceSystemID methodID earthModelID
        quality?OriginQuality uncertainty?OriginUncertainty type?text {_EVALUATED} {_CREATED}""",
    "Magnitude": f"""publicID magnitude:RealQuantity type originID methodID stationCount?int azimuthalGap?real
        evaluationStatus?text {_CREATED}""",
    "FocalMechanism": f"""publicID triggeringOriginID nodalPlanes?NodalPlanes principalAxes?PrincipalAxes
        azimuthalGap?real stationPolarityCount?int misfit?real stationDistributionRatio?real methodID
        {_EVALUATED} {_CREATED}""",
    "Comment": f"text id start?time end?time {_CREATED}",
    # Objects that share messages with them. They have no lengths, so they must be read to be passed.
    "OriginReference": "originID",
    "FocalMechanismReference": "focalMechanismID",
    "JournalEntry": "created?time objectID sender action parameters",
    "CompositeTime": _each("year month day hour minute", "?IntegerQuantity") + " second?RealQuantity",
    "Arrival": f"""pickID phase:Phase timeCorrection?real azimuth?real distance?real takeOffAngle?real
        timeResidual?real horizontalSlownessResidual?real backazimuthResidual?real timeUsed?flag
        horizontalSlownessUsed?flag backazimuthUsed?flag weight?real earthModelID preliminary?flag
        {_CREATED}""",
    "Pick": f"""publicID time:TimeQuantity waveformID:WaveformStreamID filterID methodID
        horizontalSlowness?RealQuantity backazimuth?RealQuantity slownessMethodID onset?text phaseHint?Phase
        polarity?text {_EVALUATED} {_CREATED}""",
    "Amplitude": f"""publicID type amplitude?RealQuantity timeWindow?TimeWindow period?RealQuantity snr?real
        unit pickID waveformID?WaveformStreamID filterID methodID scalingTime?TimeQuantity magnitudeHint
        evaluationMode?text {_CREATED}""",
    "StationMagnitude": f"""publicID originID magnitude:RealQuantity type amplitudeID methodID
        waveformID?WaveformStreamID passedQC?flag {_CREATED}""",
    "StationMagnitudeContribution": "stationMagnitudeID residual?real weight?real",
    "MomentTensor": f"""publicID derivedOriginID momentMagnitudeID scalarMoment?RealQuantity tensor?Tensor
        variance?real varianceReduction?real doubleCouple?real clvd?real iso?real greensFunctionID filterID
        sourceTimeFunction?SourceTimeFunction methodID method?text status?text cmtName cmtVersion
        {_CREATED}""",
    "DataUsed": "waveType stationCount:int componentCount:int shortestPeriod?real",
    "MomentTensorPhaseSetting": """code lowerPeriod:real upperPeriod:real minimumSNR?real
        maximumTimeShift?real""",
    "MomentTensorStationContribution": """publicID active:flag waveformID?WaveformStreamID weight?real
        timeShift?real""",
    "MomentTensorComponentContribution": """phaseCode component:int active:flag weight:real timeShift:real
        dataTimeWindow:reals misfit?real snr?real""",
    # Their parts.
    "CreationInfo": "agencyID agencyURI author authorURI creationTime?time modificationTime?time version",
    "RealQuantity": f"value:real {_BOUNDS.format('real')} pdf?RealPDF1D",
    "TimeQuantity": f"value:time {_BOUNDS.format('real')} pdf?TimePDF1D",
    "IntegerQuantity": f"value:int {_BOUNDS.format('int')}",
    "RealPDF1D": "variable:RealArray probability:RealArray",
    "TimePDF1D": "variable:TimeArray probability:RealArray",
    "RealArray": "content:reals",
    "TimeArray": "content:times",
    "TimeWindow": "reference:time begin:real end:real",
    "Phase": "code",
    "WaveformStreamID": "networkCode stationCode locationCode channelCode resourceURI",
    "OriginQuality": """associatedPhaseCount?int usedPhaseCount?int associatedStationCount?int
        usedStationCount?int depthPhaseCount?int standardError?real azimuthalGap?real
        secondaryAzimuthalGap?real groundTruthLevel maximumDistance?real minimumDistance?real
        medianDistance?real""",
    "OriginUncertainty": """horizontalUncertainty?real minHorizontalUncertainty?real
        maxHorizontalUncertainty?real azimuthMaxHorizontalUncertainty?real
        confidenceEllipsoid?ConfidenceEllipsoid preferredDescription?text confidenceLevel?real@12""",
    "ConfidenceEllipsoid": """semiMajorAxisLength:real semiMinorAxisLength:real
        semiIntermediateAxisLength:real majorAxisPlunge:real majorAxisAzimuth:real majorAxisRotation:real""",
    "NodalPlanes": "nodalPlane1?NodalPlane nodalPlane2?NodalPlane preferredPlane?int",
    "NodalPlane": _each("strike dip rake", ":RealQuantity"),
    "PrincipalAxes": "tAxis:Axis pAxis:Axis nAxis?Axis",
    "Axis": _each("azimuth plunge length", ":RealQuantity"),
    "Tensor": _each("Mrr Mtt Mpp Mrt Mrp Mtp", ":RealQuantity"),
    "SourceTimeFunction": "type duration:real riseTime?real decayTime?real",
}


class Field(NamedTuple):
    name: str
    optional: bool
    type: str
    since: int


LAYOUT = {
    name: tuple(
        Field(field, mark == "?", kind or "text", int(since or 0))
        for field, mark, kind, since in re.findall(r"(\w+)([?:]?)(\w*)@?(\d*)", fields)
    )
    for name, fields in _CLASSES.items()
}
