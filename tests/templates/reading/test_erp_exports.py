"""Made-up files in the layouts of real systems, and in their languages. None needs an option."""
# ruff: noqa: E501

from datetime import date

import pytest

from tests.templates.reading.made_up import DEMAND, WEEKLY, by_item, read

SALES = {
    "SAP MB51": """
        Material|Plant|Storage Location|Movement Type|Special Stock|Material Document|Material Doc.Item|Posting Date|Qty in unit of entry|Unit of Entry|Quantity|Base Unit of Measure|Amt.in loc.cur.|Document Date|Entry Date
        Bolt|1000|0001|101||5000000001|1|02.03.2026|5|BOX|500|PC|250,00|01.03.2026|02.03.2026
        Bolt|1000|0001|261||4900000001|1|02.03.2026|12-|PC|12-|PC|6,00-|01.03.2026|03.03.2026
        Bolt|1000|0001|262||4900000002|1|02.03.2026|2|PC|2|PC|1,00|01.03.2026|03.03.2026
        Nut|1000|0001|601||4900000003|1|09.03.2026|7-|PC|7-|PC|3,50-|09.03.2026|09.03.2026
        Nut|1000|0001|311||4900000004|1|09.03.2026|90-|PC|90-|PC|0,00|09.03.2026|09.03.2026
        Bolt|1000|0001|201||4900000005|1|16.03.2026|30-|PC|30-|PC|15,00-|16.03.2026|16.03.2026
        *||||||||||361|PC|226,50""",
    "SAP MB51, German and unsigned": """
        Material|Materialkurztext|Werk|BwA|Buch.dat.|Menge|BME
        Bolt|Schraube|1000|101|03.03.2026|500|ST
        Bolt|Schraube|1000|261|02.03.2026|12|ST
        Bolt|Schraube|1000|262|02.03.2026|2|ST
        Nut|Mutter|1000|261|09.03.2026|7|ST
        Bolt|Schraube|1000|261|16.03.2026|30|ST""",
    "SAP MB51, as a list of two levels": """
        Material|Material Description|||Plnt|Name 1
        SLoc|MvT|Mat. Doc.|Item|Pstng Date|Quantity in UnE|EUn
        Bolt|Hex bolt|||1000|Main plant
        0001|261|4900000001|1|02.03.2026|10-|PC
        0001|101|5000000001|1|03.03.2026|500|PC
        0001|261|4900000005|1|16.03.2026|30-|PC

        Nut|Hex nut|||1000|Main plant
        0001|601|4900000003|2|09.03.2026|7-|PC
        *|||||453|PC""",
    "SAP MB51, under an unknown heading": """
        Material|Liikelaji|Posting Date|Quantity
        Bolt|261|02.03.2026|-10
        Bolt|101|09.03.2026|900
        Nut|261|09.03.2026|-7
        Bolt|201|16.03.2026|-30""",
    "Odoo": """
        Order Reference|Order Date|Customer|Status|Order Lines/Product/Internal Reference|Order Lines/Description|Order Lines/Quantity|Order Lines/Delivery Quantity|Order Lines/Unit Price
        S1|2026-03-02 09:00:00|Shop A|Sales Order|Bolt|Hex bolt|4|4|1.5
        ||||Bolt|Hex bolt|6|0|1.4
        S2|2026-03-09 09:00:00|Shop A|Cancelled|Bolt|Hex bolt|99|0|1.5
        ||||Nut|Hex nut|99|0|1.5
        S3|2026-03-09 10:00:00|Shop B|Locked|Nut|Hex nut|7|7|1
        |||||Thank you|0|0|0
        S4|2026-03-16 10:00:00|Shop B|Quotation Sent|Nut|Hex nut|50|0|1
        S5|2026-03-16 10:00:00|Shop B|Sales Order|Bolt|Hex bolt|30|0|1""",
    "Odoo, French": """
        Référence commande|Date de la commande|Client|Lignes de commande/Produit|Lignes de commande/Quantité
        S1|02/03/2026 09:00:00|A|Bolt|4
        |||Bolt|6
        S2|09/03/2026 09:00:00|B|Nut|7
        S3|16/03/2026 09:00:00|B|Bolt|30""",
    "ERPNext stock ledger": """
        Date|Item|Item Name|Stock UOM|In Qty|Out Qty|Balance Qty|Warehouse|Valuation Rate|Voucher Type|Voucher #
        2026-03-02 08:00:00|Bolt|Hex bolt|Nos|500|0|500|Stores|1.5|Purchase Receipt|PR-1
        2026-03-02 09:00:00|Bolt|Hex bolt|Nos|0|-10|490|Stores|1.5|Delivery Note|DN-1
        2026-03-09 09:00:00|Nut|Hex nut|Nos|0|-7|3|Stores|1|Sales Invoice|SI-1
        2026-03-09 09:00:00|Nut|Hex nut|Nos|0|-3|0|Stores|1|Stock Reconciliation|SR-1
        2026-03-16 09:00:00|Bolt|Hex bolt|Nos|0|-30|460|Stores|1.5|Delivery Note|DN-2""",
    "ERPNext invoices": """
        ID|Customer|Date|Payment Due Date|Status|Item (Items)|Quantity (Items)|Rate (Items)
        SI-1|A|2026-03-02|2026-04-01|Paid|Bolt|4|1.5
        |||||Bolt|6|1.5
        SI-2|B|2026-03-09|2026-04-08|Overdue|Nut|7|1
        SI-3|B|2026-03-09|2026-04-08|Cancelled|Nut|70|1
        SI-4|B|2026-03-16|2026-04-15|Unpaid|Bolt|30|1""",
    "Business Central item ledger": """
        Posting Date|Entry Type|Document Type|Document No.|Item No.|Description|Location Code|Quantity|Invoiced Quantity|Remaining Quantity|Sales Amount (Actual)|Open|Entry No.
        3/2/2026|Purchase|Purchase Receipt|107001|Bolt||MAIN|500|500|460|0|Yes|1
        3/2/2026|Sale|Sales Shipment|102001|Bolt||MAIN|-10|-10|0|15|No|2
        3/9/2026|Consumption||101001|Nut||MAIN|-7|-7|0|0|No|3
        3/9/2026|Negative Adjmt.||T1|Nut||MAIN|-3|-3|0|0|No|4
        3/16/2026|Sale|Sales Shipment|102002|Bolt||MAIN|-30|0|0|45|No|5""",
    "NetSuite": """
        Internal ID|Date|Type|Document Number|Name|Item|Quantity|Item Rate|Amount
        11|3/2/2026|Invoice|INV1|Shop A|Bolt|12|1.5|18
        12|3/2/2026|Credit Memo|CM1|Shop A|Bolt|-2|1.5|-3
        13|3/2/2026|Item Fulfillment|IF1|Shop A|Bolt|12||0
        14|3/9/2026|Cash Sale|CS1|Shop B|Nut|7|1|7
        15|3/16/2026|Invoice|INV2|Shop B|Bolt|30|1.5|45""",
    "QuickBooks": """
        Acme Ltd
        Sales by Product/Service Detail
        March 2026

        |Date|Transaction Type|Num|Customer|Memo/Description|Qty|Sales Price|Amount|Balance
        Hardware
        Bolt
        |03/02/2026|Invoice|1001|Shop A|Hex bolt|10.00|1.50|15.00|15.00
        |03/16/2026|Sales Receipt|1003|Shop B|Hex bolt|30.00|1.50|45.00|60.00
        Total for Bolt||||||40.00||$60.00
        Nut
        |03/09/2026|Invoice|1002|Shop A|Hex nut|7.00|1.00|7.00|7.00
        Total for Nut||||||7.00||$7.00
        Total for Hardware||||||47.00||$67.00
        TOTAL||||||47.00||$67.00

        Monday, Mar 23, 2026 09:00:00 AM GMT - Accrual Basis""",
    "Shopify": """
        Name|Email|Financial Status|Paid at|Fulfillment Status|Fulfilled at|Subtotal|Total|Created at|Lineitem quantity|Lineitem name|Lineitem price|Lineitem sku|Lineitem fulfillment status|Billing Name|Cancelled at|Vendor|Id|Location
        #1001|a@example.com|paid|2026-03-03 09:00:00 +0100|fulfilled|2026-03-05 09:00:00 +0100|15|15|2026-03-02 09:00:00 +0100|10|Hex bolt|1.5|Bolt|fulfilled|A||Acme|501|
        #1002|b@example.com|paid||unfulfilled||9|9|2026-03-09 09:00:00 +0100|1|Hex bolt|1.5|Bolt|pending|B|2026-03-10 09:00:00 +0100|Acme|502|
        #1002|b@example.com|||||||2026-03-09 09:00:00 +0100|8|Hex nut|1|Nut|pending|||Acme||
        #1003|b@example.com|pending||unfulfilled||7|7|2026-03-09 09:00:00 +0100|7|Hex nut|1|Nut|pending|B||Acme|503|
        #1004|c@example.com|paid|2026-03-16 09:00:00 +0100|fulfilled||45|45|2026-03-16 09:00:00 +0100|30|Hex bolt|1.5|Bolt|fulfilled|C||Acme|504|""",
    "Italian": """
        Data registrazione|Causale|Codice articolo|Descrizione|Q.tà|Importo
        02/03/2026|Carico|Bolt|Bullone|500|250,00
        02/03/2026|Vendita|Bolt|Bullone|10|15,00
        09/03/2026|Scarico|Nut|Dado|7|7,00
        16/03/2026|Vendita|Bolt|Bullone|30|45,00""",
    "Dutch": """
        Factuurdatum|Vervaldatum|Klant|Artikelcode|Omschrijving|Aantal|Omzet
        02-03-2026|01-04-2026|A|Bolt|Bout|10|15,00
        09-03-2026|08-04-2026|A|Nut|Moer|7|7,00
        16-03-2026|15-04-2026|B|Bolt|Bout|30|45,00""",
    "Portuguese": """
        Data de emissão|Situação|Código do produto|Qtde vendida|Valor
        02/03/2026|Faturado|Bolt|10|15,00
        09/03/2026|Cancelada|Nut|70|70,00
        09/03/2026|Faturado|Nut|7|7,00
        16/03/2026|Faturado|Bolt|30|45,00""",
}  # fmt: skip


