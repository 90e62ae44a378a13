"""What the header of a file says, which is all that is known of a kind that has no reader."""

import re
from typing import Any

from cfijax.io._doris import product_header
from cfijax.io._earth_explorer import header_mission
from cfijax.io._source import Source
from cfijax.io._xml import records

_FIXED = {
    "file_type": "File_Type",
    "file_class": "File_Class",
    "description": "File_Description",
    "validity_start": "Validity_Period/Validity_Start",
    "validity_stop": "Validity_Period/Validity_Stop",
    "created": "Source/Creation_Date",
}
_LEVEL_0 = {"product": "PRODUCT", "validity_start": "SENSING_START", "validity_stop": "SENSING_STOP"}
# Kinds that come with tracking data: how each starts, its names, and how each of its records starts.
_UNREAD = {
    r"%=SNX": ("station coordinates", "SINEX", "sites", r"(?s)\+SITE/ID(.*?)-SITE/ID", r"(?m)^ \w"),
    r"(?i)H1\s+CRD": ("laser ranging", "ILRS CRD", "ranges", r"(?s)(.*)", r"(?m)^1[01] "),
}


def header_facts(source: Source) -> dict[str, Any]:
    """The facts in the header of an Earth Explorer file or of a Level 0 product. Any other file has none."""
    if header := product_header(source.content):
        return {"format": "Level 0 product"} | {key: header.get(keyword) for key, keyword in _LEVEL_0.items()}
    if not source.has_element("Earth_") or not (
        family := re.match("Earth_(Explorer|Observation)", source.root.tag)
    ):
        return {}
    texts = {key: source.root.findtext(f".//Fixed_Header/{tag}") or "" for key, tag in _FIXED.items()}
    facts = {key: " ".join(text.split()).removeprefix("UTC=") for key, text in texts.items()}
    return {"format": f"Earth {family[1]} XML", "mission": header_mission(source.root), **facts}


def unread_facts(source: Source, header: dict[str, Any]) -> dict[str, Any]:
    """The name and the records of a kind that is recognised but has no reader, or nothing."""
    if header.get("format") == "Level 0 product":
        stated = product_header(source.content).get("NUM_DSR", "").lstrip("+")
        return {"kind": "telemetry (not read)", "records": int(stated) if stated.isdecimal() else None}
    if header:
        lists: dict[str, int] = {}
        for listing in source.root.iter():
            if listing.tag.startswith("List_of_") and len(listing):
                lists[listing.tag] = lists.get(listing.tag, 0) + len(records(listing, "*", source.path))
        alone = source.root.tag.endswith("_Header")
        return {"kind": "header without its data block" if alone else "other (not read)", "records": lists}
    for start, (kind, format, name, block, record) in _UNREAD.items():
        if re.match(start, source.text.lstrip()):
            count = len(re.findall(record, "".join(re.findall(block, source.text)[:1])))
            return {"kind": f"{kind} (not read)", "format": format, name: count}
    return {}
