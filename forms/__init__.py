"""Qt forms: thin fronts on the engine, and on the files that the algorithms read."""
