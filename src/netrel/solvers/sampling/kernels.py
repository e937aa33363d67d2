"""The two compiled samplers. Each returns its work, in steps of a few nanoseconds."""

import math

import numpy as np
from numpy.random import Generator

from netrel.solvers.compiling import borrowing, kernel
from netrel.solvers.sampling.layout import Cuts, Layout

# A suspect is down at the raised rates. Whether it is down at the true rates has yet to be drawn.
UP, SUSPECT, DOWN = 0, 1, 2

RAISED, LOG_UP, LOG_REST = 0, 1, 2  # the columns of `rates_at`

_SKIP_BELOW = 0.15  # rarer failures are reached by geometric jumps, not by a draw for each part
_MORE, _LESS = np.int32(1), np.int32(-1)  # typed, or a helper is compiled once for each literal
_LARGEST_LOG = 300.0  # the square of a value must not overflow


def rates_at(net: Layout, theta: float) -> np.ndarray:
    """For each part: q^theta, the log of its complement, and the log of q / q^theta."""
    raised = np.exp(net.log_q * theta)
    with np.errstate(divide="ignore"):
        return np.column_stack([raised, np.log1p(-raised), net.log_q * (1 - theta)])


@kernel
def overlaps(rates: np.ndarray, cuts: Cuts, rng: Generator, values: np.ndarray) -> int:
    """Force one cut down, chosen by its probability, and note 1 - 1/N if N known cuts are then down."""
    state, down = np.zeros(len(rates), np.int32), np.zeros(len(rates), np.int32)
    hit = np.zeros(len(cuts.running), np.int32)
    work = 0
    for sample in range(len(values)):
        count = _draw(rates, rng, state, down)
        low, high, target = 0, len(hit) - 1, rng.random() * cuts.running[-1]
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if target < cuts.running[middle] else (middle + 1, high)
        for at in range(cuts.first_part[low], cuts.first_part[low + 1]):
            if state[cuts.parts[at]] == UP:
                state[cuts.parts[at]] = SUSPECT
                down[count] = cuts.parts[at]
                count += 1
        hits, tried = _cuts_down(cuts, state, down, count, hit)
        values[sample] = 1 - 1 / hits
        for at in range(count):
            state[down[at]] = UP
        work += 16 + 4 * count + tried
    return work


@kernel
def failures(
    net: Layout,
    cuts: Cuts,
    rates: np.ndarray,
    weigh: bool,
    rng: Generator,
    values: np.ndarray,
    found: np.ndarray,
) -> int:
    """Draw suspects at raised rates, mend the known cuts among them, and see if the network fails.

    With `weigh`, a value is an unbiased estimate of the probability, at the true rates and over that of
    the likeliest cut, that the network fails while no known cut is down. Without, it is 1 for a failure,
    whose cut is written to `found` while there is room: its size, then its parts.
    """
    parts, nodes = len(rates), len(net.first_arc) // 2
    state, down, cut = np.zeros(parts, np.int32), np.zeros(parts, np.int32), np.zeros(parts, np.int32)
    hit = np.zeros(len(cuts.running), np.int32)
    blocks = np.zeros(len(net.links), np.int32)  # how many of the parts that a link needs are not up
    seen, queue = np.zeros(3 * nodes, np.int32), np.zeros(2 * nodes + 1, np.int32)
    work = written = 0
    for sample in range(len(values)):
        count = _draw(rates, rng, state, down)
        for at in range(count):
            _block(net, blocks, down[at], _MORE)
        hits, tried = _cuts_down(cuts, state, down, count, hit)
        work += 16 + 6 * count + tried
        boldness, log_weight, value = 1 / (2 + hits), 0.0, 0.0
        while log_weight > -math.inf:
            if hits:
                hits -= 1
                if not _is_down(cuts, state, hit[hits]):
                    continue
                begin = cuts.first_part[hit[hits]]
                size = cuts.first_part[hit[hits] + 1] - begin
                for at in range(size):
                    cut[at] = cuts.parts[begin + at]
            else:
                work += len(net.heads) // 2
                target = _cut_off_terminal(net, blocks, seen, queue)
                if target < 0:
                    break
                if not weigh and written + count >= len(found):
                    value = 1.0
                    break
                size = _minimal_cut(net, target, state, down, count, blocks, seen, queue, cut)
                work += len(net.heads) // 2 + 6 * count
                if not weigh:
                    found[written] = size
                    for at in range(size):
                        found[written + 1 + at] = cut[at]
                    value, written = 1.0, written + 1 + size
                    break
                log_value = log_weight - cuts.log_likeliest
                for at in range(size):
                    log_value += rates[cut[at], LOG_REST] if state[cut[at]] == SUSPECT else 0.0
                value += math.exp(log_value if log_value < _LARGEST_LOG else _LARGEST_LOG)
            log_weight += _mend(net, cut, size, rates, boldness, rng, state, blocks)
            work += 16 + 8 * size
        values[sample] = value
        for at in range(count):
            if state[down[at]] != UP:
                state[down[at]] = UP
                _block(net, blocks, down[at], _LESS)
    return work


@borrowing
def _draw(rates: np.ndarray, rng: Generator, state: np.ndarray, down: np.ndarray) -> int:
    """List the parts that fail. Rates fall, so a jump at one part's rate is thinned at a later one's."""
    part = count = 0
    while part < len(state):
        ceiling = 1.0
        if rates[part, RAISED] < _SKIP_BELOW:
            ceiling = rates[part, RAISED]
            jump = math.log(1 - rng.random()) / rates[part, LOG_UP]
            if not jump < len(state) - part:
                break
            part += int(jump)
        fails = rng.random() * ceiling < rates[part, RAISED]
        state[part], down[count] = fails, part
        count += fails
        part += 1
    return count


