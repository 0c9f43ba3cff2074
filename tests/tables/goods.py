"""What a warehouse was read as, in plain terms."""


def inbound(warehouse):
    return {sku: n for sku, n in zip(warehouse.skus, warehouse.inbound.tolist(), strict=True) if n}


def stocked(warehouse):
    return {(warehouse.locations[s], warehouse.skus[i]): n for s, i, n in warehouse.stock.tolist()}


def ordered(warehouse):
    orders, skus = warehouse.orders, (*warehouse.skus, None)
    return [(orders.codes[k], skus[i], n) for k, i, n in zip(orders.order, orders.sku, orders.quantity, strict=True)]


def noted(warehouse, words):
    return any(words in notice for notice in warehouse.notices)


def warned(warehouse, words):
    """The options that the warehouse's only warning suggests, as keyword arguments. It must have these words."""
    (warning,) = warehouse.warnings
    assert words in warning
    return [option.value if option.name == "tables" else {option.name: option.value} for option in warning.options]


DELIVERY = {"MUG": 5, "PAN": 2, "LID": 4}
STOCK = {("A", "MUG"): 2, ("B", "PAN"): 3, ("C", "LID"): 4}
"""The goods of the `roomy` warehouse."""
