"""Slotting for short pick tours: the one search behind the walking goal and the move list.

Route an order that lacks one line. Whichever SKU that line asks for then costs the detour from this tour to its
handiest stock. `forecast` says which orders will come, `practice` routes them, `costs` prices a unit at other
locations, and `exchange` gives many units new locations at once. `search` repeats these steps.
"""