@borrowing
def _is_down(cuts: Cuts, state: np.ndarray, cut: int) -> bool:
    at, end = cuts.first_part[cut], cuts.first_part[cut + 1]
    while at < end and state[cuts.parts[at]] != UP:
        at += 1
    return at == end


@borrowing
def _cuts_down(
    cuts: Cuts, state: np.ndarray, down: np.ndarray, count: int, hit: np.ndarray
) -> tuple[int, int]:
    """List the known cuts that are down. Returns their number, and that of the cuts looked at."""
    hits = tried = 0
    for at in range(count):
        for cut in range(cuts.first_cut[down[at]], cuts.first_cut[down[at] + 1]):
            tried += 1
            if _is_down(cuts, state, cut):
                hit[hits] = cut
                hits += 1
    return hits, tried


@borrowing
def _block(net: Layout, blocks: np.ndarray, part: int, change: int) -> None:
    for use in range(net.first_use[part], net.first_use[part + 1]):
        blocks[net.uses[use]] += change


@borrowing
def _flood(net: Layout, blocks: np.ndarray, seen: np.ndarray, queue: np.ndarray, start: int) -> bool:
    """Mark what `start` reaches. On meeting a node whose reverse is marked, undo that and return True."""
    nodes, done, end = len(net.first_arc) // 2, 0, 1
    queue[0], seen[start] = start, 1
    while done < end:
        node = queue[done]
        if seen[node + nodes]:
            for at in range(end):
                seen[queue[at]] = 0
            return True
        done += 1
        for arc in range(net.first_arc[node], net.first_arc[node + 1]):
            head = net.heads[arc]
            new = (blocks[net.arc_links[arc]] | seen[head]) == 0  # no branch, which would be a coin toss
            queue[end] = head
            seen[head] |= new
            end += new
    return False


@borrowing
def _cut_off_terminal(net: Layout, blocks: np.ndarray, seen: np.ndarray, queue: np.ndarray) -> int:
    """A terminal that the source does not reach, or -1. Leaves what it does reach marked."""
    for node in range(len(net.first_arc) - 1):
        seen[node] = 0
    _flood(net, blocks, seen, queue, np.int64(net.terminals[0]))
    for at in range(len(net.terminals)):
        if not seen[net.terminals[at]]:
            return net.terminals[at]
    return -1


@borrowing
def _minimal_cut(
    net: Layout,
    target: int,
    state: np.ndarray,
    down: np.ndarray,
    count: int,
    blocks: np.ndarray,
    seen: np.ndarray,
    queue: np.ndarray,
    cut: np.ndarray,
) -> int:
    """Try each part up, the most reliable first, and list those that must stay down to cut `target` off."""
    _flood(net, blocks, seen, queue, target + len(net.first_arc) // 2)
    size = 0
    for at in range(count - 1, -1, -1):
        part, joins = down[at], False
        if state[part] == UP:
            continue
        _block(net, blocks, part, _LESS)
        # If a later link of this part joins the two, marks made through an earlier one stay. They can
        # only keep a part too many in the cut.
        for use in range(net.first_use[part], net.first_use[part + 1]):
            link = net.uses[use]
            u, v = net.links[link, 0], net.links[link, 1]
            if blocks[link] == 0 and seen[u] != seen[v] and (seen[u] or not net.links[link, 2]):
                joins = joins or _flood(net, blocks, seen, queue, np.int64(v if seen[u] else u))
        if joins:
            _block(net, blocks, part, _MORE)
            cut[size] = part
            size += 1
    kept = 0
    for at in range(count - 1, -1, -1):
        if kept < size and cut[kept] == down[at]:
            kept += 1
        elif state[down[at]] != UP:
            _block(net, blocks, down[at], _MORE)
    return size


@borrowing
def _mend(
    net: Layout,
    cut: np.ndarray,
    size: int,
    rates: np.ndarray,
    boldness: float,
    rng: Generator,
    state: np.ndarray,
    blocks: np.ndarray,
) -> float:
    """Given that the cut is not down, draw its first part that is up. Returns the log of the weight.

    Nearly always that is the very first. With probability `boldness` any is as likely, or other cuts
    through that part would hide in draws that are never made.
    """
    open_parts, log_all = 0, 0.0
    for at in range(size):
        part = cut[at]
        if state[part] == SUSPECT and rates[part, LOG_REST] < 0:
            other = int(rng.random() * (open_parts + 1))
            cut[open_parts] = cut[other]
            cut[other] = part
            open_parts += 1
            log_all += rates[part, LOG_REST]
    left, log_before = rng.random(), 0.0
    for at in range(open_parts):
        part = cut[at]
        log_first = log_before + math.log(-math.expm1(rates[part, LOG_REST]))
        chosen = (1 - boldness) * math.exp(log_first) / -math.expm1(log_all) + boldness / open_parts
        left -= chosen
        if left < 0 or at == open_parts - 1:
            state[part] = UP
            _block(net, blocks, part, _LESS)
            return log_first - math.log(chosen)
        state[part] = DOWN
        log_before += rates[part, LOG_REST]
    return -math.inf
