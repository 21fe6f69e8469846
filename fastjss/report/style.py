"""The colours that pictures and pages share."""

INK = "#1f2933"
MUTED = "#7b8794"
GRID = "#e4e7eb"
LATE = "#c81e1e"
LATE_FRAME = "#8f0a0a"  # dark enough to print as black
SETUP = "#9aa5b1"
MAINTENANCE = "#323f4b"
DOWNTIME = "#d3d8df"
FOLD = "#b4bcc7"
IN_USE = "#5b8fc7"
FREE = "#eaf1f9"
ABSENT = "#e3d5b8"

# Lines and bars of ordinary plots.
PALETTE = ["#2f6fb3", "#e8833a", "#3f9b5c", "#c94a53", "#8465b8", "#8c6a55", "#d270b0", "#2aa5b5", "#a9a62f", "#6b7785"]

# Jobs in Gantt charts: light enough for dark labels.
JOB_COLOURS = [
    *("#7fb2e5", "#f6ae6b", "#8ccf8f", "#f29494", "#b9a2de", "#e8d36b", "#7fd3cf", "#efa6d0", "#c7a58d", "#b4cf6b"),
    *("#b5d4f3", "#fbd3a8", "#bfe6c0", "#f8c5c0", "#dacdf0", "#f5e9a8", "#b6e8e5", "#9aa6e8", "#e0cbb9", "#6fc2a5"),
]
