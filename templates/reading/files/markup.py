"""Web pages and XML Spreadsheet 2003 files, which many ERP systems export under the name .xls."""

import re
from html.parser import HTMLParser
from typing import Any

from templates.errors import FileError
from templates.reading import limits
from templates.reading.book import UNSAVED, Area, Grid

_START = re.compile(r"\s*(<(\?xml|!doctype|!--|html|head|meta|style|body|table|div)|MIME-V)", re.I)


def is_markup(text: str) -> bool:
    return _START.match(text) is not None


def read_markup(name: str, text: str) -> list[Grid]:
    parser = _Tables(name)
    if not text.startswith("MIME"):
        parser.feed(text)
        parser.close()
    if not parser.grids:
        raise FileError(f"{name} is a web page or XML with no table to read. Save it as xlsx.")
    return parser.grids


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.grids: list[Grid] = []
        self.title: str | None = None
        self.cells: dict[tuple[int, int], Any] = {}
        self.merged: list[Area] = []
        self.row = self.column = -1
        self.spent = 0
        self.text: list[str] | None = None
        self.said: dict[str, str] = {}
        self.in_comment = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        said = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag == "worksheet":
            self.title = said.get("name")
        elif tag == "table":
            self._end_table()
        elif tag in ("tr", "row"):
            self._end_cell()
            self.row, self.column = _whole(said, "index", self.row + 2) - 1, -1
        elif tag in ("td", "th", "cell"):
            self._end_cell()
            self.column = _whole(said, "index", self.column + 2) - 1
            while (self.row, self.column) in self.cells:
                self.column += 1
            self.text, self.said = [], said
        elif tag == "comment":
            self.in_comment = True
        elif tag == "data" and not self.in_comment:
            self.said.update(said)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("td", "th", "cell"):
            self._end_cell()
        elif tag == "table":
            self._end_table()
        elif tag == "comment":
            self.in_comment = False

    def handle_data(self, data: str) -> None:
        if self.text is not None and not self.in_comment:
            self.text.append(data)

    def close(self) -> None:
        super().close()
        if self.cells:
            raise FileError(f"{self.name} ends in the middle of a table. Export it again.")

    def _end_cell(self) -> None:
        if self.text is None:
            return
        said, top, left = self.said, max(self.row, 0), self.column
        value: Any = " ".join("".join(self.text).split())
        self.text = None
        if said.get("type") == "Number" and re.fullmatch(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", value):
            value = float(value)
        elif said.get("type") == "Boolean":
            value = value == "1"
        elif "formula" in said and not value and said.get("type") != "String":
            value = UNSAVED
        down = _whole(said, "rowspan", 1) + _whole(said, "mergedown", 0)
        across = _whole(said, "colspan", 1) + _whole(said, "mergeacross", 0)
        limits.check_cells(self.name, self.spent + len(self.cells) + down * across)
        if down * across > 1:
            self.merged.append((top, left, top + down - 1, left + across - 1))
            self.cells |= {(top + r, left + c): "" for r in range(down) for c in range(across)}
        self.cells[top, left] = value

    def _end_table(self) -> None:
        self._end_cell()
        if self.cells:
            height, width = (max(place[axis] for place in self.cells) + 1 for axis in (0, 1))
            self.spent += height * width
            limits.check_cells(self.name, self.spent)
            rows = [[self.cells.get((r, c), "") for c in range(width)] for r in range(height)]
            title = self.title or f"Table {len(self.grids) + 1}"
            self.grids.append(Grid(title, rows, merged=self.merged))
        self.cells, self.merged, self.row = {}, [], -1


def _whole(said: dict[str, str], key: str, default: int) -> int:
    text = said.get(key, "")
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,8}", text) else default
