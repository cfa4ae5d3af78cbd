"""A plan as a figure."""

import base64
import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ._api import Message

HOUR_S, DAY_S = 3600, 86400
MAX_LEGEND_ENTRIES = 12


def draw(plan: Message, figure: Figure) -> list[Axes]:
    links = [*plan.pumps, *plan.valves]
    heights = [1.0, max(0.8, 0.24 * len(links)), 2.2]
    figure.set_size_inches(9, sum(heights) + 0.8)
    figure.set_layout_engine("constrained")
    prices, runs, levels = figure.subplots(3, sharex=True, height_ratios=heights)

    if paid := next((pump.prices for pump in plan.pumps if pump.prices), None):
        edges_h = [price.start_s / HOUR_S for price in paid] + [plan.duration_s / HOUR_S]
        prices.stairs([price.price_per_kwh for price in paid], edges_h, baseline=None, color="0.25")
    prices.set_ylabel(f"{plan.currency or 'Price'}/kWh", parse_math=False)

    for row, link in enumerate(links):
        spans_h = [(run.start_s / HOUR_S, (run.end_s - run.start_s) / HOUR_S) for run in link.runs]
        runs.broken_barh(spans_h, (row - 0.35, 0.7), color="C0" if row < len(plan.pumps) else "0.5")
    runs.set_yticks(range(len(links)), [link.id for link in links], parse_math=False)
    runs.set_ylim(max(len(links), 1) - 0.4, -0.6)

    lines = []
    for tank in plan.tanks:
        lines += levels.plot(np.arange(len(tank.levels_m)) * tank.level_step_s / HOUR_S, tank.levels_m[:])
    if 0 < len(lines) <= MAX_LEGEND_ENTRIES:
        legend = levels.legend(lines, ["tank"] * len(lines), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for text, tank in zip(legend.get_texts(), plan.tanks, strict=True):
            text.set(text=tank.id, parse_math=False)
    levels.set(ylabel="Level (m)", xlim=(0, plan.duration_s / HOUR_S))

    days = -(-plan.duration_s // DAY_S)
    levels.xaxis.set_major_locator(MultipleLocator(3 * days if days <= 2 else 24 * -(-days // 10)))
    levels.xaxis.set_major_formatter(FuncFormatter(lambda time_h, _: _clock(plan, round(time_h * HOUR_S))))
    for axes in (prices, runs, levels):
        axes.grid(axis="x", alpha=0.3)
    return [prices, runs, levels]


def image(plan: Message) -> str:
    """As HTML. The figure is none of pyplot's, so a notebook shows it once."""
    figure, png = Figure(), io.BytesIO()
    draw(plan, figure)
    figure.savefig(png, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return f'<img alt="The price, the pumps\' runs and the tanks\' levels" src="{source}">'


def _clock(plan: Message, time_s: int) -> str:
    offsets_s = [reading.clock_s - reading.time_s for reading in plan.clock if reading.time_s <= time_s]
    hours, minutes = divmod((time_s + (offsets_s[-1] if offsets_s else 0)) % DAY_S // 60, 60)
    day = f"\nday {time_s // DAY_S + 1}" if plan.duration_s > DAY_S else ""
    return f"{hours:02}:{minutes:02}{day}"
