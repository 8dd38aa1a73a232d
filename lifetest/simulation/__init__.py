"""Analysis of a planned test, by running it many times: `api.simulate`."""
