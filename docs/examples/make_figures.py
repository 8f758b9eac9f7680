"""Draw the manual's figures: ``python docs/examples/make_figures.py``."""

import doctest
from pathlib import Path

import matplotlib.pyplot as plt

#: The names of the figures that each guide draws, in order.
GUIDES = {
    "trial": ["stroke", "stroke_effects"],
    "dose-response": ["migraine"],
    "claims": ["motor_claims"],
    "incomes": ["wages"],
    "survival": ["larynx"],
    "pairs": ["self_rated_health"],
    "one-multinomial": ["life_stresses"],
    "many-tests": ["likert", "visits"],
}
BOXES = {
    "likelihood_ratio": (0, 0, "the ratio of the two\nshares never falls"),
    "hazard_rate": (1, 0, "from any category, more\nlikely to go higher"),
    "stochastic": (2, 0, "every upper tail\nis larger"),
    "icx": (3, 0.5, "higher, or\nmore spread out"),
    "icv": (3, -0.5, "higher, or\nless spread out"),
}
ARROWS = [
    ("likelihood_ratio", "hazard_rate"),
    ("hazard_rate", "stochastic"),
    ("stochastic", "icx"),
    ("stochastic", "icv"),
]


def orders():
    figure, ax = plt.subplots(figsize=(9, 2.6), layout="constrained")
    style = {"boxstyle": "round,pad=0.5", "fc": "#E3F1FA", "ec": "#0072B2"}
    boxes = {}
    for name, (x, y, words) in BOXES.items():
        title = name.replace("_", r"\_")
        boxes[name] = ax.text(
            x,
            y,
            rf"$\bf{{{title}}}$" + f"\n{words}",
            ha="center",
            va="center",
            bbox=style,
        )
    for start, end in ARROWS:
        ax.annotate(
            "",
            (0, 0.5),
            (1, 0.5),
            xycoords=boxes[end],
            textcoords=boxes[start],
            arrowprops={
                "arrowstyle": "-|>",
                "color": "black",
                "shrinkA": 8,
                "shrinkB": 8,
            },
        )
    ax.text(1, -0.8, "Each order implies those to its right.", ha="center")
    ax.set(xlim=(-0.5, 3.4), ylim=(-1, 1))
    ax.set_axis_off()
    return figure


def drawn_by(name):
    """Run a guide's own examples, and yield the figures that they draw."""
    page = (Path(__file__).parents[1] / f"{name}.md").read_text("utf-8")
    page = page.replace("```", "")
    names = {}
    for example in doctest.DocTestParser().get_examples(page):
        if not example.want and "to_docx" not in example.source:
            exec(example.source, names)
        if "figure" in names:
            yield names.pop("figure")


def figures():
    for page, names in GUIDES.items():
        yield from zip(names, drawn_by(page), strict=False)
    yield "orders", orders()


if __name__ == "__main__":
    for name, figure in figures():
        figure.savefig(Path(__file__).parents[1] / "figures" / f"{name}.png", dpi=90)
