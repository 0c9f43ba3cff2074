"""The columns of each table, and the names that they go by."""

import unicodedata

COLUMNS = {
    "locations": (
        *("location", "x", "y", "aisle", "bay", "capacity", "class", "zone", "blocked", "sku", "order", "status"),
        *("storey", "reach", "access_x", "access_y", "volume", "max_kg", "max_skus"),
    ),
    "walkways": ("x1", "y1", "x2", "y2", "storey"),
    "links": ("x", "y", "storey1", "storey2", "length"),
    "points": ("x", "y", "storey"),
    "depot": ("x", "y", "storey"),
    "stock": ("location", "sku", "quantity", "unit", "lot"),
    "inbound": ("sku", "quantity", "unit", "status", "lot", "tote"),
    "pending": ("location", "sku", "quantity", "unit", "lot", "tote", "status"),
    "skus": ("sku", "weight", "class", "zone", "per_slot", "volume", "kg", "apart"),
    "orders": ("order", "sku", "quantity", "unit", "date", "status"),
    "plan": ("sku", "location", "quantity", "lot", "tote", "tour", "stop", "item_index"),
}
"""In `locations`, sku and order only mark a file of stock or order lines, in which a location may repeat."""

REQUIRED = COLUMNS | {"locations": ("location", "x", "y"), "skus": ("sku",), "orders": ("order", "sku")}
REQUIRED |= {"walkways": ("x1", "y1", "x2", "y2"), "points": ("x", "y"), "depot": ("x", "y")}
REQUIRED |= dict.fromkeys(("stock", "pending", "plan"), ("location", "sku", "quantity")) | {
    "inbound": ("sku", "quantity")
}
TABLES = ("locations", "walkways", "floor", "links", "points", "depot", "stock", "inbound", "pending", "skus", "orders")
NUMERIC = ("x", "y", "x1", "y1", "x2", "y2", "capacity", "class", "quantity", "weight", "per_slot", "volume", "kg")
COUNTS = ("capacity", "quantity", "per_slot")
"""In these, 1.000 is more likely a thousand than a decimal."""
PAIRS = {"xy": ("x", "y"), "from": ("x1", "y1"), "to": ("x2", "y2")}
"""Columns that hold both coordinates in one cell."""

