"""Small files of our own, made from a circular orbit whose states are known exactly."""

import struct

import numpy as np

from cfijax import Epoch

START = Epoch.parse("2023-10-13T00:00:00")
TIMES = 60.0 * np.arange(24)
SPIN, MU = 7.292115e-5, 3.986004415e14


def circular(times=TIMES, *, spin=SPIN, radius=7.1e6, inclination=98.0, phase=-0.5):
    """Rows of position and velocity, in a frame that turns at `spin` [rad/s]."""
    rate, tilt = np.sqrt(MU / radius**3), np.radians(inclination)
    u, turn = phase + rate * times, np.exp(1j * (3.1 - spin * times))
    flat = radius * (np.cos(u) + 1j * np.sin(u) * np.cos(tilt)) * turn
    moving = radius * rate * (-np.sin(u) + 1j * np.cos(u) * np.cos(tilt)) * turn - 1j * spin * flat
    z, climb = radius * np.sin(tilt) * np.sin(u), radius * rate * np.sin(tilt) * np.cos(u)
    return np.stack([flat.real, flat.imag, z, moving.real, moving.imag, climb], axis=-1)


def rows_of(orbit):
    return np.concatenate([orbit.states.position, orbit.states.velocity], axis=-1)


def table(rows=None, times=TIMES, header="utc,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s"):
    pairs = zip((START + times).iso(), (circular(times) if rows is None else rows).tolist(), strict=True)
    return "\n".join([header, *(",".join([time, *map(repr, row)]) for time, row in pairs), ""])


def sp3(names=("L01",), *, version="c", system="UTC", speed_unit=0.1):
    lines = [
        f"#{version}{'V' if speed_unit else 'P'}2023 10 13  0  0  0.00000000      24 ORBIT ITRF  FIT TEST",
        "## 2283 432000.00000000    60.00000000 60230 0.0000000000000",
        f"+  {len(names):3}   {''.join(names)}",
        f"%c L  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* a comment",
    ]
    for minute, time in enumerate(TIMES):
        lines.append(f"*  2023 10 13  0 {minute:2}  0.00000000")
        for number, name in enumerate(names):
            row = circular(time, phase=number - 0.5)
            lines.append("P{}{:14.6f}{:14.6f}{:14.6f} 999999.999999".format(name, *row[:3] / 1e3))
            if speed_unit:
                lines.append("V{}{:14.6f}{:14.6f}{:14.6f} 999999.999999".format(name, *row[3:] / speed_unit))
    return "\n".join([*lines, "EOF", ""])


def oem_segment(rows=None, times=TIMES, **changes):
    first, *_, last = (START + times).iso()
    usual = {
        "OBJECT_NAME": "Probe",
        "OBJECT_ID": "2023-001A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "ITRF2014",
    }
    metadata = usual | {"TIME_SYSTEM": "UTC", "START_TIME": first, "STOP_TIME": last} | changes
    states = table((circular(times) if rows is None else rows) / 1e3, times, "").replace(",", " ")
    return "\n".join(
        ["META_START", *(f"{key} = {text}" for key, text in metadata.items()), "META_STOP", states]
    )


def oem(*segments):
    header = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2023-10-13T00:00:00\nORIGINATOR = TEST\n"
    return header + "".join(segments or [oem_segment()])


def cpf():
    rows = [
        f"10 0 60230 {time:.5f} 0 {x:.3f} {y:.3f} {z:.3f}"
        for time, (x, y, z, *_) in zip(TIMES, circular(), strict=True)
    ]
    second = "H2 2300101 1234 99999 2023 10 13 0 0 0 2023 10 13 0 23 0 60 1 1 0 0 0"
    return "\n".join(["H1 CPF 1 SGF 2023 10 13 0 1 probe", second, "H9", *rows, "99", ""])


def doris():
    header = (
        'PRODUCT="CS_TEST_DOR_NAV_0_"\nSENSING_START="13-OCT-2023 00:00:00.000000"\nABS_ORBIT=+00100\n'
        "DELTA_UT1=+.010000<s>\nDS_OFFSET=+200<bytes>\nNUM_DSR=+24\nDSR_SIZE=+82<bytes>\n"
    )
    words = np.round(circular()[:, [3, 4, 5, 0, 1, 2]] * np.repeat([1e5, 1e2], 3)).astype(int)
    packets = [
        struct.pack(">4x5s9xHI4x6i30x", b"\x00\x4b\x10\x14\x02", 8686, int(1e3 * (time + 37)), *row)
        for time, row in zip(TIMES, words, strict=True)
    ]
    return header.ljust(200).encode() + b"".join(packets)


def earth_explorer(data, frame="EARTH_FIXED"):
    """A header and a data block."""
    fixed = "<Fixed_Header><Mission>Probe</Mission><File_Type>TEST</File_Type></Fixed_Header>"
    variable = f"<Variable_Header><Ref_Frame>{frame}</Ref_Frame></Variable_Header>"
    return (
        f"<Earth_Explorer_Header>{fixed}{variable}</Earth_Explorer_Header>",
        f"<Data_Block>{data}</Data_Block>",
    )


def document(data):
    return "<Earth_Explorer_File>{}{}</Earth_Explorer_File>".format(*earth_explorer(data))


def tags(**contents):
    return "".join(f"<{tag}>{content}</{tag}>\n" for tag, content in contents.items())


def state_vectors():
    records = []
    for epoch, row in zip(START + TIMES, circular().round(3), strict=True):
        times = {scale: epoch.text(scale=scale) for scale in ("TAI", "UTC", "UT1")}
        numbers = dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), row, strict=True))
        records.append(tags(OSV=tags(**times, Absolute_Orbit=7, **numbers)))
    return f'<List_of_OSVs count="24">{"".join(records)}</List_of_OSVs>'


def force_configuration(**changes):
    flags = {f"{name}_Flag": 1 for name in ("Gravity", "Thirdbody", "Atmosphere", "Srp")} | {"Sga_Flag": 0}
    craft = {"SC_Mass": 900, "SC_Drag_Area": 4, "SC_Drag_Coef": 2.1, "SC_Srp_Area": 3, "SC_Srp_Coef": 1.2}
    rest = {
        "Gravity_File": "egm96.grv",
        "Gravity_Degree": 8,
        "Gravity_Order": 6,
        "AP": 9,
        "F107": 120,
        "F107A": 110,
    }
    return document(tags(**flags | craft | rest | changes))
