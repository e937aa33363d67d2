"""The inner loops of a join: which rows to pair, and the sum of the pairs' results.

A table's rows lie in a flat array behind an open-addressed index. An index entry is 0 if free; else its
low bits are the row's position plus 1, and its high bits are part of the row's hash.
"""

from typing import Any

import numpy as np

from netrel.solvers.compiling import inlined, kernel
from netrel.solvers.elimination.lanes import digest, equal, lane, load, prefetch, some, store
from netrel.solvers.elimination.rows import DOWN, Row, joined

Array = Any

BATCH = 64  # results wait this long for their index entries to reach the cache

# A step's vectors, in the order in which they are stored.
LEFT, RIGHT, GONE, BLANK = range(4)

_UNLIKELY = 1024  # the rank of a probability of 0
_u = np.uint64  # an unsigned subscript spares numba's test for a negative one


@inlined
def _home(code: int, size: int) -> int:
    return (code >> 31) * size >> 32


@inlined
def _locate(row: Row, code: int, rows: Array, index: Array, count: int) -> int:
    """The position of `row`, whose hash is `code`. If that is `count`, the row has just been added."""
    low = len(index) - 1
    tag = code & 0x7FFFFFFF & ~low
    at = _home(code, len(index))
    while True:
        entry = index[_u(at)]
        if entry == 0:
            index[_u(at)] = tag | (count + 1)
            store(rows, count, row)
            return count
        if entry & ~low == tag and not some(~equal(load(rows, (entry & low) - 1), row)):
            return (entry & low) - 1
        at = (at + 1) & low


@kernel
def join(
    a_rows: Array,
    a_weights: Array,
    b_rows: Array,
    b_weights: Array,
    spans: Array,
    vectors: Array,
    has_all_terminals: bool,
    rows: Array,
    weights: Array,
    index: Array,
    trace: Array,
    position: tuple[int, int, int, int],
    quota: int,
) -> tuple[int, int, int, int]:
    """Add the results of row pairs to a table, until they, `quota` or the table's room run out.

    Row i of a pairs with the rows `spans[i]` of b, or with all of them if `spans` is empty. `position`
    and the result are (row of a, its pairs done, rows in the table, all pairs done). Unless `trace` is
    empty, it receives each pair's rows in a, b and the table.
    """
    i, done_of_i, count, done = position
    shared = load(vectors, LEFT) & load(vectors, RIGHT)
    gone, blank = load(vectors, GONE), load(vectors, BLANK)
    results = np.empty(BATCH, rows.dtype)
    codes = np.empty(BATCH, np.int64)
    products = np.empty(BATCH, np.float64)
    last = done + quota
    while i < len(a_rows) and done < last and count + BATCH <= len(rows):
        ready = 0
        while i < len(a_rows) and ready < BATCH:
            j, stop = (spans[_u(i), 0], spans[_u(i), 1]) if len(spans) else (0, len(b_rows))
            j += done_of_i
            a, weight = load(a_rows, i), a_weights[_u(i)]
            while j < stop and ready < BATCH:
                row = joined(a, load(b_rows, j), shared, gone, blank, has_all_terminals)
                store(results, ready, row)
                codes[_u(ready)] = code = digest(row)
                prefetch(index, _home(code, len(index)))
                products[_u(ready)] = weight * b_weights[_u(j)]
                if len(trace):
                    trace[_u(done + ready), 0] = i
                    trace[_u(done + ready), 1] = j
                ready += 1
                done_of_i += 1
                j += 1
            if j == stop:
                i += 1
                done_of_i = 0
        for k in range(ready):
            weights[_u(count)] = 0.0
            at = _locate(load(results, k), codes[_u(k)], rows, index, count)
            weights[_u(at)] += products[_u(k)]
            count += at == count
            if len(trace):
                trace[_u(done + k), 2] = at
        done += ready
    return i, done_of_i, count, done


