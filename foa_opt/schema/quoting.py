"""Quote a user's data in a message."""

import json


def shown(value: object) -> str:
    """A cell, column names or a JSON value, on one line and short enough for a message."""
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."
