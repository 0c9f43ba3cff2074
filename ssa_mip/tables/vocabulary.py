"""Words that exports put in cells and headers, in the usual languages. All are in lower case."""


def _words(text: str) -> frozenset[str]:
    return frozenset(word.strip() for word in text.split(","))


TOTALS = _words(
    "total, totals, subtotal, sub-total, sub total, subtotals, grand total, overall total, report total, sum, result, "
    "overall result, summe, zwischensumme, gesamtsumme, endsumme, gesamt, insgesamt, ergebnis, gesamtergebnis, somme, "
    "totaux, sous-total, total général, total general, suma, totales, totale, totali, subtotale, totale complessivo, "
    "totale generale, somma, soma, totais, total geral, totaal, subtotaal, eindtotaal, som, summa, totalt, totalsumma, "
    "i alt, yhteensä, razem, ogółem, łącznie, suma końcowa, celkem, součet, spolu, összesen, végösszeg, toplam, "
    "genel toplam, ukupno, skupaj, kokku, kopā, iš viso, итого, итог, всего, общий итог, сумма, разом, всього, общо, "
    "σύνολο, jumlah, tổng, tổng cộng, รวม, 合计, 总计, 小计, 汇总, 合計, 總計, 総計, 小計, 합계, 총계, 소계, "
    'المجموع, الإجمالي, סה"כ, कुल'
)
CARRIED = _words(
    "carried forward, brought forward, carry forward, carry over, balance brought forward, balance carried forward, "
    "übertrag, uebertrag, à reporter, a reporter, suma y sigue, suma anterior, riporto, a riportare, z przeniesienia"
)
"""The running total at the foot and the head of a page."""
STATISTICS = _words("average, mean, count, mittelwert, durchschnitt, anzahl, moyenne, nombre, promedio, recuento")
DITTO = frozenset(('"', "''", "〃", '-"-', "ditto", "dito", "dto.", "idem"))

CANCELLED = (
    *("cancel", "void", "storn", "annul", "anula", "anulow", "abgebroch", "abgesagt", "geannul", "zruš", "makuler"),
    *("avbr", "peruut", "iptal", "i̇ptal", "отмен", "скасов", "取消", "已取消", "キャンセル", "취소"),
)
"""How the status of a line that will not happen starts."""
RETURNED = ("return", "refund", "retour")
"""How the status of an order line starts whose goods came back."""
OPEN_TO_DOUBT = (
    *("draft", "quot", "entwurf", "angebot", "brouillon", "devis", "borrador", "presupuesto", "reject", "abgelehnt"),
    *("deleted", "gelöscht", "supprimé", "damage", "defect", "defekt", "beschädigt", "endommag", "dañad", "scrap"),
    *("quarant", "cuarent", "blocked", "gesperrt", "bloqué", "bloquead", "expired", "recalled", "on hold", "holding"),
    *("inspection", "in transit", "not available", "unavailable"),
)
"""How a status starts under which a line may not count as the others do."""
UNSURE = _words("not, no, non, nicht, pas, partially, partly, partial, teilweise, partiellement, parcialmente")
"""Beside one of these, a word such as "cancelled" does not settle a status."""
OPEN = _words(
    "open, new, ready, confirmed, waiting, assigned, pending, expected, planned, scheduled, released, approved, "
    "available, arrived, ok, good, normal, active, ordered, submitted, progress, receive, receiving, purchase, offen, "
    "neu, bereit, bestätigt, freigegeben, geplant, wartend, ouvert, prêt, confirmé, attente, abierto, listo, "
    "pendiente, confirmado, espera, aperto, pronto"
)
"""A word in the status of goods that are still to be put away."""
FINISHED = _words("done, received, closed, completed, put away, erledigt, fait, terminé, hecho, recibido")
YES = _words("1, x, l, y, yes, true, t, ja, wahr, oui, vrai, si, sí")
NO = _words("0, n, no, false, f, nein, falsch, non, faux, falso")

PIECES = _words(
    "unit, units, unit(s), piece, pieces, pc, pcs, pce, ea, each, no, nos, st, stk, stck, stück, einheit, einheiten, "
    "einheit(en), unité, unités, unité(s), pièce, pièces, unidad, unidades, unidad(es), un, ud, uds, pz, pezzi, stuk, "
    "stuks, szt, sztuka, sztuk, ks, kus, db, kpl, buc, adet, pezzo, peça, pç, pza, pieza, шт, 件, 个"
)
MEASURES = _words(
    "kg, g, gram, grams, kilogram, kilograms, t, lb, lbs, oz, l, ml, litre, litres, liter, liters, gal, m, cm, mm, "
    "meter, meters, metre, metres, ft, yd, m2, m², m3, m³"
)
PACKS = _words(
    "pack, packs, pk, pak, pac, box, boxes, bx, case, cases, cs, carton, cartons, ctn, kar, pallet, pallets, pal, plt, "
    "bag, bags, bundle, crate, tray, dozen, dozens, dz, doz, packung, karton, kartons, palette, paletten, kiste, "
    "dutzend, paquet, boîte, caisse, colis, douzaine, douzaines, paquete, caja, cajas, docena, docenas, scatola, doos, "
    "cartone, confezione, caixa, cx, pacote, opak, opakowanie, kart, paleta, bal, balení, koli, уп, упак, кор, 箱"
)
DOZENS = _words("dozen, dozens, dz, doz, dutzend, douzaine, douzaines, docena, docenas")

SITES = _words(
    "site, siteid, plant, werk, werks, warehouse, warehouseid, warehouseno, warehousenumber, warehousecode, "
    "warehousename, lgnum, lagernummer, lager, facility, company, subsidiary, branch, standort, entrepot, almacen"
)
"""The headers of a column that names a building or a firm, as `schema.key` spells them."""
