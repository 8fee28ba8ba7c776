"""A case as plain data."""

from ..files.formats.cases.json_form import case_from_dict, case_to_dict

__all__ = ["case_from_dict", "case_to_dict"]
