"""The page's colours: those of Okabe and Ito (2008), which colour-blind readers can tell apart."""

from episweep.report.blocks import Badge

INK = "#1c2430"
MUTED = "#5a6472"
RULE = "#e2e5ea"
WASH = "#f6f0e2"
GREY = "#8d96a3"
BLUE = "#0072b2"
VERMILION = "#d55e00"
WHITE = "#ffffff"

INNER_OPACITY = 0.42
OUTER_OPACITY = 0.18

_ALTERNATIVES = (
    (BLUE, WHITE),
    (VERMILION, WHITE),
    ("#009e73", WHITE),
    ("#cc79a7", INK),
    ("#e69f00", INK),
    ("#56b4e9", INK),
)


def badges(count: int) -> list[Badge]:
    """A badge for each of `count` policies. The baseline of several is grey."""
    colours = [(MUTED, WHITE)] if count > 1 else []
    colours += [_ALTERNATIVES[i % len(_ALTERNATIVES)] for i in range(count - len(colours))]
    return [Badge(str(number), *colour) for number, colour in enumerate(colours, start=1)]
