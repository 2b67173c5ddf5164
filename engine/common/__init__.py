"""What every other package may use: errors, progress, array helpers and the check of the installation."""
