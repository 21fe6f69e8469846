"""The headings that a written plan workbook shares with the readers of what people enter in it."""

MAX_COPIED_ROWS = 20_000  # a longer plan gets no lists: they repeat every row, which doubles the time to write
PROGRESS = ("Started", "Finished", "Remaining", "Done on")  # empty on each machine's list, to be filled in
PLACE = "place"  # an operation's turn on its machine's list, from 1
STATUS = "so far"  # what had become of an operation when the plan was made
# No column of the user's may take these.
KEPT_FREE = (PLACE, STATUS, "setup_start", "setup_end", *map(str.lower, PROGRESS))
PLANNED_FROM = "# planned from "  # with the `now` of a plan that was under way, the header of an empty column
ONLY_A_PERIOD = "# only a period"  # the header of an empty column in a table that lacks the other times' rows

# Hidden copies of the sheet Plan's cells, which show what has been edited since. Readers pass over a header with #.
AS_WRITTEN = {name: f"# {name} as written" for name in ("machine", "start", "end", "option")}
