"""The inventory names that the OSC e2term gives E2 nodes. They are all that ties a gNB's DU and CU together."""

import re
from typing import NamedTuple

from xapps.e2.messages import GnbId

_NAME = re.compile(r"gnb(?P<part>[cd]?)_(?P<plmn>\d{3}_\d{2,3})_(?P<id>[0-9a-f]{1,8})(_[0-9a-f]+)?")


class Gnb(NamedTuple):
    plmn: str  # as in a name, such as "001_001"
    id: int

    @classmethod
    def of(cls, plmn: bytes, gnb_id: int) -> "Gnb":
        mcc1, mcc2, mcc3, mnc1, mnc2, mnc3 = (digit for octet in plmn for digit in (octet & 15, octet >> 4))
        return cls(f"{mcc1:x}{mcc2:x}{mcc3:x}_{mnc1 % 15:x}{mnc2:x}{mnc3:x}", gnb_id)

    @classmethod
    def in_name(cls, name: str) -> "Gnb | None":
        if (found := _NAME.fullmatch(name)) is None:
            return None
        mcc, mnc = found["plmn"].split("_")
        return cls(f"{mcc}_{mnc:0>3}", int(found["id"], 16))


def inventory_name(node: GnbId) -> str:
    """`gnb_<mcc>_<mnc>_<id>` for a whole gNB or its CU-CP, `gnbd_…_<DU id>`, or `gnbc_…_<CU-UP id>`."""
    name = f"{Gnb.of(node.plmn, node.gnb_id).plmn}_{node.gnb_id:0{2 * -(-node.bits // 8)}x}"
    if node.du_id is not None and node.cu_up_id is None:
        return f"gnbd_{name}_{node.du_id:x}"
    if node.cu_up_id is not None and node.du_id is None:
        return f"gnbc_{name}_{node.cu_up_id:x}"
    return f"gnb_{name}"


def is_du(name: str) -> bool:
    return name.startswith("gnbd_")


def is_cu_up(name: str) -> bool:
    return name.startswith("gnbc_")
