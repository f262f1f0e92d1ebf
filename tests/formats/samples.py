"""Small made-up files of every kind that we read, for the tests of the readers and for the fuzzer."""

import io
import math

import numpy as np

from scmodule.model import Channel

ORIGIN_S = 1_583_298_367.0  # 2020-03-04T05:06:07
TENSOR = (2.5e27, -8.2e26, -1.68e27, 2.48e27, -3.55e27, 1.17e27)  # Mw 7.73, in dyne cm
NDK = """PDE  2020/03/04 05:06:07.0  -3.00  100.60  25.0 6.5 7.6 OFF A MADE-UP COAST
C202003040506A   B: 90  180  50 S: 90  180  50 M: 90  180 150 CMT: 1 TRIHD: 16.0
CENTROID:     18.0 0.1  -3.20 0.01  100.40 0.01  22.0  0.1 FREE S-20200601000000
27  2.500 0.010 -0.820 0.010 -1.680 0.010  2.480 0.010 -3.550 0.010  1.170 0.010
V10   5.000 60  55   0.000  0 325  -5.000 30 235   5.000 325 15   90 145 75   90
"""
FSP = """% ---- FINITE-SOURCE RUPTURE MODEL ----
% Size : LEN = 100.0 km  WID = 40.0 km  Mw = 7.62  Mo = 3.4e+20 Nm
% Mech : STRK = 0  DIP = 30  RAKE = 90  Htop = 5 km
% Invs : Dx = 20.00 km  Dz = 10.00 km
% Invs : Ntw = 1  Nsg = 2
% X,Y,Z coordinates in km; SLIP in m
% Coordinates are given for top-center of each subfault or segment
% SEGMENT # 1: STRIKE = 0 deg  DIP = 30 deg
%   LEN = 20.0 km  WID = 10.0 km
%   Nsbfs = 1 subfaults
%  LAT LON Z SLIP TRUP RISE
 -3.00 100.0 5.0 2.5 0.0 4.0
% SEGMENT # 2: STRIKE = 0 deg  DIP = 30 deg
%   LEN = 80.0 km  WID = 40.0 km
%   Nsbfs = 2 subfaults
%  LAT LON Z SLIP TRUP RISE
 -2.73 100.0 5.0 2.5 12.0 6.0
 -2.37 100.0 5.0 2.5 28.0 8.0
"""
PARAM = """#Total number of fault_segments= 1
#Fault_segment = 1 nx(Along-strike)= 2 Dx= 20.00km ny(downdip)= 1 Dy= 10.00km
#Lon. Lat. Depth
100.0 0.0 5.0
100.0 0.36 5.0
#Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo
0.09 100.039 7.5 100 90 0 30 0 1 2 6e25
0.27 100.039 7.5 200 90 0 30 8 2 2 12e25
"""
SLIP_TABLE = "lon,lat,depth,length,width,strike,dip,rake,slip,mu\n100.9,-2.9,18,200,100,325,15,90,5,4e10\n"
MUDPY = """# No,lon,lat,z(km),strike,dip,rise,dura,ss-slip(m),ds-slip(m),ss_len(m),ds_len(m),rupt_time(s),rigidity(Pa)
1\t100.9\t-2.9\t18\t325\t15\t0.5\t20\t0\t5\t200000\t100000\t3\t4e10
"""  # noqa: E501
EASYWAVE = "-location 100.9 -2.9 18 -refpos C -strike 325 -dip 15 -rake 90 -size 200 100 -slip 5\n"
OFFSETS = "site lon lat east north up\n# - deg deg cm cm cm\nA 100.4 -1 -5 -20 -4\nB 101 -2.5 -28 -24 -13\n"
STATION_TEXT = (
    "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Scale|ScaleFreq|ScaleUnits|StartTime|EndTime\n"
    "XX|STA||BHZ|40|100|0|2e9|1|M/S|2010-01-01T00:00:00|\n"
)
POLES = (-0.037 + 0.037j, -0.037 - 0.037j, -251.3 + 0j)  # of a 120 s sensor
NORMALISATION = abs(math.prod(2j * math.pi - pole for pole in POLES)) / (2 * math.pi) ** 2
GAIN = 2e9
CHANNEL = Channel("XX.STA..BHZ", 40.0, 100.0, rate_hz=20.0, gain_counts_per_m_s=GAIN)


def cmtsolution(points=1, named=False, scale=1.0):
    return "".join(
        f" PDE 2020  3  4  5  6  7.00  -3.0000  100.6000  25.0 6.5 7.6 OFF A MADE-UP COAST\n"
        f"event name: {f'{n:03}' if named else 'made-up'}\ntime shift: {10 + 15 * n}\nhalf duration: 8\n"
        f"latitude: {-3 + 0.3 * n:.2f}\nlongitude: {100.6 - 0.21 * n:.2f}\ndepth: 22\n"
        + "".join(
            f"M{a}: {m * scale:e}\n"
            for a, m in zip(("rr", "tt", "pp", "rt", "rp", "tp"), TENSOR, strict=True)
        )
        for n in range(points)
    )


