"""Vertex programs, against a loop over edges that shares no code with the engine."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import superstep as ss

PROGRAMS = """
import numpy as np
import superstep as ss

class Gossip(ss.VertexProgram):
    "Sends, sleeps and remembers in a way that depends on all that it has heard."

    def __init__(self, combiner, direction, along_edge, message, rarity):
        self.combiner, self.direction, self.along_edge = combiner, direction, along_edge
        self.message, self.rarity = np.dtype(message), rarity

    def init(self, vertices):
        return {"last": np.zeros(len(vertices), self.message), "runs": 0, "letters": 0}

    def compute(self, vertices, value, heard):
        value["last"][vertices.has_heard] = heard[vertices.has_heard]
        value["runs"] += 1
        value["letters"] += vertices.has_heard
        mood = vertices.index * 7 + vertices.superstep * 3 + value["letters"]
        words = np.add.outer(mood % 5 - 2, np.arange(np.prod(self.message.shape, dtype=int)))
        sends = True if self.rarity == 1 else mood % self.rarity == 0
        vertices.broadcast(words.reshape(heard.shape), where=sends)
        vertices.vote_to_halt(where=mood % 4 > 0)
        vertices.aggregate("runs", len(vertices))
        vertices.aggregate("mood", mood, "max")

def random_edges(seed):
    random = np.random.default_rng(seed)
    ends = random.integers(0, 300, (2, 700))
    return {"source": ends[0], "target": ends[1], "weight": random.integers(0, 4, 700) / 2}

def graph_of(edges, directed):
    return ss.Graph.from_edges(edges, weight="weight", directed=directed, vertices=range(310))

WAYS = [(True, "out"), (True, "in"), (True, "both"), (True, "neighbors"), (False, "out")]
KINDS = [("copy", "i4"), ("copy", "(3,)i8"), ("copy", "f8"), ("add", "f4"), ("multiply", "(2,)f8")]
CASES = [
    (directed, Gossip(combiner, direction, along_edge, message, rarity))
    for combiner in ("sum", "min", "max")
    for directed, direction in WAYS
    for along_edge, message in KINDS
    for rarity in (1, 3, 40)
]
"""
NAMES = {}
exec(PROGRAMS, NAMES)


def arcs(edges, directed, direction):
    forward = list(zip(*edges.values(), strict=True))
    backward = [(b, a, weight) for a, b, weight in forward]
    if direction == "neighbors":
        heaviest = {(a, b): w for a, b, w in sorted(forward + backward) if a != b}
        return [(a, b, weight) for (a, b), weight in heaviest.items()]
    if not directed:
        return forward + [arc for arc in backward if arc[0] != arc[1]]
    return {"out": forward, "in": backward, "both": forward + backward}[direction]


def naive_gossip(program, links, supersteps):
    width = int(np.prod(program.message.shape))
    last, runs, letters = np.zeros((310, width)), [0] * 310, [0] * 310
    awake, inbox = set(range(310)), {}
    for superstep in range(supersteps):
        due, awake, sent = awake | inbox.keys(), set(), {}
        for vertex in due:
            runs[vertex] += 1
            if vertex in inbox:
                letters[vertex] += 1
                last[vertex] = getattr(np, program.combiner)(inbox[vertex], axis=0)
            mood = vertex * 7 + superstep * 3 + letters[vertex]
            if mood % program.rarity == 0:
                sent[vertex] = mood % 5 - 2 + np.arange(width)
            if mood % 4 == 0:
                awake.add(vertex)
        inbox = {}
        for a, b, weight in links:
            if a in sent:
                ways = {"copy": sent[a], "add": sent[a] + weight, "multiply": sent[a] * weight}
                inbox.setdefault(b, []).append(ways[program.along_edge])
    return last, runs, letters


@pytest.mark.parametrize("case", range(len(NAMES["CASES"])))
def test_every_rule_gives_what_a_plain_loop_gives(case):
    directed, program = NAMES["CASES"][case]
    edges = NAMES["random_edges"](case)
    found = NAMES["graph_of"](edges, directed).run(program, max_supersteps=5)
    last, runs, letters = naive_gossip(program, arcs(edges, directed, program.direction), 5)
    assert (found["last"].reshape(310, -1) == last).all()
    assert (found["runs"].tolist(), found["letters"].tolist()) == (runs, letters)


def test_one_script_gives_the_same_on_three_processes(script):
    source = (
        PROGRAMS
        + """
