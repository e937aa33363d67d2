"""Side tables, which add values to the links or nodes of a topology."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TypeVar

from netrel.errors import InputError, listing, suggestion
from netrel.formats.attributes import Attributes, number, spelled
from netrel.formats.draft import Draft, Link, composed_id
from netrel.formats.grid import Grid, IsHeader, Row
from netrel.formats.headings import END_LABELS, LABELS, LINK_IDS, NODE_IDS, end_columns, position
from netrel.formats.layout import named_ends
from netrel.formats.options import Reading
from netrel.formats.rows import Table, below, find_header, first_full_row, read_grid
from netrel.formats.source import FilePath
from netrel.formats.table import id_column, tidy, values_of
from netrel.vocabulary import CHANCES, REPAIRS, canonical, first_line

T = TypeVar("T", bound=Hashable)

# A table's value replaces whatever says the same thing in another way.
_REPLACES: dict[str, tuple[str, ...]] = dict.fromkeys(CHANCES[:2], (*CHANCES, *REPAIRS))
_REPLACES |= dict.fromkeys(CHANCES[2:], CHANCES) | dict.fromkeys(REPAIRS, REPAIRS)


def add_node_table(draft: Draft, path: FilePath, reading: Reading) -> None:
    """Give nodes the values on the rows that name them, by id or label."""
    names = (*reading.columns.get("id", ()), *NODE_IDS, *LABELS)

    def is_header(cells: list[str]) -> bool:
        return position(cells, names) is not None and sum(map(bool, cells)) > 1 and not end_columns(cells)

    grid, table = _read(path, is_header, reading, "a column that names the node", "--column id=NAME")
    at = id_column(table, reading, (*NODE_IDS, *LABELS)) or 0
    by_id, by_label = _node_indexes(draft)
    indexes = [by_id, by_label] if table.column("id") == at else [by_label, by_id]
    nodes = []
    for line, cells in table.rows:
        found = [_look_up(index, cells[at]) for index in indexes]
        if table.column("id", *LABELS) != at and table.column(*LABELS) != at:
            found = [list(dict.fromkeys(found[0] + found[1]))]
        nodes.append(
            _only(
                table,
                line,
                f"node {cells[at]!r}",
                next(filter(None, found), []),
                cells[at],
                [*by_label, *by_id],
            )
        )
    _apply(draft, grid, table, {at}, [draft.nodes[node] for node in nodes], reading, "nodes")
    for node, row in zip(nodes, table.rows, strict=True):
        draft.origin.node_rows.setdefault(node, []).append(f"{table.path}, line {row.line}")


def add_link_table(draft: Draft, path: FilePath, reading: Reading) -> None:
    """Give links the values on the rows that name them, by id, label or ends."""
    names = (*reading.columns.get("id", ()), *LINK_IDS, *LABELS[:2])

    def is_header(cells: list[str]) -> bool:
        named = position(cells, names) is not None and sum(map(bool, cells)) > 1
        return named or bool(named_ends(cells, reading.columns))

    flags = "--column source=NAME --column target=NAME, or --column id=NAME"
    grid, table = _read(path, is_header, reading, "the columns that name a link's ends, or its id", flags)
    ends = named_ends(table.header, reading.columns) or ()
    for role, at in zip(("source", "target"), ends, strict=False):
        reading.takes(role, table.header[at])
    finder = _LinkFinder(draft, table, ends, id_column(table, reading, (*LINK_IDS, *LABELS[:2]), ends))
    links = [finder.find(row) for row in table.rows]
    naming = {*ends, finder.ids, *map(table.column, END_LABELS)}
    _apply(draft, grid, table, naming, [link.data for link in links], reading, "links")
    for link, row in zip(links, table.rows, strict=True):
        draft.origin.link_rows.setdefault((link.source, link.target, link.key), []).append(
            f"{table.path}, line {row.line}"
        )


class _LinkFinder:
    """Matches rows to links, by their position in the draft."""

    def __init__(self, draft: Draft, table: Table, ends: tuple[int, ...], ids: int | None) -> None:
        self.links, self.table, self.ends = draft.links, table, ends
        self.nodes = _node_indexes(draft)
        self.named = [
            _index((name, at) for at, link in enumerate(self.links) for name in _ids_of(link)),
            _index(
                (link.data[key], at)
                for at, link in enumerate(self.links)
                for key in spelled(link.data, "label")
            ),
        ]
        self.between = defaultdict(list)
        for at, link in enumerate(self.links):
            self.between[frozenset((link.source, link.target))].append(at)
        # A table that has ends may number its rows in a way of its own.
        known = ids is not None and any(self._by_name(row.cells[ids]) for row in table.rows)
        self.ids = ids if known or not ends else None
        self.labels = [table.column(name) for name in END_LABELS]
        self.turns: Counter[tuple[int, ...]] = Counter()
        self.rows_between = Counter(self._pair(row) for row in table.rows)

    def find(self, row: Row) -> Link:
        """The one link that a row names."""
        name = "" if self.ids is None else row.cells[self.ids]
        ends = [row.cells[at] for at in self.ends]
        found = self._by_name(name)
        if any(ends):
            self._check_labels(row, ends)
            joining = self._by_ends(row.line, ends)
            if found and joining and set(found).isdisjoint(joining):
                raise InputError(
                    f"{self.table.place(row.line)}The link {name!r} does not join {' and '.join(ends)}. "
                    "Correct the row."
                )
            found = [at for at in joining if at in found] if name else self._in_turn(row, joining)
        what = f"link {name!r}" if name or not ends else f"link {'-'.join(ends)}"
        ids = {self._id(at): at for at in found}
        return self.links[ids[_only(self.table, row.line, what, list(ids), name, self.named[0])]]

    def _pair(self, row: Row) -> frozenset[str]:
        return frozenset(tidy(row.cells[at]).casefold() for at in self.ends)

    def _in_turn(self, row: Row, parallel: list[int]) -> list[int]:
        """Where parallel links are alike and each has a row, it does not matter which takes which."""
        turn = self.turns[tuple(parallel)]
        if self.rows_between[self._pair(row)] != len(parallel) or turn >= len(parallel):
            return parallel
        if not turn and any(self.links[at].data != self.links[parallel[0]].data for at in parallel):
            return parallel
        self.turns[tuple(parallel)] += 1
        return [parallel[turn]]

    def _check_labels(self, row: Row, ends: list[str]) -> None:
        """yEd renumbers its ids, after which those in a table from `convert` name other nodes."""
        by_id, by_label = self.nodes
        for end, at in zip(ends, self.labels, strict=True):
            if at is None or at in self.ends:
                continue
            named, labelled = _look_up(by_id, end), _look_up(by_label, row.cells[at])
            if named and labelled and set(named).isdisjoint(labelled):
                raise InputError(
                    f"{self.table.place(row.line)}In the topology, {tidy(row.cells[at])!r} is the node "
                    f"{labelled[0]!r}, not {end!r}. If the ids have changed, delete the columns id, source "
                    "and target: the labels then name the links."
                )

    def _id(self, at: int) -> str:
        link = self.links[at]
        alone = isinstance(link.key, str) and link.key == link.id
        return str(link.key) if alone else composed_id(link.source, link.target, link.key)

    def _by_name(self, name: str) -> list[int]:
        return _look_up(self.named[0], name) or _look_up(self.named[1], name)

    def _by_ends(self, line: int, ends: list[str]) -> list[int]:
        sources, targets = ({node for index in self.nodes for node in _look_up(index, end)} for end in ends)
        for end, nodes in zip(ends, (sources, targets), strict=True):
            if not nodes:
                _only(self.table, line, f"node {end!r}", [], end, [*self.nodes[1], *self.nodes[0]])
        found = sorted(
            {at for u in sources for v in targets for at in self.between.get(frozenset((u, v)), ())}
        )
        forward = [at for at in found if self.links[at].data.get("from_node") not in targets - sources]
        return forward or found


def _ids_of(link: Link) -> set[object]:
    u, v = link.source, link.target
    return {
        link.id,
        link.data.get("id") and str(link.data["id"]),
        composed_id(u, v, link.key),
        composed_id(v, u, link.key),
    } - {None}


def _read(
    path: FilePath, is_header: IsHeader, reading: Reading, needed: str, flags: str
) -> tuple[Grid, Table]:
    grid = read_grid(path, is_header, reading.encoding)
    at = find_header(grid, lambda cells: bool(named_ends(cells, reading.columns)) and is_header(cells))
    at = find_header(grid, is_header) if at is None else at
    if at is None:
        top = listing(map(repr, filter(None, grid.rows[first_full_row(grid)].cells)), 12)
        raise InputError(
            f"{grid.path}: The table needs a header with {needed}, and values. It has {top}. "
            f"Choose among them with {flags}."
        )
    return grid, below(grid, at)


def _index(pairs: Iterable[tuple[object, T]]) -> dict[str, list[T]]:
    """Elements by name, and under a mark by their name in any letter case."""
    index = defaultdict(list)
    for name, element in pairs:
        index[tidy(str(name))].append(element)
        index["\0" + tidy(str(name)).casefold()].append(element)
    return dict(index)


def _look_up(index: dict[str, list[T]], name: str) -> list[T]:
    return index.get(tidy(name)) or index.get("\0" + tidy(name).casefold(), [])


def _node_indexes(draft: Draft) -> list[dict[str, list[str]]]:
    labels = [(data[key], node) for node, data in draft.nodes.items() for key in spelled(data, "label")[:1]]
    by_label = _index((first_line(label), node) for label, node in labels) | _index(labels)
    return [_index((node, node) for node in draft.nodes), by_label]


def _only(table: Table, line: int, what: str, found: list[str], name: str, known: Iterable[str]) -> str:
    if len(found) > 1:
        raise InputError(
            f"{table.place(line)}The {what} is ambiguous. Put one of these in a column id: "
            f"{listing(found, 10)}."
        )
    if not found:
        hint = suggestion(name, (each for each in known if not each.startswith("\0"))) if name else ""
        raise InputError(
            f"{table.place(line)}The topology has no {what}.{hint or ' Correct or remove the row.'}"
        )
    return found[0]


def _apply(
    draft: Draft,
    grid: Grid,
    table: Table,
    naming: set[int | None],
    targets: list[Attributes],
    reading: Reading,
    kind: str,
) -> None:
    first: dict[int, int] = {}
    for data, row in zip(targets, table.rows, strict=True):
        if first.setdefault(id(data), row.line) != row.line:
            raise InputError(
                f"{table.place(row.line)}This row and line {first[id(data)]} name the same {kind[:-1]}. "
                "Keep one."
            )
    draft.origin.notes += table.notes
    table.notes.clear()
    records = values_of(
        replace(draft, origin=replace(draft.origin, path=table.path)), grid, table, naming, reading
    )
    draft.origin.notes += table.notes
    given = sum(any(canonical(name) for name in record) for record in records)
    replaced = [_update(data, record, reading) for data, record in zip(targets, records, strict=True)]
    total = len(draft.nodes if kind == "nodes" else draft.links)
    if not given:
        draft.warnings.append(
            f"{table.path} gives no value that netrel reads. Fill it in, or map a column with --column."
        )
        return
    names = listing(sorted({name for names in replaced for name in names}))
    instead = f", and on {sum(map(bool, replaced)):,} replaces {names}" if names else ""
    draft.note(f"{table.path} gives values to {given:,} of {total:,} {kind}{instead}.")


def _update(data: Attributes, record: Attributes, reading: Reading) -> list[str]:
    """Apply one row, and return the names of ours that lost a value."""
    if reading.directed is False:
        record = {name: value for name, value in record.items() if canonical(name) != "from_node"}
    new = {our: number(str(value)) for name, value in record.items() if (our := canonical(name))}
    rivals = [rival for our in new for rival in _REPLACES.get(our, [our])]
    old = {name: data.pop(name) for name in spelled(data, *rivals)}
    data.update(record)
    return [name for name, value in old.items() if new.get(canonical(name) or "") != number(str(value))]
