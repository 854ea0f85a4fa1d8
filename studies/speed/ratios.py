"""priorlab against its peers and its targets, as a table and a figure."""

import pandas as pd
from matplotlib.figure import Figure

from priorlab.report.theme import GREEN, INK, RED, new_figure, theme

#: The comparison, our job, the peer's job, what a second of work is counted in, and the target.
COMPARISONS = (
    (
        "Maunder against asem, per draw",
        "billfish, Maunder, 1000000 draws",
        "billfish, asem",
        "draws",
        500,
    ),
    (
        "Maury against asem, per draw",
        "billfish, Maury, 100000 draws",
        "billfish, asem",
        "draws",
        10,
    ),
    ("Swordfish against JABBA, time", "swordfish", "swordfish", None, 10),
    ("Swordfish against JABBA, effective samples a second", "swordfish", "swordfish", "ess", 500),
    ("albacore_1989 against SPiCT, time", "albacore_1989", "albacore_1989", None, 1),
)


def ratio_table(results: pd.DataFrame) -> pd.DataFrame:
    """How many times faster priorlab is when warm, wherever both sides were run."""
    warm = results[results.start == "warm"].set_index("job")
    ours, theirs = warm[warm.software == "priorlab"], warm[warm.software != "priorlab"]
    rows = []
    for name, our_job, their_job, work, target in COMPARISONS:
        if our_job in ours.index and their_job in theirs.index:
            us, them = ours.loc[our_job], theirs.loc[their_job]
            ratio = them.seconds / us.seconds * (us[work] / them[work] if work else 1)
            rows.append((name, ratio, target))
    return pd.DataFrame(rows, columns=["comparison", "times_faster", "target"])


@theme()
def ratio_figure(ratios: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, 1, panel=(4.5, 2.4), left=3.9)
    plot = axes[0, 0]
    met = ratios.times_faster >= ratios.target
    plot.scatter(ratios.target, ratios.comparison, marker="|", s=300, color=INK)
    plot.scatter(ratios.times_faster, ratios.comparison, c=[GREEN if one else RED for one in met])
    plot.set(xscale="log", xlim=(0.3, 50_000), ylim=(len(COMPARISONS) - 0.5, -0.5))
    plot.set_xlabel("Times faster than the peer (a bar marks the target)")
    return figure
