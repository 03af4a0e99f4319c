"""PHONEBOOK's word lists, as Riis (1998) divides them."""

from itertools import product

LISTS = {
    "train": [*map("".join, product("abcd", "ahmqt")), "ea"],
    "dev": ["ao", "ay"],
    "test": [*map("".join, product("abcd", "dr"))],
}
