"""Three vertex programs. It runs in one process, or as `python -m superstep --processes 3 ...`."""

import numpy as np
from numpy.typing import NDArray

import superstep as ss

Floats = NDArray[np.float64]
Labels = NDArray[np.int32]


class SmallestLabel(ss.VertexProgram):
    """Connected components: each vertex keeps the smallest index that it hears of."""

    combiner, direction = "min", "both"

    def init(self, vertices: ss.Vertices) -> Labels:
        return vertices.index.astype(np.int32)

    def compute(self, vertices: ss.Vertices, label: Labels, heard: Labels) -> None:
        better = heard < label
        np.minimum(label, heard, out=label)
        vertices.broadcast(label, where=vertices.superstep == 0 or better)
        vertices.vote_to_halt()


class Distances(ss.VertexProgram):
    """Shortest paths by weight, from the vertex with the index `source`."""

    combiner, along_edge = "min", "add"

    def __init__(self, source: int) -> None:
        self.source = source

    def init(self, vertices: ss.Vertices) -> float:
        return np.inf

    def compute(self, vertices: ss.Vertices, distance: Floats, heard: Floats) -> Floats:
        if vertices.superstep == 0:
            heard[vertices.index == self.source] = 0
        vertices.broadcast(heard, where=heard < distance)
        vertices.vote_to_halt()
        return np.minimum(distance, heard)


class PageRank(ss.VertexProgram):
    """An aggregate collects the rank of the sinks, and the master step ends the run."""

    def __init__(self, iterations: int, damping: float = 0.85) -> None:
        self.iterations = iterations
        self.damping = damping

    def init(self, vertices: ss.Vertices) -> float:
        # Nobody halts, so every superstep has these vertices, in this order.
        self.sinks = np.flatnonzero(vertices.out_degree == 0)
        self.shares = 1 / np.maximum(vertices.out_degree, 1)
        return 1 / vertices.vertex_count

    def compute(self, vertices: ss.Vertices, rank: Floats, heard: Floats) -> None:
        if vertices.superstep > 0:
            jumping = 1 - self.damping + self.damping * vertices.aggregates["sunk"]
            np.multiply(heard, self.damping, out=rank)
            rank += jumping / vertices.vertex_count
        vertices.aggregate("sunk", rank[self.sinks])
        vertices.broadcast(rank * self.shares)

    def master(self, master: ss.Master) -> None:
        if master.superstep == self.iterations:
            master.stop()


if __name__ == "__main__":
    graph = ss.read("examples/flavors.csv", directed=False)
    print(graph.run(PageRank(20)))
