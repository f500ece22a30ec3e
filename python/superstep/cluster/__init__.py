"""Clustering as scikit-learn estimators. `DBSCAN`, `dbscan` and `HDBSCAN` replace its own."""

from superstep.cluster._dbscan import DBSCAN, dbscan
from superstep.cluster._hdbscan import HDBSCAN
from superstep.cluster._mopso import MOPSO

__all__ = ["DBSCAN", "HDBSCAN", "MOPSO", "dbscan"]
