"""A PLMN identity as E2AP carries it (TS 38.413 clause 9.3.3.5).

Each byte holds two digits, low half first, and F stands before an MNC of two digits.
"""


def plmn_bytes(digits: str) -> bytes:
    """`digits` are the MCC and then the MNC. Raises ValueError."""
    if len(digits) not in (5, 6) or not digits.isdecimal():
        raise ValueError("a PLMN has five or six digits")
    halves = digits[:3] + digits[3:].rjust(3, "f")
    return bytes.fromhex(halves[::-1])[::-1]


def plmn_digits(encoded: bytes) -> str:
    return encoded[::-1].hex()[::-1].replace("f", "")