@kernel
def match(
    a_rows: Array,
    a_weights: Array,
    b_rows: Array,
    b_weights: Array,
    vectors: Array,
    side_of_a: int,
    uncounted: Array,
    chances: Array,
    threshold: float,
) -> tuple[Array, Array, int, float]:
    """Choose the pairs to join: those that agree on what is down and are about as likely as `threshold`.

    Returns an order for b, the span of that order for each row of a, the number of pairs, and the
    probability of the pairs left out. `uncounted[slot]` is the row of `chances` for a slot whose own
    chance is in neither table's weights yet, or -1.
    """
    shared = load(vectors, LEFT) & load(vectors, RIGHT)
    total = len(a_rows) + len(b_rows)
    size = 4
    while size < 2 * (total if some(shared) else 1):
        size *= 2
    patterns, index = np.empty(total, a_rows.dtype), np.zeros(size, np.int32)
    kinds, likelihoods = np.empty(total, np.int32), np.empty(total, np.float64)
    slots, waiting = np.empty(len(uncounted), np.int64), 0
    for slot in range(len(uncounted)):
        slots[waiting] = slot
        waiting += uncounted[slot] >= 0 and threshold > 0
    count = 0
    for k in range(total):
        in_b = k >= len(a_rows)
        row = load(b_rows, k - len(a_rows)) if in_b else load(a_rows, k)
        pattern = equal(row, DOWN) & shared
        kinds[k] = _locate(pattern, digest(pattern), patterns, index, count)
        count += kinds[k] == count
        likelihood = b_weights[k - len(a_rows)] if in_b else a_weights[k]
        for at in range(waiting):
            slot = slots[at]
            if (lane(load(vectors, side_of_a), slot) == 0) == in_b:
                likelihood *= chances[uncounted[slot], 1 if lane(row, slot) == DOWN else 0]
        likelihoods[k] = likelihood
    return _spans(kinds, count, likelihoods, len(a_rows), threshold)


@kernel
def _spans(kinds: Array, count: int, likelihoods: Array, split: int, threshold: float) -> Any:
    """Sort b, the entries from `split` on, by kind and then by rank: minus the binary exponent."""
    bits = likelihoods.view(np.int64)
    ranks = np.empty(len(kinds) - split, np.int32)
    worst = 0
    for j in range(len(ranks)):
        ranks[j] = _UNLIKELY - (bits[split + j] >> 52) if threshold > 0 else 0
        worst = max(worst, ranks[j])
    order = np.empty(len(ranks), np.int32)
    for j in range(len(ranks)):
        order[j] = j
    order, _ = _sorted(order, ranks, worst + 1)
    order, starts = _sorted(order, kinds[split:], count)
    tails = np.empty(len(order), np.float64)
    for kind in range(count):
        tail = 0.0
        for at in range(starts[kind + 1] - 1, starts[kind] - 1, -1):
            tail += likelihoods[split + order[at]]
            tails[at] = tail
    spans = np.empty((split, 2), np.int32)
    pairs, dropped = 0, 0.0
    for i in range(split):
        start, end = starts[kinds[i]], starts[kinds[i] + 1]
        low, high = start if threshold > 0 else end, end
        while low < high:
            middle = (low + high) >> 1
            if likelihoods[i] * likelihoods[split + order[middle]] >= threshold:
                low = middle + 1
            else:
                high = middle
        spans[i, 0], spans[i, 1] = start, low
        pairs += low - start
        if low < end:
            dropped += likelihoods[i] * tails[low]
    return order, spans, pairs, dropped


@kernel
def _sorted(items: Array, keys: Array, count: int) -> tuple[Array, Array]:
    """A stable counting sort of `items` by `keys[item]`, and where each key starts."""
    starts = np.zeros(count + 2, np.int32)
    for item in items:
        starts[keys[item] + 2] += 1
    for key in range(count):
        starts[key + 2] += starts[key + 1]
    result = np.empty(len(items), np.int32)
    for item in items:
        result[starts[keys[item] + 1]] = item
        starts[keys[item] + 1] += 1
    return result, starts