def origin(name="o", depth=25000, latitude=-3, more=""):
    return (
        f'<origin publicID="{name}"><time><value>2020-03-04T05:06:07Z</value></time>'
        f"<latitude><value>{latitude}</value></latitude><longitude><value>100.6</value></longitude>"
        f"<depth><value>{depth}</value></depth>{more}</origin>"
    )


def magnitude(kind, value, of="o", more=""):
    return (
        f'<magnitude publicID="m/{kind}"><mag><value>{value}</value></mag><type>{kind}</type>'
        f"<originID>{of}</originID>{more}</magnitude>"
    )


def mechanism(name, strike, dip, rake, more=""):
    angles = zip(("strike", "dip", "rake"), (strike, dip, rake), strict=True)
    plane = "".join(f"<{key}><value>{value}</value></{key}>" for key, value in angles)
    planes = f"<nodalPlanes><nodalPlane1>{plane}</nodalPlane1></nodalPlanes>"
    return f'<focalMechanism publicID="{name}">{planes}{more}</focalMechanism>'


def created(minute):
    return f"<creationInfo><creationTime>2020-03-04T05:{minute}:00Z</creationTime></creationInfo>"


def quakeml(*parts):
    return (
        f'<quakeml><eventParameters><event publicID="e">{"".join(parts)}</event></eventParameters></quakeml>'
    )


def _units(taken, given):
    return f"<InputUnits><Name>{taken}</Name></InputUnits><OutputUnits><Name>{given}</Name></OutputUnits>"


def _gain(value, frequency_hz=1):
    return f"<Value>{value}</Value><Frequency>{frequency_hz}</Frequency>"


def total(value=GAIN, taken="M/S", given="COUNTS"):
    return f"<InstrumentSensitivity>{_gain(value)}{_units(taken, given)}</InstrumentSensitivity>"


def sensor(value=GAIN / 4e5, taken="M/S", poles=POLES, zeros=2, kind="RADIANS/SECOND"):
    roots = "".join(
        f"<{name}><Real>{root.real}</Real><Imaginary>{root.imag}</Imaginary></{name}>"
        for name, values in (("Zero", [0j] * zeros), ("Pole", poles))
        for root in values
    )
    kind = f"<PzTransferFunctionType>LAPLACE ({kind})</PzTransferFunctionType>"
    shape = f"<PolesZeros>{_units(taken, 'V')}{kind}{roots}</PolesZeros>"
    return f'<Stage number="1">{shape}<StageGain>{_gain(value)}</StageGain></Stage>'


def digitiser(value=4e5):
    filters = f"<Coefficients>{_units('V', 'COUNTS')}</Coefficients>"
    return f'<Stage number="2">{filters}<StageGain>{_gain(value)}</StageGain></Stage>'


def stationxml(*response, place=(40, 100, 0), code="BHZ", dates='startDate="2010-01-01T00:00:00Z"'):
    def placed(latitude, longitude, elevation):
        names = zip(("Latitude", "Longitude", "Elevation"), (latitude, longitude, elevation), strict=True)
        return "".join(f"<{name}>{value}</{name}>" for name, value in names)

    return (
        f'<FDSNStationXML><Network code="XX"><Station code="STA">{placed(40, 100, 0)}'
        f'<Channel code="{code}" locationCode="" {dates}>{placed(*place)}<Dip>-90</Dip>'
        f"<Response>{''.join(response)}</Response></Channel></Station></Network></FDSNStationXML>"
    )


def scml(gain=GAIN, unit="M/S", poles=POLES, zeros=2, kind="A"):
    listed = " ".join(f"({pole.real},{pole.imag})" for pole in poles)
    return (
        '<seiscomp><Inventory><sensor publicID="s" response="r"/>'
        f'<responsePAZ publicID="r"><type>{kind}</type><zeros>{"(0,0) " * zeros}</zeros>'
        f'<poles>{listed}</poles></responsePAZ><network code="XX"><station code="STA">'
        '<latitude>40</latitude><longitude>100</longitude><sensorLocation code="">'
        f'<stream code="BHZ" sensor="s"><gain>{gain}</gain><gainUnit>{unit}</gainUnit>'
        "<gainFrequency>1</gainFrequency></stream></sensorLocation></station></network></Inventory></seiscomp>"
    )


