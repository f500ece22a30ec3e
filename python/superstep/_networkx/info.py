"""What NetworkX reads whenever it is imported. So this imports nothing heavy."""

from typing import Any

FUNCTIONS = [
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path_length",
    "ancestors",
    "average_clustering",
    "betweenness_centrality",
    "clustering",
    "connected_components",
    "core_number",
    "descendants",
    "harmonic_centrality",
    "has_path",
    "is_connected",
    "is_directed_acyclic_graph",
    "is_strongly_connected",
    "is_weakly_connected",
    "node_connected_component",
    "number_connected_components",
    "number_strongly_connected_components",
    "number_weakly_connected_components",
    "pagerank",
    "single_source_dijkstra_path_length",
    "single_source_shortest_path_length",
    "single_target_shortest_path_length",
    "transitivity",
    "triangles",
    "weakly_connected_components",
]


def get_info() -> dict[str, Any]:
    return {
        "backend_name": "superstep",
        "project": "superstep-graph",
        "package": "superstep",
        "short_summary": "A parallel graph engine in Rust.",
        "functions": {name: {} for name in FUNCTIONS},
    }
