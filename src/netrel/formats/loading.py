"""From a file of any format to a graph."""

import gc
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module

import networkx as nx

from netrel.errors import NetrelWarning, listing
from netrel.formats.detect import TABLE, WORKBOOK, sniff
from netrel.formats.direction import settle_direction
from netrel.formats.draft import Draft
from netrel.formats.options import Reading
from netrel.formats.source import FilePath, read_source
from netrel.origin import Origin

# Each is imported only when a file needs it.
_READERS = {
    "GraphML": "graphml",
    "GML": "gml",
    "node-link JSON": "nodelink",
    "SNDlib": "sndlib",
    "SNDlib XML": "sndlib",
}


def load(
    path: FilePath,
    *,
    directed: bool | None = None,
    graph: str | int | None = None,
    link_table: FilePath | Sequence[FilePath] = (),
    node_table: FilePath | Sequence[FilePath] = (),
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    header: bool | None = None,
    as_listed: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    largest_component: bool = False,
) -> nx.MultiGraph:
    """Read a topology."""
    reading = Reading(directed, graph, columns or {}, units or {}, header, as_listed, encoding, decimal)
    with _no_collection():
        draft = _read(path, reading)
        settle_direction(draft, reading)
        network = draft.build()
    if largest_component:
        _keep_largest_component(network, draft)
    for message in draft.warnings:
        warnings.warn(message, NetrelWarning, stacklevel=2)
    return network


def _read(path: FilePath, reading: Reading) -> Draft:
    source = read_source(path)
    form, text = sniff(source, reading.encoding)
    draft = Draft(Origin(source.path, form, source.notes))
    if form in (TABLE, WORKBOOK):
        raise draft.error(0, "This is not GraphML.")
    source.content = b""
    import_module(f"netrel.formats.{_READERS[form]}").read(draft, text, reading)
    return draft


@contextmanager
def _no_collection() -> Iterator[None]:
    """Reading frees next to nothing, and the garbage collector's passes would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _keep_largest_component(network: nx.MultiGraph, draft: Draft) -> None:
    largest: set[str] = max(nx.connected_components(network), key=len, default=set())
    if apart := [node for node in network if node not in largest]:
        names = listing(network.nodes[node].get("label", node) for node in apart)
        draft.note(
            f"The largest component has {len(largest):,} of {len(network):,} nodes. Left out: {names}."
        )
        network.remove_nodes_from(apart)
