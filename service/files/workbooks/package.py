"""The parts of an Office Open XML package, which XLSX and XLSB share."""

import posixpath
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

# No real list of tabs or styles comes near this, and a tree takes many times its text.
_MOST_BYTES = 16 * 2**20


def part_name(archive: zipfile.ZipFile, name: str) -> str | None:
    """Writers differ in letter case and in the way their slashes lean."""
    return next((own for own in archive.namelist() if own.replace("\\", "/").lower() == name.lower()), None)


def read_part(archive: zipfile.ZipFile, name: str) -> bytes:
    """Empty if there is none."""
    if (found := part_name(archive, name)) is None:
        return b""
    if archive.getinfo(found).file_size > _MOST_BYTES:
        raise ValueError
    return archive.read(found)


def tree_of(archive: zipfile.ZipFile, name: str) -> Element:
    tree: Element = ElementTree.fromstring(read_part(archive, name) or b"<none/>")
    return tree


def children(element: Element, path: str) -> Iterator[dict[str, str]]:
    """The attributes of each element on a path, in any namespace, since Strict XLSX has its own."""
    for child in element.iterfind("/".join(f"{{*}}{step}" for step in path.split("/"))):
        yield {name.rpartition("}")[2]: value for name, value in child.attrib.items()}


def related(archive: zipfile.ZipFile, source: str) -> dict[str, str]:
    """The parts that a part points to, by their ids."""
    folder, name = posixpath.split(source)
    links = children(tree_of(archive, posixpath.join(folder, "_rels", f"{name}.rels")), "Relationship")
    paths = {link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:] for link in links}
    return {
        key: part_name(archive, path) or part_name(archive, path.removeprefix("xl/")) or ""
        for key, path in paths.items()
    }
