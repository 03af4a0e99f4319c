"""Small tables of symbols, written compactly."""


def pairs(text: str) -> dict[str, str]:
    """{"a": "b", "c": "d"} from "a=b c=d"."""
    return dict(pair.split("=") for pair in text.split())
