"""Files in and out: the readers, the catalog and saved results."""