@pytest.mark.parametrize("layout", [WEEKLY, DEMAND], ids=["history", "demand"])
@pytest.mark.parametrize("name", SALES)
def test_sales(name, layout):
    table = read(layout, export=SALES[name]).items
    assert by_item(table) == {"Bolt": [10, 0, 30], "Nut": [0, 7, 0]}
    assert table.periods == ["2026-03-02", "2026-03-09", "2026-03-16"]


NEEDS = "Item|2026-03-02|2026-03-09|2026-03-16\nBolt|1|1|1\nNut|1|1|1"
ORDERS = {
    "ME2M": """
        Purchasing Document|Item|Document Date|Supplier/Supplying Plant|Material|Short Text|Deletion indicator|Plant|Order Quantity|Order Unit|Net Price|Still to be delivered (qty)|Still to be invoiced (qty)|Delivery Date|Stat.-Rel. Del. Date
        4500000001|10|02.02.2026|100 Acme|Bolt|Hex bolt||1000|100|PC|1,50|40|100|16.03.2026|09.03.2026
        4500000001|20|02.02.2026|100 Acme|Nut|Hex nut|L|1000|70|PC|1,00|70|70|16.03.2026|09.03.2026
        4500000001|30|02.02.2026|100 Acme||Freight||1000|1|AU|50,00|1|1|16.03.2026|09.03.2026
        4500000002|10|03.02.2026|100 Acme|Nut|Hex nut||1000|90|PC|1,00|0|90|02.03.2026|02.03.2026""",
    "Offene Bestellungen": """
        Bestellnr.|Bestelldatum|Lieferant|Artikelnummer|Wunschtermin|Bestätigter Liefertermin|Bestellmenge|Gelieferte Menge|Status
        1|02.02.2026|Acme|Bolt|09.03.2026|16.03.2026|100|60|Teilgeliefert
        2|02.02.2026|Acme|Nut|09.03.2026||70|0|Storniert
        3|02.02.2026|Acme|Nut|09.03.2026||70|65|Erledigt""",
    "Purchase Orders": """
        Order Reference|Vendor|Order Deadline|Confirmation Date|Status|Order Lines/Product|Order Lines/Expected Arrival|Order Lines/Quantity|Order Lines/Received Qty|Order Lines/Billed Qty
        P1|Acme|2026-02-02|2026-02-03|Purchase Order|[Nut] Hex nut|2026-03-02|20|20|20
        |||||[Bolt] Hex bolt|2026-03-16|100|60|100
        P2|Acme|2026-02-09||RFQ|[Nut] Hex nut|2026-03-09|70|0|0
        |||||[Bolt] Hex bolt|2026-03-09|70|0|0""",
    "Purchase Order Analysis": """
        Date|Required By|Purchase Order|Status|Supplier|Item Code|Qty|Received Qty|Pending Qty|Billed Qty|Qty to Bill|Amount|Pending Amount
        2026-02-02|2026-03-16|PO-1|To Receive and Bill|Acme|Bolt|100|60|40|0|100|150|150
        2026-02-02|2026-03-09|PO-2|To Bill|Acme|Nut|70|70|0|0|70|70|70
        2026-02-02|2026-03-09|PO-3|Closed|Acme|Nut|70|10|60|0|70|70|70
        Total||||||240|140|100""",
    "Purchase Lines": """
        Document Type|Document No.|Buy-from Vendor No.|Type|No.|Description|Location Code|Quantity|Reserved Qty. (Base)|Unit of Measure Code|Qty. per Unit of Measure|Direct Unit Cost Excl. VAT|Order Date|Planned Receipt Date|Expected Receipt Date|Qty. to Receive|Outstanding Quantity
        Order|106001|10000|Item|Bolt|Hex bolt|MAIN|10|0|BOX|10|15|2/2/2026|3/13/2026|3/16/2026|0|4
        Order|106001|10000|G/L Account|8110|Freight|MAIN|1|0||1|50|2/2/2026|3/13/2026|3/16/2026|1|1
        Quote|1001|10000|Item|Nut|Hex nut|MAIN|70|0|PCS|1|1|2/2/2026|3/13/2026|3/16/2026|70|70""",
    "Search results": """
        Date|Document Number|Vendor|Status|Item|Quantity|Quantity Fulfilled/Received|Quantity Billed|Due Date/Receive By|Closed
        2/2/2026|PO1|Acme|Pending Billing/Partially Received|||||3/16/2026|No
        2/2/2026|PO1|Acme|Pending Billing/Partially Received|Bolt|100|60|0|3/16/2026|No
        2/2/2026|PO1|Acme|Pending Billing/Partially Received|Nut|70|0|0|3/16/2026|Yes
        2/2/2026|PO2|Acme|Fully Billed|Nut|70|70|70|3/9/2026|No""",
    "Open POs": """
        ||Type|Date|Num|Name|Deliv Date|Qty|Rcv'd|Backordered|Amount|Open Balance
        Inventory
        |Bolt
        ||Purchase Order|02/02/2026|1|Acme|03/16/2026|100|60|40|150.00|60.00
        |Total Bolt||||||100|60|40|150.00|60.00
        Total Inventory|||||||100|60|40|150.00|60.00""",
    "Commandes fournisseurs": """
        N° commande|Date de commande|Référence article|Date de livraison prévue|Qté commandée|Reste à livrer|État
        1|02/02/2026|Bolt|16/03/2026|100|40|En cours
        2|02/02/2026|Nut|16/03/2026|70|70|Annulée""",
    "Pedidos de compra": """
        Fecha del pedido|Código artículo|Fecha de entrega|Cantidad pedida|Cantidad recibida|Estado
        02/02/2026|Bolt|16/03/2026|100|60|Parcialmente recibido
        02/02/2026|Nut|16/03/2026|70|0|Cerrado""",
    "Einkaufszeilen": """
        Belegart|Belegnr.|Art|Nr.|Menge|Restauftragsmenge|Erwartetes Wareneingangsdatum|Bestelldatum
        Bestellung|1|Artikel|Bolt|100|40|16.03.2026|02.02.2026""",
    "Ordini fornitore": """
        Cod. Art.|Data Ord.|Data Cons. Prev.|Qta Ord.|Qta Evasa|Fase
        Bolt|02/02/2026|16/03/2026|100|60|Aperto
        Nut|02/02/2026|16/03/2026|70|0|Annullato""",
    "POs": """
        Part #|Need By|Ord Qty|Shipped on|Received on|Open
        Bolt|3/16/2026|40|3/1/2026||Yes
        Nut|3/16/2026|70|2/1/2026|2/9/2026|Yes
        Nut|3/16/2026|70|||No""",
    "Ordini aperti": """
        Data ordine|Articolo|Data consegna|Q.tà ordinata|Q.tà residua
        02/02/2026|Bolt|16/03/2026|100|40""",
    "Inkooporders": """
        Besteldatum|Artikel|Verwachte leverdatum|Besteld|Ontvangen|Status
        02-02-2026|Bolt|16-03-2026|100|60|Open
        02-02-2026|Nut|16-03-2026|70|0|Geannuleerd""",
    "Pedidos em aberto": """
        Data do pedido|Produto|Previsão de entrega|Quantidade|Saldo
        02/02/2026|Bolt|16/03/2026|100|40""",
}  # fmt: skip


