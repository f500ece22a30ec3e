"""The estimators, by scikit-learn's own checks and against its results."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn.cluster
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import superstep as ss
from superstep.cluster import DBSCAN, HDBSCAN, MOPSO
from superstep.forecast import DencastClassifier, DencastRegressor

pytestmark = pytest.mark.filterwarnings("ignore::superstep.SuperstepWarning")


@parametrize_with_checks([DBSCAN(), HDBSCAN(), MOPSO(), DencastRegressor(), DencastClassifier()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_scikit_learns_own_tests_of_dbscan(script):
    source = """
        import sys, pytest, sklearn.cluster, superstep.cluster
        sklearn.cluster.DBSCAN = superstep.cluster.DBSCAN
        sklearn.cluster.dbscan = superstep.cluster.dbscan
        sys.exit(pytest.main(["-q", "--pyargs", "sklearn.cluster.tests.test_dbscan"]))
    """
    assert " passed" in script(source).stdout


def blobs(seed):
    return make_blobs(150, centers=5, cluster_std=[0.3, 0.6, 1, 1, 2], random_state=seed)[0]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("prepare", "settings"),
    [
        (np.asarray, {"eps": 0.7}),
        (np.float32, {"eps": 0.7, "metric": "chebyshev"}),
        (np.asarray, {"eps": 1e-4, "metric": "cosine"}),
        (np.radians, {"eps": 0.01, "metric": "haversine"}),
        (np.asarray, {"eps": 0.7, "metric": "minkowski", "p": 3}),
        (np.asarray, {"eps": 0.2, "metric": "canberra"}),
        (sparse.csr_array, {"eps": 0.7, "metric": "l1"}),
        (lambda X: sparse.hstack([X, sparse.csr_array((150, 300_000))]), {"eps": 0.7}),
        (pairwise_distances, {"eps": 0.7, "metric": "precomputed"}),
        (lambda X: kneighbors_graph(X, 5, mode="distance"), {"eps": 0.8, "metric": "precomputed"}),
    ],
)
def test_dbscan_has_scikit_learns_labels(seed, prepare, settings):
    X = prepare(blobs(seed))
    weights = np.random.default_rng(seed).integers(-1, 4, 150) if seed % 2 else None
    ours = DBSCAN(**settings).fit(X, sample_weight=weights)
    theirs = sklearn.cluster.DBSCAN(**settings).fit(X, sample_weight=weights)
    assert ours.labels_.tolist() == theirs.labels_.tolist()
    assert ours.core_sample_indices_.tolist() == theirs.core_sample_indices_.tolist()


def assert_same_groups(ours, theirs):
    assert adjusted_rand_score(ours, theirs) == 1
    assert np.minimum(ours, 0).tolist() == np.minimum(theirs, 0).tolist()


def with_gaps(X):
    return np.vstack([[np.nan, 0], X, [np.inf, 1]])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("prepare", "settings"),
    [
        (np.asarray, {}),
        (with_gaps, {}),
        (np.asarray, {"cluster_selection_method": "leaf"}),
        (np.asarray, {"max_cluster_size": 25}),
        (lambda X: np.sin(X * 99), {"allow_single_cluster": True}),
        (np.radians, {"metric": "haversine"}),
        (np.asarray, {"metric": "canberra"}),
        (pairwise_distances, {"metric": "precomputed"}),
    ],
)
def test_hdbscan_has_scikit_learns_clusters_where_nothing_ties(seed, prepare, settings):
    X = prepare(blobs(seed))
    # With more samples than 2, many links weigh one core distance.
    ours = HDBSCAN(6, 2, **settings).fit(X)
    theirs = sklearn.cluster.HDBSCAN(6, 2, copy=True, **settings).fit(X)
    assert_same_groups(ours.labels_, theirs.labels_)
    np.testing.assert_allclose(ours.probabilities_, theirs.probabilities_, atol=1e-6)


@pytest.mark.parametrize(
    "prepare", [np.asarray, pairwise_distances, lambda X: sparse.csr_matrix(pairwise_distances(X))]
)
def test_hdbscan_cuts_as_scikit_learn_does(prepare):
    X = prepare(blobs(1))
    settings = {"min_samples": 4, "metric": "euclidean" if X.shape[1] == 2 else "precomputed"}
    theirs = sklearn.cluster.HDBSCAN(copy=True, **settings).fit(X).dbscan_clustering(0.7)
    assert_same_groups(HDBSCAN(**settings).fit(X).dbscan_clustering(0.7), theirs)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("epsilon", "may_be_single"), [(1.0, False), (30.0, False), (30.0, True)])
def test_an_epsilon_moves_each_cluster_up_the_tree(seed, epsilon, may_be_single):
    # scikit-learn 1.9 fails on this setting with NumPy 2.4, so the reference is a walk up the tree.
    tree = ss.hdbscan(blobs(seed), 6, selection="leaf").tree().to_polars()
    nodes = tree.filter(pl.col("node").is_not_null()).rows(named=True)

    def line(node):
        return [] if node is None else [*line(nodes[node]["parent"]), node]

    chosen = set()
    for leaf in (node["node"] for node in nodes if node["cluster"] is not None):
        allowed = line(leaf)[0 if may_be_single else 1 :]
        early = [node for node in allowed if nodes[node]["lambda"] <= 1 / epsilon]
        chosen.add(early[-1] if early else allowed[0])
    exits = tree.filter(pl.col("node").is_null())["parent"]
    expected = [next((node for node in line(own) if node in chosen), -1) for own in exits]
    settings = {"cluster_selection_method": "leaf", "allow_single_cluster": may_be_single}
    found = HDBSCAN(6, cluster_selection_epsilon=epsilon, **settings).fit_predict(blobs(seed))
    assert_same_groups(found, expected)


def test_hdbscan_has_scikit_learns_centers():
    ours = HDBSCAN(6, 2, store_centers="both").fit(blobs(0))
    theirs = sklearn.cluster.HDBSCAN(6, 2, store_centers="both", copy=True).fit(blobs(0))
    for name in ("centroids_", "medoids_"):
        np.testing.assert_allclose(*(sorted(getattr(it, name).tolist()) for it in (ours, theirs)))


def test_a_grid_search_tunes_a_pipeline():
    X = np.random.default_rng(1).uniform(-3, 3, (90, 1))
    pipeline = make_pipeline(StandardScaler(), DencastClassifier())
    search = GridSearchCV(pipeline, {"dencastclassifier__k": [55, 3]}, cv=3, n_jobs=2)
    assert search.fit(X, np.sin(4 * X[:, 0]) > 0).best_params_ == {"dencastclassifier__k": 3}


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_may_have_text_and_gaps(frame):
    X = frame({"y": [1.0, None, 3.0, 4.0] * 20, "kind": ["a", "b"] * 40})
    fitted = DencastRegressor().fit(X, [[10, 1], [20, 2]] * 40)
    np.testing.assert_allclose(fitted.predict(X[:2]), [[10, 1], [20, 2]], atol=0.01)
    assert fitted.feature_names_in_.tolist() == ["y", "kind"]


def test_intervals_hold_about_their_share():
    random = np.random.default_rng(2)
    X = random.uniform(size=(2000, 2))
    y = X[:, 0] + random.normal(0, 0.1, 2000)
    low, high = DencastRegressor(embedding=False).fit(X[:1000], y[:1000]).predict_interval(X[1000:])
    assert 0.86 < ((low <= y[1000:]) & (y[1000:] <= high)).mean() < 0.94


def test_numbers_of_a_categorical_type_are_categories():
    shops = [101, 7, 55] * 20
    table = pd.DataFrame({"shop": pd.Categorical(shops), "till": [1, 2] * 30, "y": [1, 5, 2] * 20})
    for declared, same in [(None, ["shop"]), ("till", ["shop", "till"])]:
        typed = ss.fit(table, "y", categorical=declared)
        plain = ss.fit(table.assign(shop=shops), "y", categorical=same)
        assert typed._native.features == plain._native.features
    np.testing.assert_allclose(typed.predict(table)["y"], table["y"], atol=0.01)


def test_a_frame_with_its_columns_in_another_order_is_refused():
    X = pd.DataFrame({0: [1, 2, 3, 4], 1: [9, 7, 8, 6]})
    with pytest.raises(ValueError, match="but `fit` had"):
        DencastRegressor(k=1).fit(X, [1, 2, 3, 4]).predict(X[[1, 0]])
