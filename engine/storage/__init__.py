"""Files and tables: archives, JSON documents, CSV in and out, and the attributes of layers."""
