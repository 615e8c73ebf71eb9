"""These kernels reduce a block's estimates to a few sums, and merge the sums of two blocks."""

from engine.numerics.jit import Floats, Integers, kernel, kernel_summing
from engine.numerics.outcome import FAILED

# A quantity's row of sums. Checkpoints store it, so add fields only at the end.
# d is the estimate less its true value; MEAN is its mean and M2 to M4 its central sums of powers.
COUNT, MEAN, M2, M3, M4, SE, SE_SQUARED, COVERED, REJECTED = range(9)
# Over the samples that the baseline method fitted too: a = d² here, and b = d² there.
PAIRS, A, B, AA, BB, AB = range(9, 15)
LENGTH, LENGTH_SQUARED = 15, 16  # The sums of the intervals' lengths, and of their squares.
FIELDS = 17


@kernel_summing
def sum_block(
    values: Floats,
    se: Floats,
    outcome: Integers,
    first_values: Floats,
    first_outcome: Integers,
    partners: Integers,
    count: int,
    truth: Floats,
    critical: float,
    sums: Floats,
) -> None:
    """Fill a row of sums for each row of values[quantity, sample], from the first `count` samples.

    The sums that need `se` are skipped where it has no such row. `partners` names each quantity's row
    of `first_values`, or is −1.
    """
    for q in range(len(values)):
        row, true, out = values[q], truth[q], sums[q]
        fitted, total = 0, 0.0
        for r in range(count):
            fitted += outcome[r] < FAILED
            total += row[r] - true if outcome[r] < FAILED else 0.0
        mean = total / max(fitted, 1)
        m2 = m3 = m4 = 0.0
        for r in range(count):
            d = row[r] - true - mean if outcome[r] < FAILED else 0.0
            m2, m3, m4 = m2 + d * d, m3 + d * d * d, m4 + (d * d) * (d * d)
        out[COUNT], out[MEAN], out[M2], out[M3], out[M4] = fitted, mean, m2, m3, m4
        if q < len(se):
            s1, s2, covered, rejected = 0.0, 0.0, 0, 0
            for r in range(count):
                good = outcome[r] < FAILED
                s = se[q, r] if good else 0.0
                s1, s2 = s1 + s, s2 + s * s
                covered += good & (abs(row[r] - true) <= critical * s)
                rejected += good & (abs(row[r]) > critical * s)
            out[SE], out[SE_SQUARED], out[COVERED], out[REJECTED] = s1, s2, covered, rejected
        partner = partners[q]
        if partner >= 0:
            pairs, a1, b1, aa, bb, ab = 0, 0.0, 0.0, 0.0, 0.0, 0.0
            for r in range(count):
                good = (outcome[r] < FAILED) & (first_outcome[r] < FAILED)
                a = (row[r] - true) ** 2 if good else 0.0
                b = (first_values[partner, r] - true) ** 2 if good else 0.0
                pairs += good
                a1, b1, aa, bb, ab = a1 + a, b1 + b, aa + a * a, bb + b * b, ab + a * b
            out[PAIRS], out[A], out[B], out[AA], out[BB], out[AB] = pairs, a1, b1, aa, bb, ab


@kernel
def merge_sums(left: Floats, right: Floats, out: Floats) -> None:
    """Merge two sets of samples' sums into `out`. Central moments follow Pébay (2008), SAND2008-6212."""
    for q in range(len(out)):
        a, b = left[q], right[q]
        for field in range(FIELDS):
            out[q, field] = a[field] + b[field]
        total = max(out[q, COUNT], 1.0)
        p, r, d = a[COUNT] / total, b[COUNT] / total, b[MEAN] - a[MEAN]
        between = d * d * total * p * r
        out[q, MEAN] = a[MEAN] + r * d
        out[q, M2] += between
        out[q, M3] += between * d * (p - r) + 3.0 * d * (p * b[M2] - r * a[M2])
        out[q, M4] += (
            between * d * d * (p * p - p * r + r * r)
            + 6.0 * d * d * (p * p * b[M2] + r * r * a[M2])
            + 4.0 * d * (p * b[M3] - r * a[M3])
        )
