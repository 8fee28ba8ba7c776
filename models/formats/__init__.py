"""Readers and writers of files."""

from .cases.json_form import case_from_dict, case_to_dict

__all__ = ["case_from_dict", "case_to_dict"]
