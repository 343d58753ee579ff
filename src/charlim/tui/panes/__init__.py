"""The widgets. Each draws what the session holds, and takes the keys meant for it."""
