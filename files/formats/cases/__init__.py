"""A case on disk: a JSON file, an xlsx workbook, or a folder of CSV tables."""
