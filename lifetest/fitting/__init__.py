"""Analysis of a finished test: `api.fit` and `prediction.predict`."""
