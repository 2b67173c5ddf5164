"""Parameters and outputs that algorithms of several groups have in common."""
