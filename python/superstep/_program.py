"""Vertex programs, on whole arrays."""

import io
import json
import pickle
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from superstep import _native
from superstep._columns import Array, packed
from superstep._fingerprint import fingerprint
from superstep._result import Result

if TYPE_CHECKING:
    from superstep._graph import Graph

MESSAGE_TYPES = ("int32", "int64", "float32", "float64")
MERGES: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}
# Of what a checkpoint holds. docs/formats.md describes it.
STATE_VERSION = 1
# The engine reads these attributes of a program once, before `init`.
RULE = ("combiner", "direction", "along_edge")


class VertexProgram:
    """What the vertices do, written for all of them at once. `graph.run` runs it.

    >>> import numpy as np
    >>> class SmallestLabel(ss.VertexProgram):
    ...     combiner, direction = "min", "both"
    ...
    ...     def init(self, vertices):
    ...         return vertices.index
    ...
    ...     def compute(self, vertices, label, heard):
    ...         better = heard < label
    ...         np.minimum(label, heard, out=label)
    ...         vertices.broadcast(label, where=better | (vertices.superstep == 0))
    ...         vertices.vote_to_halt()
    >>> graph.run(SmallestLabel())["value"].tolist()
    [0, 0, 0, 0]

    Attributes:
        combiner: how the messages for one vertex become one, number by number.
        direction: the edges that a broadcast follows. "neighbors" takes one to each distinct
            neighbour.
        along_edge: whether an edge copies a message, adds its weight or multiplies by it.
        message: a message's type, such as `np.float64`, or `(np.float32, 16)` for a vector. By
            default, that of a value.
    """

    combiner: str = "sum"
    direction: str = "out"
    along_edge: str = "copy"
    message: DTypeLike | None = None

    def init(self, vertices: "Vertices") -> Any:
        """The first values: an array with a row for each vertex, or a dict of such arrays."""
        raise NotImplementedError(f"{type(self).__name__} has no `init`")

    def compute(self, vertices: "Vertices", value: Any, heard: Array) -> Any:
        """One superstep of the vertices that are due, of which a process may have none.

        Change `value` in place, or return the new one. `heard` has each vertex's combined message.
        If none came, it is 0 for "sum", and the greatest or least number for "min" or "max".
        """
        raise NotImplementedError(f"{type(self).__name__} has no `compute`")

    def master(self, master: "Master") -> None:
        """Runs after each superstep, alike in every process. It may change the attributes that you
        added, but not those that say how messages travel.
        """


class Vertices:
    """The vertices that are due. Their order is the engine's own, and the same in every array.

    Attributes:
        superstep: its number, from 0.
        vertex_count: of the whole graph.
        has_heard: whether a message came.
        aggregates: those of the superstep before, by name.
    """

    def __init__(self, run: "_Run", superstep: int, slots: Array | None, has_heard: Array) -> None:
        self._run = run
        self._slots = slots
        self.superstep = superstep
        self.vertex_count = run.graph.vertex_count
        self.has_heard = has_heard
        self.aggregates: Mapping[str, Any] = run.aggregates
        self._senders: bool | Array = False
        self._messages: Array | None = None
        self._awake: bool | Array = True
        self._contributions: list[tuple[str, str, Any]] = []

    def __len__(self) -> int:
        return len(self.has_heard)

    def __repr__(self) -> str:
        return f"<superstep.Vertices: {len(self):,} due in superstep {self.superstep}>"

    def _select(self, by_slot: Array) -> Array:
        return by_slot if self._slots is None else by_slot.take(self._slots, axis=0)

    @property
    def index(self) -> Array:
        """Each one's position in `graph.ids`. Use it in values, and to look up your own arrays."""
        return self._select(self._run.indices)

    @property
    def id(self) -> Array:
        """Each one's id."""
        ids: Array = self._run.graph.ids[self.index]
        return ids

    @property
    def out_degree(self) -> Array:
        """The number of edges that leave each."""
        return self._select(self._run.out_degrees)

    @property
    def in_degree(self) -> Array:
        """The number of edges that arrive at each."""
        return self._select(self._run.in_degrees)

    def broadcast(self, message: ArrayLike, where: ArrayLike = True) -> None:
        """Sends each vertex's row of `message` along its edges, if `where` is true for it."""
        if self._messages is not None:
            raise RuntimeError("`broadcast` works once in a superstep: choose with `np.where`")
        kind = self._run.message
        message = np.asarray(message)
        if not np.can_cast(message.dtype, kind.base, "same_kind"):
            cause = f"messages are of {kind.base}, not {message.dtype}"
            raise TypeError(f"{cause}: set the program's `message`")
        _check_range(message, kind.base, "a message")
        self._senders = self._flags(where)
        # A copy, since the program may go on to change its array.
        self._messages = np.empty(len(self), kind)
        if message.ndim and message.shape not in (self._messages.shape, kind.shape):
            raise ValueError(f"`message` has the shape {message.shape}, not {self._messages.shape}")
        self._messages[...] = message

    def vote_to_halt(self, where: ArrayLike = True) -> None:
        """Lets those vertices sleep until a message comes. The run ends when all sleep."""
        halts = self._flags(where)
        awake = np.logical_and(self._awake, np.logical_not(halts))
        self._awake = awake if awake.ndim else bool(awake)

    def aggregate(
        self, name: str, values: ArrayLike, how: Literal["sum", "min", "max"] = "sum"
    ) -> None:
        """Contributes a number, or each row of an array, to the aggregate `name`.

        The master step and the next superstep see the result over all processes. A "min" or "max"
        of nothing is absent.
        """
        if how not in MERGES:
            raise ValueError(f"`how` must be one of {list(MERGES)}, not {how!r}")
        rows = np.atleast_1d(values)
        if len(rows) or how == "sum":
            self._contributions.append((name, how, MERGES[how].reduce(rows, axis=0).tolist()))

    def _flags(self, where: ArrayLike) -> bool | Array:
        flags = np.array(where)
        if flags.dtype != bool or flags.shape not in ((), (len(self),)):
            found = f"{flags.dtype} of shape {flags.shape}"
            raise ValueError(f"`where` must be a boolean, or {len(self)} of them, not {found}")
        return flags if flags.ndim else bool(flags)


