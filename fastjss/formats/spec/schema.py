"""The fields of a problem file and their types. Values are checked in `validation`.

None stands for "not given". A `Moment` is a time, or a date in a problem that names its start and time unit.
"""

from msgspec import Struct

Moment = float | str
VERSION = 2  # the newest that is read; it adds resources, links and waits, due dates before time 0, and time_zone
SCHEDULE_VERSION = 1
NEEDS = ("needs", "setup_needs")
NAMED_PARTS = ("jobs", "machines", "resources")  # the lists whose records have a name


class Record(Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True, gc=False):
    """An object of the file."""


class Compression(Record):
    min_duration: float
    rate: float
    tooling: float
    exponent: float


class Option(Record):
    machine: str
    duration: float
    cost: float | None = None
    penalty: float | None = None
    idle_setup: float | None = None
    compression: Compression | None = None
    needs: dict[str, float] | None = None
    setup_needs: dict[str, float] | None = None


class Link(Record):
    job: str
    index: float | None = None
    min_wait: float | None = None


class Operation(Record):
    machine: str | None = None
    duration: float | None = None
    cost: float | None = None
    penalty: float | None = None
    idle_setup: float | None = None
    compression: Compression | None = None
    needs: dict[str, float] | None = None
    setup_needs: dict[str, float] | None = None
    name: str | None = None
    family: str | None = None
    fixed_start: Moment | None = None
    min_wait: float | None = None
    max_wait: float | None = None
    after: list[Link] | None = None
    options: list[Option] | None = None


class Job(Record, kw_only=True):
    name: str
    family: str | None = None
    release: Moment | None = None
    due: Moment | None = None
    deadline: Moment | None = None
    weight: float | None = None
    earliness_cost: float | None = None
    tardiness_cost: float | None = None
    operations: list[Operation]


class Downtime(Record):
    start: Moment
    end: Moment | None = None
    every: float | None = None
    resumable: bool | None = None


class Shift(Record):
    days: str | list[str]
    start: str
    end: str
    resumable: bool | None = None


class Holiday(Record):
    date: str
    until: str | None = None
    resumable: bool | None = None


class Maintenance(Record):
    duration: float
    earliest: Moment
    latest: Moment
    preferred: Moment | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    skip_if_finished: bool | None = None


class Preference(Record):
    value: float
    over_cost: float | None = None
    under_cost: float | None = None


class Economics(Record):
    switch_on_times: list[Moment] | None = None
    min_on_time: float | None = None
    switch_on_cost: float | None = None
    on_cost: float | None = None
    operation_cost: float | None = None
    setup_cost: float | None = None
    maintenance_cost: float | None = None
    idle_cost: float | None = None
    max_idle_count: float | None = None
    max_idle_length: float | None = None
    max_idle_total: float | None = None
    preferred_on_time: Preference | None = None
    preferred_setups: Preference | None = None


class Breakdowns(Record):
    weibull_scale: float
    weibull_shape: float
    repair_rate: float


class Machine(Record):
    name: str
    downtime: list[Downtime] | None = None
    shifts: list[Shift] | None = None
    holidays: list[str | Holiday] | None = None
    maintenance: list[Maintenance] | None = None
    setups: dict[str, dict[str, float]] | None = None
    initial_family: str | None = None
    economics: Economics | None = None
    capacity: float | None = None
    breakdowns: Breakdowns | None = None
    blocking: bool | None = None


class Absence(Record):
    start: Moment
    end: Moment | None = None
    every: float | None = None
    units: float | None = None


class Resource(Record):
    name: str
    capacity: float | None = None
    downtime: list[Absence] | None = None
    shifts: list[Shift] | None = None
    holidays: list[str | Holiday] | None = None


class Shop(Record):
    format: float | None = None
    name: str | None = None
    start: str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    due_time: str | None = None
    objective: dict[str, float] | None = None
    timing: str | None = None
    downtime: list[Downtime] | None = None
    shifts: list[Shift] | None = None
    holidays: list[str | Holiday] | None = None
    machines: list[Machine] | None = None
    resources: list[Resource] | None = None
    transport: dict[str, dict[str, float]] | None = None
    jobs: list[Job] | None = None