@pytest.mark.parametrize("name", ORDERS)
def test_open_orders(name):
    lines = read(DEMAND, **{name: ORDERS[name]}, Sheet1=NEEDS).sides["Open orders"].lines
    assert [(line.quantity, line.due) for line in lines] == [(40, date(2026, 3, 16))]
    assert "Bolt" in lines[0].item


def test_a_requirements_list_has_demand_receipts_and_stock():
    filled = read(
        DEMAND,
        "--bucket",
        "week",
        MD04="""
        Material|Planned dates|MRP element|MRP element data|Rescheduling date|Rec./reqd qty|Available qty
        Bolt|02.03.2026|Stock|||25|25
        Bolt|10.03.2026|CusOrd|1/10||30-|5-
        Bolt|11.03.2026|DepReq|Pump||10-|15-
        Bolt|17.03.2026|POitem|45/10|10.03.2026|50|35
        Bolt|18.03.2026|PldOrd|7/STCK||100|135
        Bolt|19.03.2026|IndReq|VSF||20-|115""",
    )
    assert (filled.items.series, filled.items.columns) == ([[0, 40, 20]], {"opening_stock": [25]})
    assert [line.quantity for line in filled.sides["Open orders"].lines] == [50]


@pytest.mark.parametrize(
    "names",
    [
        "Key figure|Gross requirements|Scheduled receipts|Projected available|Planned order "
        "releases",
        "Kennzahl|Bruttobedarf|Zugänge|Verfügbarer Bestand|Planaufträge",
        "Ligne|Besoins bruts|Réceptions prévues|Stock prévisionnel|Besoins nets",
        "Concepto|Necesidades brutas|Recepciones programadas|Disponible|Necesidades netas",
        "|Fabbisogno lordo|Ordini aperti|Giacenza prevista|Fabbisogno netto",
        "Regel|Brutobehoefte|Geplande ontvangsten|Verwachte voorraad|Nettobehoefte",
        "Linha|Necessidades brutas|Recebimentos programados|Estoque projetado|Necessidades "
        "líquidas",
    ],
)
def test_a_planning_grid(names):
    heading, *figures = names.split("|")
    rows = [f"{item * (not k)}|{name}|{k + 1}|0" for item in "ab" for k, name in enumerate(figures)]
    filled = read(DEMAND, grid="\n".join([f"Item|{heading}|W1|W2", *rows]))
    assert by_item(filled.items) == {"a": [1, 0], "b": [1, 0]}
    assert [line[:2] for line in filled.sides["Open orders"].lines] == [("a", 2), ("b", 2)]


