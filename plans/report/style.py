"""The colours that the page and the figures share."""

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e6e9ed"
PLAN = "#1f63a8"
BASELINE = "#b9c0c8"
ALERT = "#c62f2f"
OVERLAP = "#8a4fb5"
OTHER_TRAIN = "#d5d9de"
AWAITED_TRAIN = "#f1c9c4"
ROUTE = "#9cc7f0"
STRIPE = "#f6f7f9"
PLATFORM_BAND = "#f7f3e8"
CHANGE = "#7a3fb0"
CLOSED = "#a33a3a"

# From how many seconds, the name and the colour.
LATENESS = (
    (0, "under 1 min late", "#b7d6f2"),
    (60, "1 to 5 min", "#f8d98a"),
    (300, "5 min or more", "#f2a199"),
)
# By whether it holds.
CONNECTIONS = {True: ("connection held", "#2a8a57"), False: ("connection broken", ALERT)}
DELAY_COLOURS = {"primary": "#e0a93b", "booked too tight": "#9aa3ad", "knock-on": PLAN}

PHASE_COLOURS = {
    "formation": "#f4c542",
    "approach": "#c3ddf4",
    "running": "#5b9bd5",
    "standing": "#24507f",
    "clearing": "#4fb08b",
    "release": "#ee8a3c",
}

TRAIN_COLOURS = (
    *("#1f63a8", "#d9701a", "#2a8a57", "#c23b4b", "#7a55b3", "#8a5a3c"),
    *("#c9509c", "#138d9e", "#8f8a12", "#4b5967", "#5b8def", "#a8741a"),
)

# Colour and width in pixels.
STROKES = {
    "platform": ("#e9dfc4", 12.0),
    "track": ("#4b5967", 2.2),
    "joint": ("#4b5967", 1.0),
    "buffer": ("#4b5967", 2.6),
    "boundary": (PLAN, 1.8),
    "mast": (INK, 1.1),
}

# Colour, size in pixels and weight.
LABELS = {
    "boundary": (PLAN, 13.0, "bold"),
    "platform": ("#7a5c10", 11.0, "bold"),
    "signal": (INK, 9.5, "normal"),
    "circuit": ("#7d8894", 8.5, "normal"),
}


def lateness_colour(seconds: float) -> str:
    return next(colour for least, _, colour in reversed(LATENESS) if max(round(seconds), 0) >= least)
