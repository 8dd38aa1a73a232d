"""Rules of withdrawal that may adapt to a test as it runs. The best of them bounds every fixed scheme."""
