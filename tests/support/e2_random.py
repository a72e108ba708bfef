"""Random values of any described ASN.1 type, and damage to their encodings."""

import math

from xapps.e2.aper import types as t


def random_value(kind, rng, depth=0):
    """Numbers favour the edges of their ranges and octet counts, where encodings change form."""

    def inner(member):
        return random_value(member, rng, depth + 1)

    match kind:
        case t.Null():
            return None
        case t.Boolean():
            return rng.random() < 0.5
        case t.Real():
            return math.ldexp(rng.choice([0, 1, rng.uniform(-1, 1)]), rng.choice([3, 20, rng.randint(-900, 900)]))
        case t.Range():
            return _within(kind._low, kind._high, rng)
        case t.Integer():
            return rng.choice([1, -1]) * _within(0, 2**62, rng)
        case t.Enumerated():
            return rng.choice(kind._root + kind._additions)
        case t.BitString():
            size = _size(kind, rng, 70)
            return t.Bits(rng.getrandbits(size), size)
        case t.Text():
            return "".join(rng.choices("abcXYZ019 .-", k=_size(kind, rng, 160)))
        case t.OctetString():
            return rng.randbytes(_size(kind, rng, 160))
        case t.SequenceOf():
            return [inner(kind._item) for _ in range(_size(kind, rng, 2))]
        case t.Sequence():
            fields = kind._fields + [(name, member, True) for name, member in kind._additions]
            chance = 0.5 if depth < 16 else 0
            return {name: inner(member) for name, member, optional in fields if not optional or rng.random() < chance}
        case t.Choice():
            name = rng.choice([name for name, member in kind._kinds.items() if member])
            return {name: inner(kind._kinds[name])}
        case t.Recursive():
            return inner(kind._resolve())
        case t.FirstOf():
            return inner(kind._layouts[0])
    raise TypeError(kind)


def _within(low, high, rng):
    edge = low + 2 ** (8 * rng.randint(0, 5) - rng.randint(0, 1) + 8) - rng.randint(0, 1)
    return min(high, rng.choice([low, high, edge, rng.randint(low, high)]))


def _size(kind, rng, most):
    low, high = kind._size._low, kind._size._high
    return rng.randint(low, max(low, min(most, high or most)))


def damaged(data, rng):
    """A few bytes flipped, overwritten with what lengths are made of, inserted or removed."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        byte = bytes([rng.choice([0, 0x7F, 0x80, 0xC4, 0xFF, rng.randrange(256)])])
        flipped = bytes(each ^ 1 << rng.randrange(8) for each in data[at : at + 1])
        data[at : at + 1] = rng.choice([flipped, flipped, byte, byte, byte + data[at : at + 1], b""])
    return bytes(data)
