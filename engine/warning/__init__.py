"""When the warning is issued, heard and acted on."""
