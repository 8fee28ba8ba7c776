"""The built-in cases, the generator, and the download of public data."""
