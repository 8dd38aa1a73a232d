"""Results as plain, typed data. Nothing here imports the rest of lifetest."""
