"""Lengths and flows that bring their own labels: mappings, pandas objects and networkx graphs.

Each is recognised by what it can do, so neither library is imported.
"""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from rowlayout.problems.errors import InputError

_FLOW_ATTRIBUTES = ("flow", "weight")


def is_graph(flows: Any) -> bool:
    return hasattr(flows, "is_directed") and hasattr(flows, "edges")


def is_frame(flows: Any) -> bool:
    return hasattr(flows, "columns") and hasattr(flows, "iloc")


def length_labels(lengths: Any) -> list[Any] | None:
    """The keys of a mapping or the index of a series, unless they only count from 0."""
    if isinstance(lengths, Mapping):
        return list(lengths)
    return _axis_labels(lengths.index) if hasattr(lengths, "iloc") else None


def flow_labels(flows: Any) -> tuple[list[Any], list[Any]] | None:
    """The labels of the rows and of the columns, if ``flows`` has any."""
    if is_graph(flows):
        nodes = list(flows)
        # Numbered nodes are meant by their numbers, not by the order in which edges named them.
        if all(isinstance(node, Integral) for node in nodes):
            nodes.sort()
        return nodes, nodes
    if is_frame(flows):
        rows, columns = _axis_labels(flows.index), _axis_labels(flows.columns)
        if either := rows or columns:
            return rows or either, columns or either
    return None


def _axis_labels(axis: Iterable[Any]) -> list[Any] | None:
    labels = list(axis)
    return None if labels == list(range(len(labels))) else labels


def node_lengths(graph: Any) -> dict[Any, Any]:
    """The ``length`` of each node, or 1 if no node has one."""
    lengths = dict(graph.nodes(data="length"))
    missing = [node for node, length in lengths.items() if length is None]
    if 0 < len(missing) < len(lengths):
        raise InputError(f"the node {missing[0]!r} has no 'length', though others have")
    return dict.fromkeys(lengths, 1) if missing else lengths


def edge_flows(graph: Any) -> list[tuple[Any, Any, Any]]:
    """Each edge with its ``flow``, else its ``weight``, else 1."""
    for attribute in _FLOW_ATTRIBUTES:
        edges = list(graph.edges(data=attribute))
        missing = [edge[:2] for edge in edges if edge[2] is None]
        if not missing:
            return edges
        if len(missing) < len(edges):
            raise InputError(f"the edge {missing[0]!r} has no {attribute!r}, though others have")
    for a, b, attributes in graph.edges(data=True):
        if attributes:
            raise InputError(
                f"the edge {(a, b)!r} has {next(iter(attributes))!r} but no 'flow' or 'weight'"
            )
    return [(a, b, 1) for a, b in missing]
