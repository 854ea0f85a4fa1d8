"""priorlab against its peers, as a table and a figure."""

import pandas as pd
from matplotlib.figure import Figure

from priorlab.report.theme import GREEN, INK, new_figure, theme

#: Our job, the peer's job, and what a second of work is counted in.
COMPARISONS = {
    "Maunder against asem, per draw": (
        "billfish, Maunder, 1000000 draws",
        "billfish, asem",
        "draws",
    ),
    "Maury against asem, per draw": ("billfish, Maury, 100000 draws", "billfish, asem", "draws"),
    "Swordfish against JABBA 2, time": ("swordfish", "swordfish", None),
    "Swordfish against JABBA 2, effective samples": ("swordfish", "swordfish", "ess"),
    "albacore_1989 against SPiCT, time": ("albacore_1989", "albacore_1989", None),
}


def ratio_table(results: pd.DataFrame) -> pd.DataFrame:
    """How many times faster priorlab is when warm, wherever both sides were run."""
    warm = results[results.start == "warm"].set_index("job")
    ours, theirs = warm[warm.software == "priorlab"], warm[warm.software != "priorlab"]
    rows = []
    for name, (our_job, their_job, work) in COMPARISONS.items():
        if our_job in ours.index and their_job in theirs.index:
            us, them = ours.loc[our_job], theirs.loc[their_job]
            more_work = us[work] / them[work] if work else 1
            ratios = (them[clock] / us[clock] * more_work for clock in ("cpu_seconds", "seconds"))
            rows.append((name, *ratios))
    return pd.DataFrame(rows, columns=["comparison", "by_cpu_time", "by_wall_time"])


@theme()
def ratio_figure(ratios: pd.DataFrame) -> Figure:
    figure, axes = new_figure(1, 1, panel=(4.5, 2.4), left=3.9)
    plot = axes[0, 0]
    plot.axvline(1, color=INK, linewidth=1)
    plot.scatter(ratios.by_cpu_time, ratios.comparison, color=GREEN, zorder=3)
    plot.set(xscale="log", xlim=(0.3, 50_000), ylim=(len(COMPARISONS) - 0.5, -0.5))
    plot.set_xlabel("Times faster than the peer, by CPU time")
    return figure