class Master:
    """What a program sees between supersteps.

    Attributes:
        superstep: the one that has just ended.
        aggregates: what it contributed to, by name.
    """

    def __init__(self, superstep: int, aggregates: Mapping[str, Any]) -> None:
        self.superstep = superstep
        self.aggregates = aggregates
        self._goes_on = True

    def stop(self) -> None:
        """Ends the run."""
        self._goes_on = False


class _Run:
    """This process's values. The engine calls these methods."""

    def __init__(self, graph: "Graph", program: VertexProgram) -> None:
        self.graph = graph
        self.program = program
        self.rule = {name: getattr(program, name) for name in RULE}
        self.aggregates: dict[str, Any] = {}
        self.superstep = 0

    def start(
        self, indices: Array, out_degrees: Array, in_degrees: Array | None
    ) -> tuple[str, int]:
        self.indices = indices
        self.out_degrees = out_degrees
        self.in_degrees = out_degrees if in_degrees is None else in_degrees
        for array in (self.indices, self.out_degrees, self.in_degrees):
            array.flags.writeable = False
        first = self.program.init(Vertices(self, 0, None, np.zeros(len(indices), bool)))
        self.is_dict = isinstance(first, Mapping)
        self.values = {name: self._rows(name, array) for name, array in self._named(first).items()}
        if self.program.message is not None:
            self.message = np.dtype(self.program.message)
        elif self.is_dict:
            raise TypeError("a program whose value is a dict must set `message`")
        else:
            self.message = np.dtype((self.values["value"].dtype, self.values["value"].shape[1:]))
        if self.message.base.name not in MESSAGE_TYPES:
            raise TypeError(f"`message` must be of {MESSAGE_TYPES}, not {self.message.base}")
        return self.message.base.name, int(np.prod(self.message.shape))

    def _named(self, value: Any) -> dict[str, Any]:
        return dict(value) if self.is_dict else {"value": value}

    def _rows(self, name: str, first: Any) -> Array:
        array = np.array(first, order="C")
        if array.dtype.hasobject or name == "id":
            raise TypeError(
                f"`init` must give arrays of numbers, and none called 'id': see {name!r}"
            )
        if array.ndim == 0:
            return np.full(len(self.indices), array)
        if len(array) != len(self.indices):
            raise ValueError(f"`init` gave {len(array)} rows for {len(self.indices)} vertices")
        return array

    def compute(
        self, superstep: int, slots: Array | None, heard: Array, has_heard: Array
    ) -> tuple[bool | Array, Array, bool | Array, bytes]:
        self.superstep = superstep
        vertices = Vertices(self, superstep, slots, has_heard)
        values = {name: vertices._select(array) for name, array in self.values.items()}
        value = values if self.is_dict else values["value"]
        heard = heard.reshape(len(vertices), *self.message.shape)
        returned = self.program.compute(vertices, value, heard)
        self._check_rule()
        if returned is not None:
            values |= self._named(returned)
        for name, new in [(name, self._apart(name, new)) for name, new in values.items()]:
            self._store(name, slots, new)
        messages = vertices._messages
        if messages is None:
            messages = np.empty(0, self.message.base)
        contributions = json.dumps(vertices._contributions).encode()
        return vertices._senders, packed(messages, None), vertices._awake, contributions

    def _check_rule(self) -> None:
        for name, first in self.rule.items():
            if getattr(self.program, name) != first:
                raise ValueError(f"`{name}` cannot change during a run: start another run")

    def _apart(self, name: str, new: ArrayLike) -> Array:
        """A copy, if storing another of the values could overwrite `new`."""
        array = np.asarray(new)
        others = (stored for other, stored in self.values.items() if other != name)
        return array.copy() if any(np.may_share_memory(array, it) for it in others) else array

    def _store(self, name: str, slots: Array | None, new: Array) -> None:
        if name not in self.values:
            raise KeyError(f"`compute` gave {name!r}, which `init` did not")
        stored = self.values[name]
        if not np.can_cast(new.dtype, stored.dtype, "same_kind"):
            raise TypeError(f"`compute` gave {new.dtype}, but `init` made {name!r} {stored.dtype}")
        _check_range(new, stored.dtype, repr(name))
        if slots is not None:
            stored[slots] = new
        elif new is not stored:
            stored[...] = new

    def master(self, contributions: list[bytes]) -> bool:
        self.aggregates = {}
        for of_process in contributions:
            for name, how, part in json.loads(of_process):
                known = self.aggregates
                known[name] = (
                    MERGES[how](known[name], part) if name in known else np.array(part)[()]
                )
        master = Master(self.superstep, self.aggregates)
        self.program.master(master)
        return master._goes_on

    def identity(self) -> str:
        return fingerprint(self.program, self.values)

    def save(self) -> bytes:
        state = (self.values, self.aggregates, vars(self.program))
        return bytes([STATE_VERSION]) + pickle.dumps(state, protocol=5)

    def restore(self, state: bytes) -> None:
        if state[0] != STATE_VERSION:
            raise ValueError(f"the checkpoint is of version {state[0]}, from a later release")
        self.values, self.aggregates, attributes = pickle.loads(state[1:])
        vars(self.program).update(attributes)

    def finish(self) -> bytes:
        """This process's rows, for the others."""
        stream = io.BytesIO()
        for array in (self.indices, *self.values.values()):
            np.save(stream, array, allow_pickle=False)
        return stream.getvalue()


