"""The id that a PyPSA component has in a case."""

from ...formats.pypsa.attributes import NOUNS
from ...formats.pypsa.tables import Item

# PyPSA keeps the names of these tables apart, and a case does not.
_SHARES_IDS_WITH = {"transformers": "lines", "storage_units": "generators", "stores": "storage_units"}


def id_of(item: Item) -> str:
    """Its name, or `transformer NAME` and the like where another component has that name."""
    if item.name not in item.tables.items.get(_SHARES_IDS_WITH.get(item.table, ""), ()):
        return item.name
    item.assume(f"a name that is taken gets '{NOUNS[item.table]}' before it")
    return f"{NOUNS[item.table]} {item.name}"


def filling_id(item: Item) -> str:
    """That of the fixed flow which brings a store within its limits."""
    return f"e_initial of store {item.name}"
