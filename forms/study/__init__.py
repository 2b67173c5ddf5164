"""The study panel: a front to the algorithms that keeps all that they make in one folder."""
