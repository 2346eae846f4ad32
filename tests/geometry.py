"""The rules for labels, checked on plain boxes and discs."""

import numpy as np


def distances(box, points):
    """From a box of (left, bottom, right, top) to each point."""
    gaps = np.maximum(np.maximum(box[:2] - points, points - box[2:]), 0)
    return np.hypot(gaps[..., 0], gaps[..., 1])


def faults_of_labels(labels, marks, radii, leaders):
    """`labels` are (name, box, the point that it names), and `leaders` the two ends of each thin line."""
    faults = []
    for name, box, point in labels:
        to_marks = distances(box, marks)
        is_other = np.linalg.norm(marks - point, axis=1) > 1
        is_led = any(distances(box, end) < 4 and np.linalg.norm(start - point) < 16 for start, end in leaders)
        if (to_marks < radii).any():
            faults.append(f"{name} covers a mark")
        if not is_led and (to_marks[is_other] < distances(box, point)).any():
            faults.append(f"{name} is nearer to another mark")
        if sum((box[:2] < other[2:]).all() and (other[:2] < box[2:]).all() for _, other, _ in labels) > 1:
            faults.append(f"{name} meets another label")
    return faults
