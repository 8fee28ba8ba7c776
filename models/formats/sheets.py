"""Moved to `spreadsheets/sheets.py`."""

from .spreadsheets.sheets import csv_bytes as csv_bytes
