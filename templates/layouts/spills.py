"""The step after openpyxl, for what it cannot store: spill marks, and formulas' saved values."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

from templates.layouts.sheet import LAST_ROW, Formula, Sheet, as_stored
from templates.reports.model import Error

_FORMULA_CELL = re.compile(r'<c r="(\w+)"( s="\d+")?[^>]*>(<f [^>]*>[^<]*</f>)<v ?(?:/>|></v>)')
_SCHEMAS = "http://schemas.openxmlformats.org"
_METADATA = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    f'<metadata xmlns="{_SCHEMAS}/spreadsheetml/2006/main" '
    'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" '
    'pasteAll="1" pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" '
    'clearComments="1" assign="1" coerce="1" cellMeta="1"/></metadataTypes>'
    '<futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}">'
    '<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk></futureMetadata>'
    '<cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)
_LISTINGS = {
    "[Content_Types].xml": (
        "</Types>",
        '<Override PartName="/xl/metadata.xml" ContentType="application/'
        'vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"/>',
    ),
    "xl/_rels/workbook.xml.rels": (
        "</Relationships>",
        f'<Relationship Id="rId999" Type="{_SCHEMAS}/officeDocument/2006/relationships/'
        'sheetMetadata" Target="metadata.xml"/>',
    ),
}
# Without this, Excel flags each item code such as 00123 and offers to turn it into 123.
_CODES_ARE_TEXT = (
    f'<ignoredErrors><ignoredError sqref="A1:A{LAST_ROW}" numberStoredAsText="1"/></ignoredErrors>'
)


def finish(draft: IO[bytes], path: Path, sheets: Sequence[Sheet]) -> None:
    """Copy what openpyxl saved to `path`. `sheets` are all of the workbook's, in order."""
    parts = {f"xl/worksheets/sheet{k}.xml": sheet for k, sheet in enumerate(sheets, start=1)}
    with zipfile.ZipFile(draft) as saved, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as done:
        for name in saved.namelist():
            text = saved.read(name).decode()
            if name in parts:
                text = _completed(text, parts[name].formulas)
            elif name in _LISTINGS:
                end, entry = _LISTINGS[name]
                text = text.replace(end, entry + end)
            done.writestr(name, text)
        done.writestr("xl/metadata.xml", _METADATA)


def _completed(markup: str, formulas: dict[str, Formula]) -> str:
    def saved(cell: re.Match[str]) -> str:
        value = formulas[cell[1]].value
        kind = "e" if isinstance(value, Error) else "str" if isinstance(value, str) else "n"
        marks = f'{cell[2] or ""} t="{kind}" cm="1"'
        return f'<c r="{cell[1]}"{marks}>{cell[3]}<v>{escape(as_stored(str(value)))}</v>'

    if formulas:
        markup, count = _FORMULA_CELL.subn(saved, markup)
        assert count == len(formulas), "openpyxl has written a formula in a new way"
    return markup.replace("</headerFooter>", f"</headerFooter>{_CODES_ARE_TEXT}")
