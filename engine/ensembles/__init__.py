"""Several weighted floods as one result: breach scenarios, probabilistic maps and annual risk."""
