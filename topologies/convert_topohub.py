"""Rewrite the backbones of this folder from the topohub package: python topologies/convert_topohub.py"""

from pathlib import Path
from xml.sax.saxutils import escape

import topohub

BACKBONES = {
    "abilene": "sndlib/abilene",
    "germany50": "sndlib/germany50",
    "north-america": "backbone/north_america",
}

TEMPLATE = """\
<?xml version="1.0" encoding="UTF-8"?>
<!-- {source} of TopoHub, copyright (c) 2023 Piotr Jurkiewicz. See README.md and LICENSE.topohub. -->
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="lat" for="node" attr.name="latitude" attr.type="double"/>
  <key id="lon" for="node" attr.name="longitude" attr.type="double"/>
  <key id="km" for="edge" attr.name="length_km" attr.type="double"/>
  <graph id="{name}" edgedefault="undirected">
{body}
  </graph>
</graphml>
"""


def data(**values: object) -> str:
    return "".join(f'<data key="{key}">{escape(str(value))}</data>' for key, value in values.items())


def graphml(name: str, source: str) -> str:
    """One line for each node and link. Nodes with no name are waypoints of sea cables."""
    topology = topohub.get(source)
    lines = []
    for node in topology["nodes"]:
        label = node.get("name") or f"Waypoint {node['id']}"
        longitude, latitude = node["pos"]
        lines.append(f'<node id="{node["id"]}">{data(label=label, lat=latitude, lon=longitude)}</node>')
    for link in topology["edges"]:
        lines.append(
            f'<edge source="{link["source"]}" target="{link["target"]}">{data(km=link["dist"])}</edge>'
        )
    return TEMPLATE.format(name=name, source=source, body="\n".join(f"    {line}" for line in lines))


if __name__ == "__main__":
    for name, source in BACKBONES.items():
        Path(__file__).with_name(f"{name}.graphml").write_text(graphml(name, source), encoding="utf-8")
