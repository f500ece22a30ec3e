"""A method for each graph algorithm, with the name and the flags of its command."""

from abc import ABC, abstractmethod
from typing import Any, Unpack

from superstep._options import RunOptions, keywords
from superstep._result import Result


class Algorithms(ABC):
    """In the examples, `graph` is the undirected triangle a, b, c, with an edge from c to d."""

    @abstractmethod
    def _run(self, name: str, settings: dict[str, Any]) -> Result: ...

    def dencast(
        self,
        min_pts: int,
        *,
        min_sim: float | None = None,
        max_distance: float | None = None,
        similarity: str | None = None,
        label_change_rate: float | None = None,
        min_cluster_size: int | None = None,
        distances: bool | None = None,
        selection: str | None = None,
        max_cluster_size: int | None = None,
        merge_within: float | None = None,
        allow_single_cluster: bool | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Density clusters: `id`, `cluster` (-1 for noise) and `role`.

        A core has `min_pts` neighbours, by edges of at least `min_sim` or at most `max_distance`.
        `similarity`, "cosine" or "jaccard", first weighs each edge by the neighbours that its ends
        share. With `min_cluster_size` it takes the most stable clusters over all thresholds, and
        adds `probability`. Then `distances` says that weights are distances, and the remaining
        keywords are those of `superstep.hdbscan`.

        >>> graph.dencast(min_pts=2)["role"].tolist()
        ['core', 'core', 'core', 'border']
        """
        return self._run("dencast", keywords(locals()))

    def cores(
        self,
        min_pts: int,
        *,
        min_sim: float | None = None,
        max_distance: float | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """DENCAST's cores: `id` and `core`."""
        return self._run("cores", keywords(locals()))

    def leiden(
        self,
        *,
        resolution: float | None = None,
        weighted: bool | None = None,
        iterations: int | None = None,
        levels: bool | None = None,
        seed: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Connected communities of high modularity: `id` and `community`, its smallest id.

        A higher `resolution` gives smaller ones. `levels` adds the finer levels as columns.

        >>> graph.leiden(resolution=0.5)["community"].tolist()
        ['a', 'a', 'a', 'a']
        """
        return self._run("leiden", keywords(locals()))

    def communities(self, iterations: int, **options: Unpack[RunOptions]) -> Result:
        """Communities by label propagation: `id` and `community`."""
        return self._run("communities", keywords(locals()))

    def components(self, *, method: str | None = None, **options: Unpack[RunOptions]) -> Result:
        """Weakly connected components: `id` and `component`, its smallest id.

        `method`, "union-find" or "label-propagation", does not change the result.
        """
        return self._run("components", keywords(locals()))

    def scc(self, *, method: str | None = None, **options: Unpack[RunOptions]) -> Result:
        """Strongly connected components: `id` and `component`, its smallest id."""
        return self._run("scc", keywords(locals()))

    def pagerank(
        self,
        *,
        iterations: int | None = None,
        tolerance: float | None = None,
        damping: float | None = None,
        source: Any | None = None,
        weighted: bool | None = None,
        convention: str | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """PageRank: `id` and `rank`.

        It runs for some `iterations`, or until less rank than `tolerance` moves. With `source`, one
        id or several, the walk jumps only there. `convention` is "standard" or "graphx".

        >>> graph.pagerank(tolerance=1e-9)["rank"].round(2).tolist()
        [0.25, 0.25, 0.37, 0.14]
        """
        return self._run("pagerank", keywords(locals()))

    def betweenness(
        self,
        *,
        sample: int | None = None,
        seed: int | None = None,
        weighted: bool | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """The shortest paths through each vertex, not normalised: `id` and `betweenness`.

        `sample` estimates it from that many sources. If `weighted`, weights are lengths.
        """
        return self._run("betweenness", keywords(locals()))

    def harmonic(
        self,
        *,
        approximate: bool | None = None,
        seed: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """The sum of 1 / hops from each other vertex: `id` and `harmonic`."""
        return self._run("harmonic", keywords(locals()))

    def hits(
        self,
        *,
        weighted: bool | None = None,
        tolerance: float | None = None,
        max_iterations: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Hubs and authorities: `id`, `hub` and `authority`."""
        return self._run("hits", keywords(locals()))

    def eigenvector(
        self,
        *,
        weighted: bool | None = None,
        tolerance: float | None = None,
        max_iterations: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Eigenvector centrality: `id` and `centrality`."""
        return self._run("eigenvector", keywords(locals()))

    def katz(
        self,
        *,
        alpha: float | None = None,
        weighted: bool | None = None,
        tolerance: float | None = None,
        max_iterations: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Katz centrality: `id` and `centrality`."""
        return self._run("katz", keywords(locals()))

    def bfs(
        self, source: Any, *, parents: bool | None = None, **options: Unpack[RunOptions]
    ) -> Result:
        """Hops from `source`: `id`, `depth` and with `parents`, `parent`.

        >>> graph.bfs("d")["depth"].tolist()
        [2, 2, 1, 0]
        """
        return self._run("bfs", keywords(locals()))

    def sssp(
        self,
        source: Any,
        *,
        parents: bool | None = None,
        bucket_width: float | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Shortest paths by weight: `id`, `distance` and with `parents`, `parent`."""
        return self._run("sssp", keywords(locals()))

    def landmarks(self, to: Any, **options: Unpack[RunOptions]) -> Result:
        """Hops to each of the ids `to`: `id`, and `hops_to_ID` for each."""
        return self._run("landmarks", keywords(locals()))

    def triangles(self, **options: Unpack[RunOptions]) -> Result:
        """The triangles that each vertex is in: `id` and `triangles`.

        >>> graph.triangles().summary
        '1 triangle'
        """
        return self._run("triangles", keywords(locals()))

    def lcc(self, **options: Unpack[RunOptions]) -> Result:
        """The local clustering coefficient: `id` and `coefficient`."""
        return self._run("lcc", keywords(locals()))

    def kcore(self, **options: Unpack[RunOptions]) -> Result:
        """The deepest k-core that each vertex is in: `id` and `coreness`."""
        return self._run("kcore", keywords(locals()))

    def degrees(self, **options: Unpack[RunOptions]) -> Result:
        """The edges that arrive and leave: `id`, `in` and `out`."""
        return self._run("degrees", keywords(locals()))

    def msf(self, **options: Unpack[RunOptions]) -> Result:
        """A minimum spanning forest: `source`, `target` and `weight`."""
        return self._run("msf", keywords(locals()))

    def truss(self, **options: Unpack[RunOptions]) -> Result:
        """The densest truss that each edge is in: `source`, `target` and `trussness`."""
        return self._run("truss", keywords(locals()))

    def similarity(self, *, measure: str | None = None, **options: Unpack[RunOptions]) -> Result:
        """How alike the ends of each edge are: `source`, `target` and `similarity`.

        `measure`, "cosine" or "jaccard", compares their neighbourhoods.
        """
        return self._run("similarity", keywords(locals()))

    def walks(
        self,
        length: int,
        *,
        per_vertex: int | None = None,
        weighted: bool | None = None,
        seed: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Random walks of `length` steps from every vertex: `walk`, `step` and `id`."""
        return self._run("walks", keywords(locals()))

    def svdpp(
        self,
        *,
        rank: int | None = None,
        iterations: int | None = None,
        regularization: float | None = None,
        seed: int | None = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """SVD++ on ratings from users to items: `id`, the two biases, and the factors."""
        return self._run("svdpp", keywords(locals()))
