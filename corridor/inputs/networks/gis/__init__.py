"""Readers of GIS and OpenStreetMap files. Import them only after `files.require_gis`."""
