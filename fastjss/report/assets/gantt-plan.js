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
    const busy = maintenance.reduce((last, task) => Math.max(last, task[3]), this.end[this.lastOperation]);
    this.horizon = 1.01 * this.due.reduce((last, due) => (due > last && due < 2 * busy ? due : last), busy) || 1;
    this.views = {};
  }

  // Rows by "machine" or by "job". Each sequence holds a row's operations in order of start.
  view(by) {
    if (!this.views[by]) {
      const byMachine = by === "machine";
      const [names, row, colourIndex] = byMachine ? [this.machines, this.machine, this.job] : [this.jobs, this.job, this.machine];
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

  label(operation) {
    return `${this.jobs[this.job[operation]]}[${this.index(operation)}]`;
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

  // About `count` round times between two, each with its caption.
  ticks(from, to, count) {
    const { start, seconds } = this.clock && !isNaN(this.date(to)) ? this.clock : { start: 0, seconds: 0 };
    const least = (to - from) / count;
    const round = (size) => [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(size))).find((m) => m >= size);
    const span = seconds && (DATE_STEPS.find((size) => size >= least * seconds) ?? round((least * seconds) / WEEK) * WEEK);
    const step = seconds ? span / seconds : round(least);
    const origin = seconds ? -((start - FIRST_MONDAY) % span) / seconds : 0;
    const ticks = [];
    for (let n = Math.ceil((from - origin) / step); origin + n * step <= to; n++) {
      const even = origin + n * step;
      const time = seconds && span > HOUR ? even - this.shift(even) / seconds : even;
      const words = this.timeText(time);
      const day = span >= DAY || words.endsWith(" 00:00") || !ticks.length;
      ticks.push([time, !seconds ? words : day ? words.replace(" 00:00", "") : words.split(" ")[2]]);
    }
    return ticks;
  }
}

const numberText = (value) => String(Number(value.toFixed(6)));
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const [HOUR, DAY, WEEK, FIRST_MONDAY] = [3600, 86400, 7 * 86400, 4 * 86400];
const DATE_STEPS = [1, 5, 15, 60, 300, 900, 1800, HOUR, 2 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, WEEK];
