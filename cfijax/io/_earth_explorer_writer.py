"""Writing Earth Explorer files, as version 2 of ESA's file format standard lays them out."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cfijax import __version__
from cfijax.io._files import PathLike, write_whole
from cfijax.io._state_columns import plain_line
from cfijax.time import Earth, Epoch

_NAMESPACE = "http://eop-cfi.esa.int/CFI"
OPEN_END = "9999-99-99T99:99:99"


def element(tag: str, content: Any = None, **attributes: str) -> Element:
    """An element with a text, or with children: a list of elements, or a mapping from tags to contents."""
    made = Element(tag, attributes)
    if isinstance(content, Mapping):
        content = [element(*item) for item in content.items()]
    if isinstance(content, list):
        made.extend(content)
    else:
        made.text = content and plain_line(content)
    return made


def time_columns(epoch: Epoch, earth: Earth | None) -> dict[str, str]:
    """One instant in the three scales that a record gives."""
    return {scale: f"{scale}={epoch.iso(scale, earth=earth)}" for scale in ("TAI", "UTC", "UT1")}


def fixed_header(
    path: PathLike, file_type: str, description: str, mission: str, validity: tuple[str, str]
) -> dict[str, Any]:
    """The content of a Fixed_Header. `validity` is two texts in ISO UTC."""
    created = datetime.datetime.now(datetime.UTC).isoformat()
    return {
        "File_Name": Path(path).stem,
        "File_Description": description,
        "Notes": "",
        "Mission": mission,
        "File_Class": "TEST",
        "File_Type": file_type,
        "Validity_Period": {
            "Validity_Start": f"UTC={validity[0][:19]}",
            "Validity_Stop": f"UTC={validity[1][:19]}",
        },
        "File_Version": "0001",
        "Source": {
            "System": "cfijax",
            "Creator": "cfijax",
            "Creator_Version": __version__,
            "Creation_Date": f"UTC={created[:19]}",
        },
    }


def save_document(
    path: PathLike,
    fixed: Mapping[str, Any],
    variable: Mapping[str, Any],
    data: Element | list[Element],
    schema: str,
) -> None:
    """Write the file that `document_text` lays out."""
    with write_whole(path) as stream:
        stream.write(document_text(fixed, variable, data, schema))


def document_text(
    fixed: Mapping[str, Any], variable: Mapping[str, Any], data: Element | list[Element], schema: str
) -> str:
    """A file from its two headers and its data. `schema` is the version of ESA's schema, such as 2.4."""
    major, minor = map(int, schema.split("."))
    location = f"{_NAMESPACE}/EE_CFI_SCHEMAS/EO_OPER_{fixed['File_Type']}_{major:02}{minor:02}.XSD"
    attributes = {
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{_NAMESPACE} {location}",
        "schemaVersion": schema,
        "xmlns": _NAMESPACE,
    }
    header = element("Earth_Explorer_Header", {"Fixed_Header": fixed, "Variable_Header": variable})
    block = element("Data_Block", data if isinstance(data, list) else [data], type="xml")
    root = element("Earth_Explorer_File", [header, block], **attributes)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
