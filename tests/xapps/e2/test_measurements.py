import numpy as np

from xapps.e2.measurements import sinr_db, sinr_index


def test_sinr_indices_follow_the_table_in_ts_38_133():
    decibels = np.array([-60, -23.01, -23, -22.5, 0, 39.5, 39.99, 40, 70])
    assert sinr_index(decibels).tolist() == [0, 0, 1, 2, 47, 126, 126, 127, 127]


def test_an_index_stands_for_the_middle_of_its_range():
    decibels = np.linspace(-23, 39.99, 500)
    assert np.abs(sinr_db(sinr_index(decibels)) - decibels).max() <= 0.25
