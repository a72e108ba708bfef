"""A reference game server and its client: real H.264 over RTP, under the xApps' control.

Only `encoder`, `decoder`, `clip` and `segmentation` need the optional extra `video`. Streams with no encoder do not.
"""

from importlib.util import find_spec

from xapps.errors import InputError


def require_extra(purpose: str, module: str = "av") -> None:
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs the optional extra `video`: in the checkout, run `pip install '.[video]'`")
