"""The Processing algorithms: each declares, reads, calls the engine and writes."""