for seed, (directed, program) in list(enumerate(CASES))[::4]:
    found = graph_of(random_edges(seed), directed).run(program, max_supersteps=5)
    print([found[name].tolist() for name in found], found.stats)
graph = graph_of(random_edges(0), False)
for found in graph.leiden(), graph.bfs(3, parents=True), graph.msf(), graph.dencast(6).clusters():
    print(found.to_polars().rows())
print(ss.dbscan(np.random.default_rng(1).random((200, 2)), 0.06, 3)["cluster"].tolist())
open(f"ran-{ss.process()}-of-{ss.processes()}", "w").close()
"""
    )
    assert script(source, "--processes", 3).stdout == script(source).stdout
    script("import os; assert all(os.path.exists(f'ran-{p}-of-3') for p in range(3))")


def test_a_failure_in_one_process_ends_the_job_with_its_traceback(script):
    source = """
        import superstep as ss
        class Faulty(ss.VertexProgram):
            def init(self, vertices): return 0.0
            def compute(self, vertices, value, heard): 1 / (ss.process() != 1)
        ss.Graph.from_edges([(1, 2)]).run(Faulty())
    """
    errors = script(source, "--processes", 3, succeeds=False).stderr
    assert "process 1: Traceback" in errors
    assert errors.count("ZeroDivisionError") == 1


def test_a_killed_process_is_restarted_from_a_checkpoint(script):
    source = """
        import os, signal, superstep as ss
        class Count(ss.VertexProgram):
            def init(self, vertices): return 1
            def compute(self, vertices, value, heard):
                if vertices.superstep == 0 and os.path.exists("killed"):
                    raise SystemExit("it started again")
                if vertices.superstep == 5 and ss.process() == 1 and not os.path.exists("killed"):
                    open("killed", "w").close()
                    os.kill(os.getpid(), signal.SIGKILL)
                value += heard
                vertices.broadcast(value)
        ring = ss.Graph.from_edges([(n, (n + 1) % 99) for n in range(99)])
        print(set(ring.run(Count(), max_supersteps=9)["value"].tolist()))
    """
    done = script(source, "--processes", 2, "--checkpoint", "saved", "--checkpoint-every", 2)
    assert (done.stdout, "restart 1 of 3" in done.stderr) == ("{256}\n", True)


class Halving(ss.VertexProgram):
    """Its master step changes it, and stops it."""

    def __init__(self, total, log):
        self.share = 1.0
        self.total = total
        type(self).log = staticmethod(log)

    def init(self, vertices):
        return 0.0

    def compute(self, vertices, value, heard):
        self.log(vertices.superstep)
        vertices.broadcast(self.share)
        vertices.aggregate("total", value + heard)
        return value + heard

    def master(self, master):
        self.share /= 2
        if master.aggregates["total"] >= self.total:
            master.stop()


RING = ss.Graph.from_edges([(1, 2), (2, 3), (3, 1)])


def fail_at_five(superstep):
    if superstep == 5:
        raise OverflowError


def test_a_run_resumes_with_its_values_messages_and_attributes(tmp_path):
    with pytest.raises(OverflowError):
        RING.run(Halving(5.95, fail_at_five), checkpoint=tmp_path, checkpoint_every=2)
    supersteps = []
    with pytest.warns(ss.SuperstepWarning, match="resumed at round 4"):
        found = RING.run(Halving(5.95, supersteps.append), checkpoint=tmp_path, resume=True)
    assert (supersteps, found["value"].tolist()) == ([4, 5, 6, 7], [2 - 1 / 64] * 3)

    with pytest.warns(ss.SuperstepWarning, match="started a step again"):
        found = RING.run(Halving(3, supersteps.append), checkpoint=tmp_path, resume=True)
    assert found["value"].tolist() == [1.0] * 3


def test_a_stored_checkpoint_of_version_1_resumes(tmp_path):
    shutil.copytree(Path(__file__).with_name("golden") / "halving", tmp_path / "saved")
    supersteps = []
    with pytest.warns(ss.SuperstepWarning, match="resumed at round 4"):
        found = RING.run(
            Halving(5.95, supersteps.append), checkpoint=tmp_path / "saved", resume=True
        )
    assert (supersteps, found["value"].tolist()) == ([4, 5, 6, 7], [2 - 1 / 64] * 3)


def test_the_examples_give_the_bundled_algorithms_results(root):
    names = {"__name__": "examples"}
    exec((root / "examples/programs.py").read_text(), names)
    graph = NAMES["graph_of"](NAMES["random_edges"](1), True)
    with pytest.warns(ss.SuperstepWarning, match="not converged"):
        expected = graph.pagerank(iterations=5)["rank"]
    np.testing.assert_allclose(graph.run(names["PageRank"](5))["value"], expected, rtol=1e-12)
    labels = graph.run(names["SmallestLabel"]())["value"]
    assert (graph.ids[labels] == graph.components()["component"]).all()
    distances = graph.run(names["Distances"](graph.index_of(3)))["value"]
    assert (distances == np.nan_to_num(graph.sssp(3)["distance"], nan=np.inf)).all()


@pytest.mark.parametrize(
    ("attributes", "error", "message"),
    [
        ({"combiner": "mean"}, ValueError, "`combiner` must be one of"),
        ({"along_edge": "add"}, ValueError, "floats"),
        ({"message": bool}, TypeError, "`message` must be of"),
        ({"init": lambda *_: [1, 2]}, ValueError, "2 rows for 3 vertices"),
        ({"compute": lambda _, v, *__: v.broadcast(0.5)}, TypeError, "int64, not float64"),
        ({"compute": lambda _, v, *__: v.broadcast([1, 2])}, ValueError, "shape"),
        ({"compute": lambda _, v, *__: v.vote_to_halt([0, 1, 2])}, ValueError, "`where`"),
        ({"compute": lambda _, v, value, __: value / 2}, TypeError, "gave float64"),
        ({"compute": lambda it, *_: setattr(it, "direction", "in")}, ValueError, "cannot change"),
        ({"message": "i4", "compute": lambda _, v, *__: v.broadcast(2**32)}, OverflowError, "hold"),
        ({"init": lambda *_: np.int32(0), "compute": lambda *_: 2**32}, OverflowError, "hold"),
    ],
)
def test_mistakes_in_a_program_are_named(attributes, error, message):
    plain = {"init": lambda *_: 0, "compute": lambda *_: None}
    with pytest.raises(error, match=message):
        RING.run(type("Wrong", (ss.VertexProgram,), plain | attributes)(), max_supersteps=2)


@pytest.mark.parametrize("awake", [2, 3])
def test_a_returned_dict_may_use_the_old_values_and_leave_some_out(awake):
    class Shift(ss.VertexProgram):
        message = np.float64

        def init(self, vertices):
            return {"new": 1.0, "old": 0.0, "runs": 0}

        def compute(self, vertices, value, heard):
            vertices.vote_to_halt(where=vertices.index >= awake)
            value["runs"] += 1
            return {"new": value["new"] + 1, "old": value["new"]}

    found = RING.run(Shift(), max_supersteps=3)
    assert [found[name][0] for name in ("new", "old", "runs")] == [4, 3, 3]


def test_another_function_as_an_attribute_starts_the_run_again(tmp_path):
    program = Halving(5.95, fail_at_five)
    program.helper = arcs
    with pytest.raises(OverflowError):
        RING.run(program, checkpoint=tmp_path, checkpoint_every=2)
    program = Halving(5.95, id)
    program.helper = naive_gossip
    with pytest.warns(ss.SuperstepWarning, match="started a step again"):
        RING.run(program, checkpoint=tmp_path, resume=True)


def test_every_process_can_read_what_was_just_saved(script):
    source = """
        import time, superstep as ss
        graph = ss.Graph.from_edges([(1, 2)])
        time.sleep(0.5 * (ss.process() == 0))
        graph.save("graph.ssg")
        print(ss.read("graph.ssg").components().summary)
    """
    assert script(source, "--processes", 3).stdout == "1 component\n"
