"""The KPM measurements we use. Names that start with VRCG are ours: KPM has no standard ones for them."""

from xapps.arrays import Floats
from xapps.e2.values import Dialect

THROUGHPUT = "DRB.UEThpDl"  # kbit/s delivered, over the whole period
PRBS_USED = "RRU.PrbUsedDl"  # mean per downlink slot, retransmissions included
PRBS_FREE = "RRU.PrbAvailDl"  # mean per downlink slot; cell only
PRB_PERCENT = "RRU.PrbTotDl"  # of the cell's PRBs
DELAY = "DRB.RlcSduDelayDl"  # mean, in 0.1 ms (OAI: µs)
VOLUME = "DRB.RlcSduTransmittedVolumeDL"  # kbit offered to the RLC in the period (OCUDU: in its metrics period)
DROP_PERCENT = "DRB.RlcPacketDropRateDl"  # of what was offered
PDCP_VOLUME = "DRB.PdcpSduVolumeDL"  # kbit; a CU's report of it tells which ids belong to one UE
SINR = "L1M.DL-SS-SINR"  # report index
PEAK_DELAY = "VRCG.PeakDelayDl"  # the longest wait in the period, in 0.1 ms
SECONDARY = "VRCG.Secondary"  # 1 if the reporting node is one of the UE's secondary nodes, else 0

# The strongest other cells, as the UE's primary node reports them.
NEIGHBOURS = 4
NEIGHBOUR_GNB = tuple(f"VRCG.Nbr{rank}.GnbId" for rank in range(1, NEIGHBOURS + 1))
NEIGHBOUR_NCI = tuple(f"VRCG.Nbr{rank}.Nci" for rank in range(1, NEIGHBOURS + 1))  # a gNB may have several cells
NEIGHBOUR_SINR = tuple(f"VRCG.Nbr{rank}.SINR" for rank in range(1, NEIGHBOURS + 1))

PRB_FIGURES = (PRBS_USED, PRBS_FREE, PRB_PERCENT)
TRAFFIC = frozenset({THROUGHPUT, *PRB_FIGURES, DELAY, PEAK_DELAY, VOLUME, DROP_PERCENT})
RADIO = frozenset({SINR, SECONDARY, *NEIGHBOUR_GNB, *NEIGHBOUR_NCI, *NEIGHBOUR_SINR})


def delay_unit_ms(dialect: Dialect) -> float:
    """What a DELAY of 1 means."""
    return 0.001 if dialect is Dialect.OAI else 0.1


def sinr_index(sinr_db: Floats) -> Floats:
    """TS 38.133 table 10.1.16.1-1: 0 is below −23 dB, each index is 0.5 dB, and 127 is 40 dB or more."""
    index: Floats = ((sinr_db + 23.0) // 0.5 + 1).clip(0, 127)
    return index


def sinr_db(index: Floats) -> Floats:
    """The middle of the index's range."""
    return index * 0.5 - 23.25
