"""Fuzz targets. Each has `seeds()`, and `check(data)`, which must not raise for any bytes."""
