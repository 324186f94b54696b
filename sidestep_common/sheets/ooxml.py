"""What openpyxl does not read of a workbook's XML, or not when it reads a row at a time."""

import io
import re
from zipfile import ZipFile

from openpyxl.utils import range_boundaries

from sidestep_common.sheets import SheetError

Area = tuple[int, int, int, int]  # the first column and row, and the last, counted from 1

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_OTHER_FORMS = {
    "content.xml": "an .ods",
    "xl/workbook.bin": "an .xlsb",
    "Index/Document.iwa": "a Numbers",
}
_MERGED = re.compile(rb"<(?:\w{1,20}:)?mergeCell\s+ref=[\"']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
_CALCULATE_FIRST = re.compile(rb"fullCalcOnLoad=[\"'](1|true)|calcOnSave=[\"'](0|false)")


def refuse_other_forms(archive: ZipFile) -> None:
    for part in _OTHER_FORMS.keys() & archive.namelist():
        raise SheetError(f"this is {_OTHER_FORMS[part]} file. Save it as .xlsx or CSV.")


def in_usual_namespaces(archive: ZipFile) -> bytes | None:
    """A "Strict Open XML" workbook as an ordinary one, from which it differs in little else."""
    if not _STRICT.search(_main_part(archive)):
        return None
    with ZipFile(stream := io.BytesIO(), "w") as usual:
        for name in dict.fromkeys(archive.namelist()):
            part = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            usual.writestr(name, part)
    return stream.getvalue()


def awaits_calculation(archive: ZipFile) -> bool:
    """A program that writes formulas and cannot work them out asks the spreadsheet to."""
    return bool(_CALCULATE_FIRST.search(_main_part(archive)))


def merged_areas(sheet: bytes) -> list[Area]:
    return [area(found.decode()) for found in _MERGED.findall(sheet)]


def area(reference: str) -> Area:
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference))
    return left, top, right, bottom


def _main_part(archive: ZipFile) -> bytes:
    names = (name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name))
    return b"".join(map(archive.read, dict.fromkeys(names)))