# Each column has ranks of other names, and a name counts only where no column has one of an earlier rank. An optional
# column has no vague names such as "size" or "amount", since a file's other columns must be ignored.
_OTHER_NAMES = {
    "location": (
        "location name, location id, location code, location no, location number, bin, bin location, bin code, bin id, "
        "bin name, bin no, bin number, storage bin, lgpla, warehouse location id, wms location id, original location, "
        "loc, loc id, loc code, lagerplatz, emplacement, ubicacion",
        "storage location, warehouse location, locations, slot, slot id, position, address, place",
        "bin location name, binlocationname, full location name, complete name, lagerort, lagerplatznummer, ubicazione",
    ),
    "sku": (
        "sku id, sku code, sku no, sku number, item code, item number, item no, item nr, item id, product code, "
        "product id, product no, product number, stock code, article number, article no, article code, part number, "
        "part no, material number, matnr, internal reference, default code, artikelnummer, artikelnr",
        "item, product, article, material, part, artikel, skus",
        "reference, reference id, ref",
        "product variant, goods code, item name, reference interne, interne referenz, referencia interna, produit, "
        "produkt, producto, articulo, articolo, materialnummer, ware, lineitem sku",
    ),
    "quantity": (
        "qty, pcs, pieces, actual quantity, actual qty, physical qoh, qoh, quantity on hand, qty on hand, on hand, "
        "on hand quantity, on hand qty, stock quantity, stock qty, order quantity, order qty, ordered quantity, "
        "ordered qty, qty ordered, quantity ordered, inbound quantity, inbound qty, quan, menge, quantite, cantidad",
        "goods qty, product uom qty, product qty, balance qty, bal qty, unrestricted, available stock, total stock, "
        "verme, labst, lfimg, anzahl, stuckzahl, bestand, quantita, quantidade, aantal, ilosc",
        "demand, initial demand, lineitem quantity",
    ),
    "order": (
        "order id, order number, order no, order nr, order code, order reference, order ref, sales order, "
        "sales order number, auftrag, auftragsnummer",
        "invoice, invoice no, invoice number, invoice id, pick list, shipment, shipment id, delivery",
        "auftragsreferenz, reference de commande, reference de la commande, numero de commande, commande, "
        "referencia del pedido, referencia de la orden, numero de pedido, pedido, riferimento ordine, ordine",
    ),
    "date": (
        "order date, order time, date time, timestamp",
        "invoice date, created at, creation date, datum",
        "pick date, picking date, picked at, auftragsdatum, bestelldatum, date de commande, fecha, fecha de pedido",
        "shipment date, ship date, shipping date, posting date, document date",
    ),
    "status": ("order status, line status", "state, receipt status, item status, statut, etat, estado, stato"),
    "unit": (
        "uom, unit of measure, units of measure, unit of measurement, product uom, unit code, me, mengeneinheit, "
        "einheit, unite, unite de mesure, unidad, unidad de medida, udm, unita di misura, eenheid, jednostka, jm",
        "stock uom, base unit, base unit of measure, bun, meins, bme",
    ),
    "lot": (
        "lot number, lot no, lot id, lot code, batch, batch no, batch number, batch id, batch code, charg, charge, "
        "chargennummer, lote, lotto, numero de lot",
        "lot serial number, lot serial no, serial lot number, lot serial, item batch number",
    ),
    "tote": ("tote id, tote no, tote number, tote code", "handling unit, hu, lpn, license plate, behalter, bac"),
    "volume": (
        "volumen, unit volume, piece volume, item volume, volume per unit, volume per piece, cube, volum, "
        "max volume, maximum volume, bin volume, location volume, volume capacity, capacity volume, max vol, "
        "max volumen, maximales volumen, volume max, volume maximum, volumen maximo",
    ),
    "kg": (
        "mass, masse, kg per piece, kg per unit, unit weight, piece weight, item weight, weight per unit, "
        "weight per piece, gross weight, bruttogewicht, brgew, poids brut, peso bruto",
        "net weight, nettogewicht, ntgew, poids net, peso neto, gewicht, poids, peso",
    ),
    "apart": ("keep apart, apart group, look alike group, separation group",),
    "x": ("x cord, x coord, x coordinate, coord x, coordinate x, x pos, pos x, x position, position x", "corridor x"),
    "y": ("y cord, y coord, y coordinate, coord y, coordinate y, y pos, pos y, y position, position y", "shelves y"),
    "x1": ("from x, x from, start x, x start",),
    "y1": ("from y, y from, start y, y start",),
    "x2": ("to x, x to, end x, x end",),
    "y2": ("to y, y to, end y, y end",),
    "xy": ("xyz, coord, coords, coordinate, coordinates",),
    "from": ("start",),
    "to": ("end",),
    "aisle": ("aisle id, aisle no, aisle number, warehouse aisle id, corridor, corridor x, alley, alley number, gang",),
    "bay": ("bay id, bay no, bay number, stack, shelves y", "rack, rack id, rack no, rack number, cellule, section"),
    "capacity": ("cap, capa, max capa, max capacity, slots, slot count, number of slots",),
    "class": ("size class",),
    "zone": ("zones, storage zone, allowed zones",),
    "blocked": ("is blocked, locked, putaway block, putaway blocked",),
    "max_kg": (
        "max weight, maximum weight, weight limit, weight capacity, max load, maximum load, load limit, load capacity, "
        "max mass, max wt, traglast, tragkraft, fachlast, max gewicht, maximales gewicht, maximalgewicht, lgewi, "
        "poids max, poids maximum, charge max, charge maximale, peso maximo, carga maxima, peso massimo",
    ),
    "max_skus": (
        "max sku, maximum skus, sku limit, max number of skus, max products, max articles, max distinct items, "
        "max artikel, max references",
    ),
    "storey": (
        "story, storey no, storey number, floor no, floor number, floor level, floor id, etage, geschoss, stockwerk, "
        "piso, verdieping",
        "floor",
    ),
    "storey1": ("story1, floor1, from storey, from story, from floor, storey from, floor from, von etage", "from"),
    "storey2": ("story2, floor2, to storey, to story, to floor, storey to, floor to, nach etage", "to"),
    "length": ("distance, lange, laenge, longueur, longitud",),
    "reach": ("reach length, reach distance, reach penalty, extra distance, greifweg",),
    "access_x": ("x access, pick x",),
    "access_y": ("y access, pick y",),
    "weight": ("pick frequency, pick weight",),
    "tour": (),
    "stop": (),
    "item_index": (),
    "per_slot": ("pieces per slot, pcs per slot, units per slot, qty per slot, quantity per slot",),
}

HINTS = {
    "quantity": ("qty", "quantit", "menge", "cantidad"),
    "sku": ("sku", "item", "product", "goods", "artic", "artik", "material"),
    "date": ("date", "datum", "fecha"),
    "location": ("bin", "location", "platz", "emplacement"),
}
"""Parts of a title that make an unknown column worth suggesting."""
NESTED = ("sku", "quantity", "location", "order", "unit", "lot")
"""These may stand at the end of a path, as in "Order Lines/Quantity"."""
OF_GOODS = ("stock", "inbound", "pending")
OF_LINES = (*OF_GOODS, "orders")
"""Nothing else refers to a row of these tables, so a bad one can be left out."""
WITH_SLOTS = ("stock", "inbound")
"""These tables may have one column for each slot of a location, with the SKU that fills it."""
WITH_UNITS = ("x", "y", "x1", "y1", "x2", "y2", "quantity")
"""These may carry any unit, as in "x (m)". "Weight (kg)" and "Capacity (l)" are other things than our columns."""
LENGTHS = ("x", "y", "x1", "y1", "x2", "y2", "reach", "length", "access_x", "access_y")
VOLUMES = ("volume",)
MASSES = ("kg", "max_kg")
"""These may carry a unit of their kind, in any of the spellings of parse/units.py."""


def key(name: str) -> str:
    """A name without letter case, accents, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum() or c == "%")


RANKS = {
    column: {key(name): rank for rank, names in enumerate((column, *ranks)) for name in names.split(",")}
    for column, ranks in _OTHER_NAMES.items()
}


def columns_of(table: str) -> tuple[str, ...]:
    own = COLUMNS[table]
    return own + tuple(pair for pair, (x, _) in PAIRS.items() if x in own)
