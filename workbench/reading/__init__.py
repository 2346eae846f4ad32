"""Files to data: formats, stages and the catalog. It needs only `data`."""
