"""The NetworkX backend. It gives NetworkX's answer, or declines."""
