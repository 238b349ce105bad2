"""Cells as text, and the words by which planners and their systems head a column."""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

Columns = Mapping[str, Sequence[str]]
"""The per-item columns a caller knows, each with the other headings it may go by."""

_UNSEEN = re.compile(r"\x1b\[[\d;]*m|_x000D_|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_GUARDED = re.compile(r"""'( *[=+\-@\t\r].*)|="([^"]*)\"""", re.S)
_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]][\s*:]*$")
_SUMMED = re.compile(r"^(sum of|summe von|somme de|suma de)\s+", re.I)


def text_of(cell: Any) -> str:
    """A cell as a name or a heading."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable() and "_x" not in cell:
            return cell.strip()
        return unicodedata.normalize("NFC", _UNSEEN.sub("", cell)).replace("\xa0", " ").strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
    return "" if cell is None else str(cell)


def unguarded(text: str) -> str:
    """Text without what a CSV file puts around it to keep it text: '=1+1 or ="00123"."""
    guarded = _GUARDED.fullmatch(text) if text[:1] in "'=" else None
    return (guarded[1] or guarded[2]).strip() if guarded else text


def folded(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize(
        "NFC", "".join(c for c in letters if not "\u0300" <= c <= "\u036f")
    )


def key(heading: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(heading).replace("%", "percent"))


def keys(heading: str) -> list[str]:
    """What a heading may be known by: all of it, and failing that, all but its unit."""
    bare = _SUMMED.sub("", _UNIT.sub("", heading))
    return [key(heading), key(bare), key(bare.replace("%", ""))]


def _words(text: str) -> frozenset[str]:
    return frozenset(key(word) for word in text.split(","))


def _pairs(firsts: str, seconds: str) -> frozenset[str]:
    return frozenset(a + b for a in _words(firsts) for b in _words(seconds))


_THINGS = "item, sku, part, material, article, product, stock, artikel, teil, teile, inventory"
IDS = (
    _pairs(_THINGS, "id, code, no, nr, num, number, nummer, ref, key")
    | _words(
        "item, items, sku, part, material, article, artikel, matnr, pn, art nr, articulo, articolo,"
        "artigo, code article, codice articolo, sachnummer, row labels, unique id, артикул, 物料,"
        "品目, 品番, 품목"
    ),
    _words(
        "product, products, produkt, produit, producto, prodotto, produto, code, codigo, codice,"
        "reference, referencia, ref, ean, upc, gtin, товар, 产品, 商品"
    ),
    _words("id, no, nr, number, name, facility, stage, component") | _pairs(_THINGS, "name"),
    _words("description, bezeichnung, designation") | _pairs(_THINGS, "description"),
)
"""Headings of an item's id, the surest first."""

_PLACES = "plant, site, warehouse, location, store, branch, depot, dc, variant, size, colour, color"
QUALIFIERS = (
    _words(_PLACES)
    | _pairs(_PLACES, "id, code, no, number, name")
    | _words("whs, whse, loc, storage location, werk, werks, lager, standort, entrepot, almacen")
    | _words("key figure, measure, metric, scenario, version")
)
"""Columns that tell one item's stock in one place, or of one kind, from another."""

_WHEN = (
    "due, delivery, ship, shipping, order, posting, invoice, transaction, requirement, required,"
    "requested, need, demand, forecast, sales, document, receipt, arrival, expected, start"
)
DATES = (
    _words("date, datum, fecha, data, dato, ds, дата, 日期, 日付, 날짜"),
    _pairs(_WHEN, "date")
    | _pairs("week, month, period", "start, starting, commencing, beginning, of, end, ending")
    | _words("due, timestamp, datetime, termin, lieferdatum, bedarfsdatum, buchungsdatum"),
    _words("day, tag, jour, dia"),
    _words("week, wk, cw, kw, iso week, calendar week, year week, woche, kalenderwoche, semaine")
    | _words("semana, settimana, week no, week number"),
    _words("month, year month, monat, mois, mes, mese, maand"),
    _words("period, periode, periodo, fiscal period, bucket, time, quarter")
    | _words("attribute, variable"),
)
"""Headings of a long table's dates, the finest and surest first."""
DAYS, WEEKS, MONTHS = DATES[2:5]
YEARS = _words("year, yr, iso year, fiscal year, jahr, annee, ano, anno, jaar")

QUANTITIES = (
    _words("demand, quantity, qty, menge, bedarf, quantite, cantidad, quantita, quantidade")
    | _words("aantal, antal, demande, demanda, receipt, receipts, количество, 数量, 수량")
    | _pairs("demand", "qty, quantity"),
    _pairs(
        "order, ordered, sales, sold, required, requirement, open, shipped, forecast, receipt,"
        "total, net",
        "qty, quantity, units",
    )
    | _pairs("qty, quantity, units", "ordered, sold, required, shipped, open, due")
    | _words("units, pieces, pcs, forecast, requirement, requirements, gross requirements, usage")
    | _words("consumption, scheduled receipts, bedarfsmenge, bestellmenge, absatz, verbrauch"),
    _words("sales, volume, orders"),
)
FIGURES = _words("demand, forecast, actual, actuals, receipt, receipts, supply, stock, inventory")
"""A column with several of these in it says what each row's numbers are."""
ASIDES = re.compile(r"comment|remark|note|status|customer|order|invoice|document|line", re.I)
"""Headings that are not an item's id."""
UNITS = _words("unit, uom, unit of measure, base unit, einheit")
MONEY = re.compile(r"price|cost|value|amount|revenue|preis|wert|prix|precio|[$€£¥]", re.I)

TOTALS = _words(
    "total, totals, grand total, subtotal, overall result, total general, sous total, totale,"
    "totale complessivo, total geral, totaal, eindtotaal, totalt, summe, gesamt, gesamtsumme,"
    "gesamtergebnis, zwischensumme, итого, всего, 合计, 总计, 合計, 総計, 小计, 小計, 합계"
)
SUMMARIES = _words(
    "sum, all, all items, result, ergebnis, suma, summa, somme, razem, average, avg, mean, median,"
    "min, max, minimum, maximum, count, mittelwert, moyenne"
)
"""Words for a row that sums up the others, which could also be an item's name."""


def rank(heading: str, tiers: Sequence[frozenset[str]]) -> int | None:
    """The first of the tiers that has this heading."""
    names = keys(heading)
    return next((k for k, tier in enumerate(tiers) if not tier.isdisjoint(names)), None)


def among(heading: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(keys(heading))


class Known:
    """Finds the caller's columns by their headings."""

    def __init__(self, columns: Columns) -> None:
        self.names = list(columns)
        self._by_key = {key(alias): name for name, aliases in columns.items() for alias in aliases}
        self._by_key |= {key(name): name for name in columns}

    def name(self, heading: str) -> str | None:
        name = next((self._by_key[k] for k in keys(heading) if k in self._by_key), None)
        if name and name.endswith("_cost") and "%" in heading:  # a percentage is no sum of money
            return self._by_key.get(key(name.removesuffix("cost") + "rate"))
        return name
