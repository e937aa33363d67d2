"""From any networkx graph to GraphML or a link table."""

import csv
import io
import json
import numbers
import os
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from netrel.errors import InputError, NetrelWarning, listing
from netrel.files import write_atomically
from netrel.formats.attributes import Attributes, put, spelled
from netrel.formats.cells import inert
from netrel.formats.draft import Link, composed_id
from netrel.formats.graphml import MIXED
from netrel.formats.headings import END_LABELS
from netrel.formats.source import FilePath
from netrel.vocabulary import CHANCES, NAMES, canonical, squeezed

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_NOT_WRITTEN = (
    ".gml",
    ".json",
    ".xlsx",
    ".xls",
    ".ods",
    ".txt",
    ".dot",
    ".gexf",
    ".drawio",
    ".zip",
    ".bz2",
    ".xz",
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_QUOTES = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}


def save(graph: nx.Graph, path: FilePath) -> None:
    """Write a graph as GraphML, or as a link table if the path ends in .csv or .tsv.

    GraphML keeps the nodes (their keys as text), the links with their keys, and all attributes. Every link
    gets a unique id. A path that ends in .gz is compressed. The file is replaced whole or not at all.

    Parameters
    ----------
    graph : networkx graph
        Of any class. The links of a directed graph are written as one-way links.
    path : str or path

    Examples
    --------
    >>> import networkx as nx, netrel, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pair.graphml")
    ...     netrel.save(nx.Graph([("A", "B", {"mtbf": "3 y"})]), path)
    ...     list(netrel.load(path).edges(data=True))
    [('A', 'B', {'mtbf': '3 y'})]
    """
    if not isinstance(graph, nx.Graph) or not isinstance(path, str | os.PathLike):
        raise InputError("save takes a networkx graph and then a path, as in save(graph, 'lan.graphml').")
    name = os.fsdecode(path).lower()
    suffix = os.path.splitext(name.removesuffix(".gz"))[1]
    if suffix in _NOT_WRITTEN:
        raise InputError(f"Cannot write {path}: netrel writes no {suffix} files. Use .graphml, .csv or .tsv.")
    content = (link_table(graph, _SEPARATORS[suffix]) if suffix in _SEPARATORS else graphml(graph)).encode(
        errors="replace"
    )
    if name.endswith((".gz", ".graphmlz")):
        import gzip

        content = gzip.compress(content, mtime=0)
    write_atomically(path, content)


def graphml(graph: nx.Graph) -> str:
    """The graph as a GraphML document."""
    nodes, links = _elements(graph)
    directed = graph.is_directed() or (bool(links) and all(link.one_way for link in links))
    # Other readers refuse mixed directions, so those stay in from_node.
    values = [
        {k: v for k, v in link.data.items() if not (directed and canonical(k) == "from_node")}
        for link in links
    ]
    keys = _Keys({"graph": [attributes := _plain(graph.graph)], "node": nodes.values(), "edge": values})
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ]
    lines += keys.declarations
    lines.append(f'  <graph edgedefault="{"directed" if directed else "undirected"}">')
    lines += [f"    {data}" for data in keys.data("graph", attributes)]
    for node, data in nodes.items():
        lines.append(_element("node", f"id={_quoted(node)}", keys.data("node", data)))
    for link, data in zip(links, values, strict=True):
        named = f"id={_quoted(link.id or '')} source={_quoted(link.source)} target={_quoted(link.target)}"
        lines.append(_element("edge", named, keys.data("edge", data)))
    document = "\n".join([*lines, "  </graph>", "</graphml>", ""])
    if odd := _NOT_XML.search(document):
        near = document[max(0, odd.start() - 20) : odd.end() + 20]
        raise InputError(f"XML cannot hold the character {odd[0]!r} in {near!r}. Remove it from the graph.")
    return document


def link_table(graph: nx.Graph, separator: str = ",") -> str:
    """The links as a table, with empty columns to fill in if they have no reliability yet."""
    nodes, links = _elements(graph)
    labels = {node: data[key] for node, data in nodes.items() for key in spelled(data, "label")[:1]}
    fixed = ["id", "source", "target", *(END_LABELS if labels else ())]
    names = list(dict.fromkeys(name for link in links for name in link.data))
    if not any(canonical(name) in CHANCES for name in names):
        names += [name for name in ("reliability", "mtbf", "mttr") if name not in map(canonical, names)]
    taken = {squeezed(name) for name in (*fixed, *END_LABELS, "directed")}
    rows: list[list[Any]] = [
        fixed + [f"link {name} value" if squeezed(name) in taken else name for name in names]
    ]
    for link in links:
        ends = [link.source, link.target]
        named = [labels.get(end, "") for end in ends] if labels else []
        rows.append([link.id, *ends, *named, *(link.data.get(name, "") for name in names)])
    text = io.StringIO()
    for row in rows:
        cells = [inert(str(cell)) for cell in row]
        quoting = (
            csv.QUOTE_ALL if cells[0].lstrip().startswith(("#", "%", "//", "```")) else csv.QUOTE_MINIMAL
        )
        csv.writer(text, delimiter=separator, quoting=quoting).writerow(cells)  # type: ignore[arg-type]
    _warn_of_losses(graph, nodes)
    table = text.getvalue()
    return table if table.isascii() else "\ufeff" + table  # without the mark, Excel assumes a code page


