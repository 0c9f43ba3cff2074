"""Steps on a delivery before it is solved: topping up started slots, and keeping the rows of an earlier list."""
