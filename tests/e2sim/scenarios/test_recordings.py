import numpy as np
import pytest

TRACE = "video: {trace: t.csv}"
GAPS_S = np.array([0.00813, 0.00853] * 5)


def rows(gaps):
    return "".join(f"{30_000 + number},{gap:.10g}\n" for number, gap in enumerate(gaps))


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("", 1),
        ("burstSizeBytes,timeToNextFrameMilliseconds\n", 1e3),
        ("# CSV Format: burstSizeBytes, timeToNextFrameMs\n", 1e3),
        ("Burst size (bytes),Time to next frame (us)\n", 1e6),
    ],
)
def test_gaps_are_read_in_the_unit_that_the_header_names(load, header, scale):
    assert load(TRACE, t_csv=header + rows(GAPS_S * scale)).video.recorded.gap_s == pytest.approx(GAPS_S)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows(GAPS_S * 1e3), "looks like milliseconds and not seconds"),
        (rows(GAPS_S * 2e3), "looks like milliseconds and not seconds"),
        ("burstSizeBytes,timeToNextFrameSeconds\n" + rows(GAPS_S * 1e3), "looks like milliseconds"),
        (rows(GAPS_S * 1e6), "looks like microseconds"),
        ("burstSizeBytes,timeToNextFrameMs\n" + rows(GAPS_S), "looks like seconds and not milliseconds"),
        (rows(GAPS_S.cumsum()), "look like timestamps"),
        (rows(1000 + GAPS_S.cumsum()), "look like timestamps"),
    ],
    ids=["120 fps", "60 fps", "against the header", "microseconds", "seconds", "times", "late times"],
)
def test_gaps_in_another_unit_are_refused_by_its_name(refusal, text, words):
    assert words in refusal(TRACE, t_csv=text)


def test_a_pause_does_not_change_the_unit(load):
    assert load(TRACE, t_csv=rows([*GAPS_S, 9.5])).video.recorded.gap_s[-1] == 9.5
