// A schedule as typed columns, with the look-ups that drawing needs. Nothing here touches the page.
"use strict";

function unpack(text, Type) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

class Plan {
  constructor({ times, numbers, maintenance, ...rest }) {
    Object.assign(this, rest);
    for (const name in times) this[name] = unpack(times[name], Float64Array);
    for (const name in numbers) this[name] = unpack(numbers[name], Int32Array);
    this.job = new Int32Array(this.start.length);
    this.jobs.forEach((_, job) => this.job.fill(job, this.first[job], this.first[job + 1]));
    this.lastOperation = this.end.reduce((last, end, i) => (end > this.end[last] ? i : last), 0);
    this.tasks = this.machines.map(() => []);
    for (const [machine, index, start, end] of maintenance) this.tasks[machine].push({ index, start, end });
    this.views = {};
  }

  // Rows by "machine" or by "job". Each sequence holds a row's operations in order of start.
  view(by) {
    if (!this.views[by]) {
      const byMachine = by === "machine";
      const rowOfMachine = [];
      this.machineOrder.forEach((machine, row) => (rowOfMachine[machine] = row));
      const names = byMachine ? this.machineOrder.map((machine) => this.machines[machine]) : this.jobs;
      const [row, colourIndex] = byMachine ? [this.machine.map((machine) => rowOfMachine[machine]), this.job] : [this.job, this.machine];
      const sequences = names.map(() => []);
      row.forEach((number, i) => this.end[i] > this.start[i] && sequences[number].push(i));
      for (const sequence of sequences) sequence.sort((a, b) => this.start[a] - this.start[b]);
      this.views[by] = { byMachine, names, row, colourIndex, sequences, machineRows: byMachine ? names.length : 0 };
    }
    return this.views[by];
  }

  // The first place in a sequence whose operation ends after `time`.
  seek(sequence, time) {
    let [low, high] = [0, sequence.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.end[sequence[middle]] > time) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  // The critical path that ends at `operation`.
  criticalPath(operation) {
    const found = new Set();
    for (let i = operation; i >= 0 && !found.has(i); i = this.predecessor[i]) found.add(i);
    return found;
  }

  // The stops of some rules between two times. A rule that repeats faster than `finest` is too dense to show.
  *stops(rules, from, to, finest = 0) {
    for (const [start, end, every, resumable] of rules) {
      if (!every || end === null) {
        if (start <= to && (end === null || end > from)) yield { start, end: end ?? Infinity, resumable };
      } else if (every >= finest) {
        for (let repeat = Math.max(0, Math.floor((from - end) / every) + 1); start + repeat * every <= to; repeat++) {
          yield { start: start + repeat * every, end: end + repeat * every, resumable };
        }
      }
    }
  }

  index(operation) {
    return operation - this.first[this.job[operation]];
  }

  // The step as the user's table numbers it, or else the index.
  step(operation) {
    return this.steps?.[operation] ? `step ${this.steps[operation]}` : `[${this.index(operation)}]`;
  }

  label(operation) {
    return this.jobs[this.job[operation]] + (this.steps?.[operation] ? " " : "") + this.step(operation);
  }

  isLate(job) {
    return this.completion(job) - this.due[job] > 5e-7;
  }

  // The time in which an operation's machine is not down.
  work(operation) {
    const [start, end] = [this.start[operation], this.end[operation]];
    const rules = [...this.downtime, ...this.ownDowntime[this.machine[operation]]];
    let [reached, work] = [start, 0];
    for (const stop of [...this.stops(rules, start, end, (end - start) / 1e4)].sort((a, b) => a.start - b.start)) {
      work += Math.max(stop.start - reached, 0);
      reached = Math.max(reached, stop.end);
    }
    return work + Math.max(end - reached, 0);
  }

  completion(job) {
    return this.end[this.first[job + 1] - 1];
  }

  // Dates are wall-clock times, so they are kept in UTC, where the reader's time zone cannot shift them.
  date(time) {
    return new Date(Math.round(this.clock.start + time * this.clock.seconds + this.shift(time)) * 1000);
  }

  // The seconds by which the clocks have been put forward since the start.
  shift(time) {
    return this.clock.changes.findLast(([second]) => second <= time * this.clock.seconds)?.[1] ?? 0;
  }

  timeText(time) {
    const date = this.clock && this.date(time);
    if (!date || isNaN(date)) return numberText(time);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().replace("T", " ").replace(/(:00)?\.000Z/, "")}`;
  }

  spanText(start, end) {
    return `${this.timeText(start)} → ${end < Infinity ? this.timeText(end) : "for good"}`;
  }

  // Working time has no days, as a working day is not 24 hours long.
  lengthText(length, isWork = false) {
    if (!this.clock) return numberText(length);
    return secondsText(Math.round(length * this.clock.seconds * 100) / 100, LENGTH_UNITS.slice(isWork ? 1 : 0));
  }

  hasDates(time) {
    return Boolean(this.clock) && !isNaN(this.date(time));
  }

  // The times from just before `from` to just after `to` at which the wall clock shows a multiple of `span` seconds.
  *everyOnTheClock(span, from, to, offset = 0) {
    const { start, seconds } = this.clock;
    const [origin, step] = [-((start - FIRST_MONDAY - offset) % span) / seconds, span / seconds];
    for (let n = Math.floor((from - origin) / step) - 1; origin + (n - 2) * step <= to; n++) {
      const even = origin + n * step;
      yield span > HOUR ? even - this.shift(even) / seconds : even;
    }
  }

  // Round times between two, at least `least` apart, each with its caption. With dates, times of day if they fit.
  ticks(from, to, least) {
    if (this.hasDates(to)) {
      const span = TICK_STEPS.find((size) => size >= least * this.clock.seconds);
      const [longest] = this.folds.filter(([, end]) => end < this.horizon).sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
      const opens = longest ? Math.ceil(this.date(longest[1]) / 1000 / HOUR) % 24 : 0;
      const times = span ? [...this.everyOnTheClock(span, from, to, opens * HOUR)] : [];
      return times.filter((time) => time >= from && time <= to).map((time) => [time, this.timeText(time).split(" ")[2]]);
    }
    const step = roundUp(least);
    const ticks = [];
    for (let n = Math.ceil(from / step); n * step <= to; n++) ticks.push([n * step, numberText(n * step)]);
    return ticks;
  }

  // The days between two times, or longer spans that last at least `least`: start, end, and captions from long to short.
  days(from, to, least) {
    const seconds = least * this.clock.seconds;
    const edges = [...this.everyOnTheClock(seconds <= DAY ? DAY : Math.ceil(roundUp(seconds / WEEK)) * WEEK, from, to)];
    const spans = edges.slice(1).map((end, i) => [edges[i], end]);
    return spans.filter(([start, end]) => end > from && start < to).map(([start, end]) => {
      const date = this.date(start);
      const [weekday, day, month] = [WEEKDAYS[date.getUTCDay()], date.getUTCDate(), MONTHS[date.getUTCMonth()]];
      const whole = `${weekday} ${day} ${month}`;
      const short = seconds <= DAY ? [`${weekday} ${day}`, `${day}`] : [`${day} ${month}`];
      return [start, end, [`${whole} ${date.getUTCFullYear()}`, whole, ...short]];
    });
  }
}

const roundUp = (size) => [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(size))).find((m) => m >= size);
