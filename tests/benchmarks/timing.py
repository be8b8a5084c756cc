import time

import numpy as np


def times_ms(work, cases):
    found = []
    for case in cases:
        began = time.perf_counter()
        work(case)
        found.append(time.perf_counter() - began)
    return np.array(found) * 1000
