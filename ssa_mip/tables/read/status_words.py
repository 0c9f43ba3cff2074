"""The words in which warehouse systems say that a location takes goods, or takes none, in several languages."""

import re
from enum import Enum, auto

from ssa_mip.tables.schema import key


class Role(Enum):
    """What a column's name says about its values."""

    OPEN = auto()  # Yes means that the location takes goods.
    CLOSED = auto()  # Yes means that it takes none.
    STATUS = auto()  # The values are states, such as normal or damaged.
    KIND = auto()  # The values are kinds of location, of which some, such as a dock, are no storage.


def _keys(text: str) -> frozenset[str]:
    return frozenset(map(key, text.split()))


_YES = _keys("1 true t yes y x ja j wahr oui vrai si sim vero verdadero verdadeiro waar tak prawda ano да 是")
_NO = _keys("0 false f no n nein falsch non faux falso nao nee onwaar nie falsz fałsz ne нет 否")
_OPENING = _keys(
    """active enabled available usable open normal ok good free empty used inuse occupied partial released standard
    regular unrestricted unblocked unlocked storage stock internal bin binlocation pick picking pickable pickface
    reserve bulk shelf shelving rack pallet overflow replenishment inventory none aktiv frei leer belegt freigegeben
    lager intern interner actif libre disponible interne activo activa ativo ativa attivo attiva libero actief vrij
    aktywny aktywna 正常"""
)
_CLOSING = _keys(
    """inactive disabled deactivated archived blocked block locked closed unavailable unusable obsolete deleted frozen
    suspended full outofservice outoforder maintenance repair broken damage damaged defect defective scrap scrapped
    hold holding onhold inspection quarantine qc qa quality reject rejected return returns view virtual transit vendor
    supplier customer production inventoryloss receiving receive shipping ship staging dock packing crossdock wip
    inaktiv gesperrt sperre sperrlager defekt beschadigt quarantane prufung ausschuss schrott retoure retouren
    wareneingang warenausgang versand voll inactif bloque bloquee ferme endommage quarantaine rebut reception expedition
    inactivo inactiva bloqueado bloqueada danado cuarentena inativo inativa inattivo bloccato bloccata danneggiato
    quarantena inactief geblokkeerd beschadigd nieaktywny nieaktywna zablokowany zablokowana 破损 残次 质检 锁定"""
)
_NEGATIONS = _keys("not no non nicht kein niet nie")
_OPEN_NAMES = _keys(
    """active enabled available usable inservice putawayallowed allowputaway canputaway aktiv verfugbar actif
    disponible activo activa ativo ativa attivo attiva actief aktywny aktywna aktivni"""
)
_CLOSED_NAMES = _keys(
    """inactive disabled deactivated archived blocked locked closed deleted frozen hold onhold damaged scrap
    quarantine isgroup virtual return putawayblock putawayblocked blockedforputaway inputblocked skzue inaktiv gesperrt
    sperre einlagersperre einlagerungssperre inactif bloque inactivo bloqueado inativo bloccato inactief geblokkeerd"""
)
_STATUS_NAMES = _keys("status state property condition zustand statut etat estado estatus situacao stato toestand stan")
_KIND_NAMES = _keys("type usage use purpose function typ art verwendung platztyp lagerplatztyp tipo uso soort")
_FILLERS = _keys(
    "is a an bin location loc storage slot flag indicator lagerplatz platz emplacement ubicacion de del du"
)


def flag(cell: str) -> bool | None:
    """True for a yes, False for a no, and None for any other cell. Access writes -1 for yes."""
    word = key(cell.removesuffix(".0"))
    return True if word in _YES or cell in ("✓", "✔") else False if word in _NO or cell == "-" else None


def closes(cell: str) -> bool:
    """Whether this status says that a location takes no goods."""
    parts = _words(cell)
    if parts and parts[0] in _NEGATIONS:
        return "".join(parts[1:]) in _OPENING & _OPEN_NAMES
    return key(cell) in _CLOSING or "".join(_bare(parts)) in _CLOSING or (len(parts) < 4 and _closing_phrase(parts))


def opens(cell: str) -> bool:
    """Whether this status says that a location takes goods."""
    parts = _words(cell)
    if parts and parts[0] in _NEGATIONS:
        return "".join(parts[1:]) in _CLOSING
    return not closes(cell) and (key(cell) in _OPENING or not _OPENING.isdisjoint(parts))


def role(title: str) -> Role | None:
    """What a column of this name holds, as far as the name tells."""
    name = "".join(_bare(_words(title)))
    roles = {Role.OPEN: _OPEN_NAMES, Role.CLOSED: _CLOSED_NAMES, Role.STATUS: _STATUS_NAMES, Role.KIND: _KIND_NAMES}
    found = next((found for found, names in roles.items() if name in names or key(title) in names), None)
    return Role.STATUS if found is None and name.endswith("status") else found


def _words(text: str) -> list[str]:
    """The words of "Bin Status", "bin_status" or "binStatus"."""
    return [key(word) for word in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100]))]


def _bare(parts: list[str]) -> list[str]:
    return [part for part in parts if part not in _FILLERS]


def _closing_phrase(parts: list[str]) -> bool:
    """Whether a phrase such as "Damaged goods" has a closing word, and none that says the opposite."""
    bare = _bare(parts)
    return not _CLOSING.isdisjoint(set(bare) - {"full", "block", "view"}) and (_OPENING - {"stock"}).isdisjoint(bare)
