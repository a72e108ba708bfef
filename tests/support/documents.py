"""Changing one value of a JSON document."""

import copy


def edited(document, place, value):
    """A copy with the value put at a place, such as ["players", 0, "id"]. A function is applied to what is there."""
    if not place:
        return value(document) if callable(value) else value
    changed, key = copy.copy(document), place[0]
    changed[key] = edited(document.get(key) if isinstance(document, dict) else document[key], place[1:], value)
    return changed


def places(document):
    """Every place in a document, taking only the first entry of each list."""
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(len(document[:1])):
            yield [key]
            yield from ([key, *rest] for rest in places(document[key]))
