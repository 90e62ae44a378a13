"""XML as ESA and CCSDS write it: with or without a namespace, with padded text and signed numbers."""

import math
import re
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from cfijax._errors import FileError
from cfijax.io._files import PathLike, read_text

LENGTH_UNITS = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
SPEED_UNITS = {f"{name}/s": factor for name, factor in LENGTH_UNITS.items()}
ANGLE_UNITS = {"deg": 1.0, "rad": math.degrees(1.0), "mdeg": 1e-3}


def read_xml(path: PathLike) -> Element:
    """The root element of an XML file."""
    return parse_xml(read_text(path), path)


def parse_xml(text: str, path: PathLike) -> Element:
    """The root element of decoded XML text, with namespaces dropped from every tag."""
    # Refusing entity declarations lets the C parser do the work; defusedxml needs the slower Python one.
    if "<!ENTITY" in text:
        raise FileError(f"{path}: declares XML entities, which are never expanded; remove its DOCTYPE")
    if not text.lstrip().startswith("<"):
        raise FileError(f"{path}: not an XML file: it starts with {text.lstrip()[:30]!r}")
    try:
        root = ElementTree.fromstring(re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text))
    except ElementTree.ParseError as error:
        raise FileError(f"{path}: the XML is truncated or malformed: {error}") from None
    if "xmlns" in text:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def child_text(parent: Element, tag: str, where: str) -> str:
    """The text at the path `tag`, which must be there. `where` names the file and the record."""
    text = (parent.findtext(tag) or "").strip()
    if not text:
        raise FileError(f"{where}: {tag.lstrip('./')} is missing or empty")
    return text


def child_number(parent: Element, tag: str, where: str, units: Mapping[str, float] | None = None) -> float:
    """The finite number at the path `tag`. `units` gives the factor for each unit that the file may state."""
    text = child_text(parent, tag, where)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise FileError(f"{where}: {tag.lstrip('./')} is {text[:40]!r}, not a finite number")
    attributes = next(parent.iterfind(tag)).attrib
    unit = attributes.get("unit", attributes.get("units", "")).strip().lower()
    if units is None or not unit:
        return value
    if unit not in units:
        raise FileError(f"{where}: {tag.lstrip('./')} is in {unit!r}, not one of {', '.join(units)}")
    return value * units[unit]


def records(listing: Element, tag: str, where: str) -> list[Element]:
    """The children `tag` of a list, which must be as many as its `count` attribute says."""
    found = listing.findall(tag)
    stated = listing.get("count", "").strip().lstrip("+")
    if stated.isdecimal() and int(stated) != len(found):
        raise FileError(
            f"{where}: {listing.tag} has count={int(stated)} but holds {len(found)} records; "
            "if it was trimmed on purpose, correct the count"
        )
    return found