def pole_zeros(constant=GAIN * NORMALISATION, poles=POLES, zeros=3, unit="M", sensitivity=GAIN):
    header = {"NETWORK": "XX", "STATION": "STA", "CHANNEL": "BHZ", "LATITUDE": 40, "LONGITUDE": 100}
    header |= {"INPUT UNIT": unit} | ({"SENSITIVITY": f"{sensitivity} (M/S)"} if sensitivity else {})
    lines = [
        *(f"* {key} : {value}" for key, value in header.items()),
        f"ZEROS {zeros}",
        f"POLES {len(poles)}",
    ]
    return "\n".join([*lines, *(f"{pole.real} {pole.imag}" for pole in poles), f"CONSTANT {constant}\n"])


def resp():
    def fields(blockette, *values):
        return [f"B0{blockette}F{number:02}     Field:  {value}" for number, value in values]

    def gain(stage, value):
        return ["#", *fields(58, (3, stage), (4, value), (5, "1.0"), (6, 0))]

    lines = [
        *fields(50, (3, "STA"), (16, "XX")),
        *fields(52, (3, "??"), (4, "BHZ"), (22, "2010,001,00:00:00"), (23, "No Ending Time")),
        "#",
        *fields(53, (3, "A"), (4, 1), (5, "M/S - Velocity"), (6, "COUNTS - Digital Counts")),
        *fields(53, (7, NORMALISATION), (8, "1.0"), (9, 2), (14, len(POLES))),
        *(f"B053F10-13  {n}  0.0  0.0  0.0  0.0" for n in range(2)),
        *(f"B053F15-18  {n}  {pole.real}  {pole.imag}  0.0  0.0" for n, pole in enumerate(POLES)),
        *gain(1, GAIN),
        *gain(0, GAIN),
    ]
    return "\n".join([*lines, "#\n"])


def sac(samples, ascii=False, **changes):
    from obspy.io.sac import SACTrace

    header = {"knetwk": "XX", "kstnm": "STA", "kcmpnm": "BHZ", "stla": 40.0, "stlo": 100.0, "delta": 0.05}
    header |= {"nzyear": 2020, "nzjday": 64, "nzhour": 5, "nzmin": 6, "nzsec": 7, "b": 0.0} | changes
    content = io.BytesIO()
    given = {key: value for key, value in header.items() if value is not None}
    SACTrace(data=np.float32(samples), **given).write(content, ascii=ascii)
    return content.getvalue()


def without_blockettes(samples, encoding):
    import obspy

    content, header = io.BytesIO(), {"network": "XX", "station": "STA", "channel": "BHZ", "delta": 0.05}
    trace = obspy.Trace(samples, header | {"starttime": obspy.UTCDateTime(ORIGIN_S)})
    trace.write(content, "MSEED", encoding=encoding, reclen=512)
    records = np.frombuffer(content.getvalue(), np.uint8).reshape(-1, 512).copy()
    records[:, 39] = records[:, 46:64] = 0
    return records.tobytes()


# A slope from the Indian Ocean up to Sumatra, in metres, which are whole feet and fathoms too.
GRID_LATITUDE, GRID_LONGITUDE = np.arange(-6, -0.9, 0.25), np.arange(98, 104.1, 0.5)
RELIEF = 1.8288 * np.clip(np.round(700 * (GRID_LONGITUDE - 99 + GRID_LATITUDE[:, None])), -2000, 150)


def grid_rows(values):
    return "".join(" ".join(f"{value:.7g}" for value in row) + "\n" for row in values)


def esri(values=RELIEF, more=""):
    header = f"ncols 13\nnrows 21\nxllcorner 97.75\nyllcorner -6.125\ndx 0.5\ndy 0.25\n{more}"
    return header + grid_rows(values[::-1])


def geoclaw(values=RELIEF, labels=("ncols", "nrows", "xlower", "ylower")):
    header = "13 {}\n21 {}\n98.0 {}\n-6.0 {}\n0.5 0.25 cellsize\n-99999 nodata_value\n".format(*labels)
    return header + grid_rows(values[::-1])


def netcdf(values=RELIEF, name="z", **attributes):
    from scipy.io import netcdf_file

    content = io.BytesIO()
    with netcdf_file(content, "w") as file:
        for axis, nodes in (("lat", GRID_LATITUDE), ("lon", GRID_LONGITUDE)):
            file.createDimension(axis, len(nodes))
            file.createVariable(axis, "d", (axis,))[:] = nodes
        variable = file.createVariable(name, "f", ("lat", "lon"))
        variable[:] = values
        for key, value in attributes.items():
            setattr(variable, key, value)
        file.flush()
        return content.getvalue()


def geotiff(values=RELIEF, units=None, crs="EPSG:4326", **options):
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    place = Affine(0.5, 0, 97.75, 0, -0.25, -0.875)
    with MemoryFile() as file:
        with file.open("GTiff", 13, 21, 1, crs=crs, transform=place, dtype="float32", **options) as dataset:
            dataset.write(np.float32(values[::-1]), 1)
            dataset.units = [units or ""]
        return file.read()
