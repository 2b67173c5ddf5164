"""Problems in a study that can be seen before it is run."""
