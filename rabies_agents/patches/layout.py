"""Where and how large to draw patches."""

import math

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

_MOST_TO_UNTANGLE = 300  # Kamada and Kawai's layout takes minutes for thousands of patches


def disc_radii(positions: NDArray[np.float64], dogs: NDArray[np.int64]) -> NDArray[np.float64]:
    """Radii of discs whose areas follow their dogs, such that few overlap and none is too small to see."""
    places = np.unique(positions, axis=0)
    spacing = np.median(KDTree(places).query(places, k=2)[0][:, 1]) if len(places) > 1 else 1.0
    largest = max(0.36 * spacing, np.ptp(places, axis=0).max() / (8 * math.sqrt(len(places)) + 8))
    return largest * np.sqrt(np.maximum(dogs / dogs.max(), 0.1))


def diagram_positions(patches: int, links: NDArray[np.intp]) -> NDArray[np.float64]:
    """An x and y for each patch, with linked ones about 1 apart and separate clusters set out in rows."""
    graph = nx.empty_graph(patches)
    graph.add_edges_from(links.tolist())
    clusters = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_shape(graph, cluster) for cluster in clusters]
    page_width = max(math.sqrt(2 * patches), *(shape[:, 0].max() for shape in shapes)) + 0.5
    positions = np.zeros((patches, 2))
    left = top = bottom = 0.0
    for cluster, shape in zip(clusters, shapes, strict=True):
        width, height = shape.max(axis=0)
        if left + width > page_width:
            left, top = 0.0, bottom + 1
        positions[cluster] = shape + np.array([left, top])
        left, bottom = left + width + 1, max(bottom, top + height)
    return positions * [1, -1]


def _shape(graph: nx.Graph, cluster: list[int]) -> NDArray[np.float64]:
    """One connected cluster, lying on its long side, with its corner at the origin."""
    if len(cluster) <= 2:
        return np.c_[np.arange(len(cluster)), np.zeros(len(cluster))]
    part = graph.subgraph(cluster)
    place = (nx.kamada_kawai_layout if len(cluster) <= _MOST_TO_UNTANGLE else nx.circular_layout)(part)
    link_length = np.median([math.dist(place[one], place[other]) for one, other in part.edges])
    points = np.array([place[patch] for patch in cluster]) / link_length
    points = points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T
    points *= np.where(points[0] > points.mean(axis=0), -1, 1)  # the same way up on every platform
    return points - points.min(axis=0)
