"""What a row means, and how rows combine.

A row is one way in which a finished part of the network can connect its boundary nodes. Each boundary
node has a slot, one byte of the row. The byte names the node's block: twice the block's lowest slot,
plus 1 if the block holds a terminal (it is "marked"). Slots not in use are blocks of their own.

    slot     0     1  2  3  4  5
    byte   OPEN    2  5  2  0  5        {1, 3}   {2, 5} with a terminal   4 is down

Slot 0 holds the outcome. Once that is decided, a row only remembers which slots are down.
A risk group has a slot that is only ever alone or down.
"""

from typing import Any

from netrel.solvers.compiling import inlined
from netrel.solvers.elimination.lanes import WIDTHS, equal, first, lane, odd, some, where

DOWN = 0
FAILED = 2
CONNECTED = 4
OPEN = 254  # above the other outcomes, and no slot's name
MAX_SLOTS = WIDTHS[-1] - 2

Row = Any  # a vector of lanes.py, as is a mask of slots


@inlined
def united(row: Row, other: Row, shared: Row, blank: Row) -> Row:
    """The blocks that two open rows make together. They agree on which `shared` slots are down."""
    down = equal(other, DOWN)
    row = where(down, DOWN, row)
    unseen = ~(equal(other, blank) | down)
    while some(unseen):
        name = lane(other, first(unseen))
        members = equal(other, name)
        unseen = unseen & ~members
        contacts = members & shared
        while some(contacts):
            met = lane(row, first(contacts))
            block = equal(row, met)
            members = members | block
            contacts = contacts & ~block
            name = ((met if met < name else name) & ~1) | ((met | name) & 1)
        row = where(members, name, row)
    return row


@inlined
def connects_terminals(row: Row) -> bool:
    """Whether the terminals are all in one block, in a row of a table that has met them all."""
    marked = odd(row)
    return not some(marked & ~equal(row, lane(row, first(marked))))


@inlined
def forgotten(row: Row, gone: Row, blank: Row) -> tuple[Row, bool]:
    """The row without the slots in `gone`, and whether that cuts off a block with a terminal."""
    result = where(gone, blank, row)
    cut_off = False
    waiting = gone
    while some(waiting):
        slot = first(waiting)
        waiting = waiting & ~equal(blank, 2 * slot)
        name = lane(row, slot)
        rest = equal(row, name) & ~gone & ~equal(row, DOWN)
        result = where(rest, 2 * first(rest) + (name & 1), result)
        cut_off |= (name & 1 == 1) & (not some(rest))
    return result, cut_off


@inlined
def joined(a: Row, b: Row, shared: Row, gone: Row, blank: Row, has_all_terminals: bool) -> Row:
    """The row that a row of each of two tables gives."""
    outcome = lane(a, 0) if lane(a, 0) < lane(b, 0) else lane(b, 0)
    if outcome == OPEN:
        row = united(a, b, shared, blank)
        if has_all_terminals and connects_terminals(row):
            outcome = CONNECTED
        else:
            row, cut_off = forgotten(row, gone, blank)
            if not cut_off:
                return row
            outcome = FAILED
    return where((equal(a, DOWN) | equal(b, DOWN)) & ~gone, DOWN, outcome)