def _check_range(numbers: Array, dtype: np.dtype[Any], what: str) -> None:
    """NumPy would wrap an integer that is too large for `dtype`."""
    if dtype.kind in "iu" and numbers.size and not np.can_cast(numbers.dtype, dtype):
        for number in (int(numbers.min()), int(numbers.max())):
            if not np.iinfo(dtype).min <= number <= np.iinfo(dtype).max:
                raise OverflowError(f"{what} is of {dtype}, which cannot hold {number}")


def run_program(graph: "Graph", program: VertexProgram, settings: dict[str, Any]) -> Result:
    if not isinstance(program, VertexProgram):
        raise TypeError(f"`program` must be an instance of a VertexProgram, not {program!r}")
    run = _Run(graph, program)
    supersteps, of_processes = _native.run_program(graph._native, run, settings | run.rule)

    parts = [[run.indices, *run.values.values()]]
    if of_processes:
        parts = [[np.load(stream) for _ in parts[0]] for stream in map(io.BytesIO, of_processes)]
    columns = {"id": np.arange(graph.vertex_count)}
    for place, (name, own) in enumerate(run.values.items(), 1):
        columns[name] = np.empty((graph.vertex_count, *own.shape[1:]), own.dtype)
        for arrays in parts:
            columns[name][arrays[0]] = arrays[place]
    summary = f"{type(program).__name__} ran {supersteps:,} superstep{'s' * (supersteps != 1)}"
    result = Result(columns, summary, {"supersteps": supersteps, "aggregates": run.aggregates})
    result._graph = graph
    result._of_vertices.add("id")
    return result
