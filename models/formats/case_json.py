"""Moved to `cases/json_form.py`."""

from .cases.json_form import case_to_dict as case_to_dict