def _warn_of_losses(graph: nx.Graph, nodes: dict[str, Attributes]) -> None:
    held = {canonical(name) for data in (graph.graph, *nodes.values()) for name in data}
    lost = [name for name in NAMES if name in held and name not in ("label", "latitude", "longitude")]
    if nx.number_of_isolates(graph):
        lost.append("nodes without links")
    if lost:
        said = f"A link table leaves out these parts of nodes and the graph: {listing(lost)}. "
        said += "Use it with the topology, as a --link-table."
        warnings.warn(said, NetrelWarning, stacklevel=4)


def _elements(graph: nx.Graph) -> tuple[dict[str, Attributes], list[Link]]:
    nodes = {str(node): _plain(data) for node, data in graph.nodes(data=True)}
    if len(nodes) < len(graph) or not all(map(str.strip, nodes)):
        odd = next(name for name, uses in Counter(map(str, graph)).items() if uses > 1 or not name.strip())
        raise InputError(f"A node's id would be {odd!r}, which is empty or not its alone. Rename that node.")
    edges = list(
        graph.edges(keys=True, data=True)
        if graph.is_multigraph()
        else ((u, v, 0, d) for u, v, d in graph.edges(data=True))
    )
    uses = Counter(key for _, _, key, _ in edges)
    alone = {key for key, count in uses.items() if count == 1 and isinstance(key, str) and key}
    taken, links = set(alone), []
    for u, v, key, data in edges:
        link = Link(str(u), str(v), _plain(data), id=str(key))
        if key not in alone:
            link.id = composed_id(u, v, key)
            while link.id in taken:
                link.id += "_"
            taken.add(link.id)
        links.append(link)
        _orient(link, graph.is_directed())
    return nodes, links


def _orient(link: Link, directed: bool) -> None:
    tails = {str(link.data[key]) for key in spelled(link.data, "from_node")}
    if directed and tails - {link.source}:
        raise InputError(
            f"The link {link.source}->{link.target} has another from_node. Remove that attribute."
        )
    if tails == {link.target}:
        link.source, link.target = link.target, link.source
    link.one_way = directed or tails == {link.source}
    if directed and not tails:
        link.data["from_node"] = link.source


def _plain(data: Mapping[Hashable, Any]) -> Attributes:
    """Attributes as text, truth values and numbers, which is all that files hold."""
    plain: Attributes = {}
    for name, value in data.items():
        if value is not None and (scalar := _scalar(canonical(name), value)) not in ("", "{}"):
            put(plain, str(name), scalar)
    return plain


def _scalar(name: str | None, value: Any) -> object:
    if type(value) in (bool, float, str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return float(str(value))  # the decimal that it prints as, which is what the model reads
    if name == "parameters" and isinstance(value, Mapping):
        return ", ".join(f"{key}={each}" for key, each in value.items() if each is not None)
    if name == "risk_groups" and isinstance(value, list | tuple | set | frozenset):
        return ", ".join(sorted(map(str, value)))
    if name is None and isinstance(value, list | dict):
        try:
            return json.dumps(value, default=str, ensure_ascii=False)
        except (TypeError, ValueError):
            pass
    return str(value)


class _Keys:
    """One key for each attribute, since igraph cannot read two of one name."""

    def __init__(self, domains: Mapping[str, Iterable[Attributes]]) -> None:
        self.declarations: list[str] = []
        self._ids: dict[tuple[str, str], str] = {}
        for domain, records in domains.items():
            kinds: dict[str, set[type]] = {}
            for data in records:
                for name, value in data.items():
                    kinds.setdefault(name, set()).add(type(value))
            for name, types in kinds.items():
                kind = (
                    "double"
                    if types == {int, float}
                    else "string"
                    if len(types) > 1
                    else _TYPES[next(iter(types))]
                )
                key = self._ids[domain, name] = f"d{len(self._ids)}"
                end = f"><desc>{MIXED}</desc></key>" if len(types) > 1 else "/>"
                self.declarations.append(
                    f'  <key id="{key}" for="{domain}" attr.name={_quoted(name)} attr.type="{kind}"{end}'
                )

    def data(self, domain: str, attributes: Attributes) -> list[str]:
        """The <data> elements of one item."""
        elements = []
        for name, value in attributes.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            space = ' xml:space="preserve"' if text != text.strip() else ""
            elements.append(f'<data key="{self._ids[domain, name]}"{space}>{text.translate(_IN_TEXT)}</data>')
        return elements


def _quoted(text: str) -> str:
    return f'"{text.translate(_IN_QUOTES)}"'


def _element(tag: str, named: str, data: list[str]) -> str:
    if not data:
        return f"    <{tag} {named}/>"
    return "\n      ".join([f"    <{tag} {named}>", *data]) + f"\n    </{tag}>"
