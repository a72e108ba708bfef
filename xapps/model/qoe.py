"""Quality of experience, by equations 4 and 5 of "Toward Scalable VR-Cloud Gaming", and its fairness."""

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot, Video


def stream_qoe(snapshot: Snapshot, association: Association) -> Floats:
    """(P,) equation 5: ln(ρ τ / the player's lowest ρ τ), for resolution quality ρ and frame rate τ. 0 if refused."""
    video = snapshot.video
    lowest = video.quality[snapshot.players.min_resolution] * video.frame_rates[0]
    given = video.quality[association.resolution] * association.fps
    qoe: Floats = np.log(np.where(association.admitted, given / lowest, 1.0))
    return qoe


def attention_qoe(snapshot: Snapshot, object_resolution: Ints) -> Floats:
    """(P,) equation 4 at the stream's frame rate: Σ λ(o) ln(ρ(o) / min ρ) over objects o with attention λ."""
    scenes, quality = snapshot.scenes, snapshot.video.quality
    gain = np.where(object_resolution >= 0, np.log(quality / quality.min())[object_resolution], 0.0)
    return np.bincount(row_of_entry(scenes.start), scenes.attention * gain, len(scenes.start) - 1).astype(np.float64)


def uniform_picture(video: Video, bps: Floats) -> Floats:
    """The picture score of frames whose objects all have one resolution: ln(its quality / the lowest one's)."""
    log_pixels, log_quality = np.log(video.pixels), np.log(video.quality / video.quality[0])
    log_budget = np.log(bps / (video.bits_per_pixel * video.frame_rates[0]))
    picture: Floats = np.interp(log_budget, log_pixels, log_quality) + (log_budget - log_pixels[-1]).clip(min=0)
    return picture


def jain_index(values: Floats) -> float:
    """(Σ x)² / (n Σ x²): 1 if all are equal, 1/n if one has everything."""
    squares = float(np.square(values).sum())
    return float(values.sum()) ** 2 / (len(values) * squares) if squares else 1.0