@pytest.mark.parametrize(
    "stock",
    [
        "Material|Plant|Storage Location|Batch|Unrestricted|Value Unrestricted|Blocked\na|1|1|x|5|7,50|2\na|1|2|y|5|7,50|0",
        "Location|Product|Inventoried Quantity|Available Quantity|On Hand Quantity\nWH/A|a|0|3|4\nWH/B|a|0|6|6",
        "Internal Reference|Quantity On Hand|Vendors/Vendor|Vendors/Quantity\na|10|Acme|5\n||Beta|1",
        "Item|Warehouse|Balance Qty|Balance Value|Opening Qty|In Qty|Out Qty\na|Stores|10|15|3|8|1",
        "No.|Type|Inventory|Qty. on Sales Order\na|Inventory|10|4",
        "Internal ID|Name|On Hand|Available\n11|a|10|9",
        "Handle|SKU|Location|Available|On hand\nh|a|Shop|9|10\nh|a|Web|not stocked|not stocked",
        "Artikel|Lager|Menge|Stichtag\na|Nord|4|01.03.2026\n|Süd|3|01.03.2026\n|West|3|01.03.2026",
    ],
)
def test_stock_lists(stock):
    costs = "Item|Unit cost\nb|2\na|3"
    items = read(WEEKLY, Sales="Item|W1\na|1", Stock=stock, Prices=costs).sides["Items"]
    assert (items.ids, items.columns["opening_stock"]) == (["a", "b"], [10, None])
    assert (items.columns["unit_cost"], items.place(1, "unit_cost")) == ([3, 2], ("Prices", "B2"))
