"""The terms in which a writer's entry states what its file holds."""

from dataclasses import dataclass
from enum import Enum, auto


class Ids(Enum):
    """How a file names the vertices."""

    # The graph's own ids. If the file numbers the vertices as well, the ids are still expected.
    KEPT = auto()
    # The graph's own ids, spelled like 1.01e+02. Any spelling of the same number is right.
    AS_FLOATS = auto()
    FROM_0 = auto()
    FROM_1 = auto()
    # n0, n1 and so on.
    FROM_N0 = auto()
    # Not at all: they are the rows of a matrix, which a reader may number from 0 or from 1.
    UNNAMED = auto()


@dataclass(frozen=True)
class GraphContents:
    """What a writer keeps of a graph, and which variants of the graph it is given."""

    integer_ids: Ids = Ids.KEPT
    # None if the writer has no text ids.
    text_ids: Ids | None = Ids.KEPT
    # The characters of an id that the tool refuses, or cannot read back from its own file.
    loses: str = ""
    weights: bool = True
    states_direction: bool = False
    # An undirected edge is in the file twice, once from each end.
    mirrored: bool = False
    # The values of `directed` to try. A data frame has no undirected variant.
    directions: tuple[bool, ...] = (True, False)


@dataclass(frozen=True)
class TableContents:
    """Where a file has the id and the coordinates, as `--id` and `--columns` take them."""

    id: str
    coordinates: str
