// Times: as dates and lengths in words, and as places on an axis on which closed time is folded.
"use strict";

const numberText = (value) => String(Number(value.toFixed(6)));
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const [HOUR, DAY, WEEK, FIRST_MONDAY] = [3600, 86400, 7 * 86400, 4 * 86400];
const TICK_STEPS = [1, 5, 15, 60, 300, 900, 1800, HOUR, 2 * HOUR, 4 * HOUR, 6 * HOUR];
const LENGTH_UNITS = [[DAY, "d"], [HOUR, "h"], [60, "min"], [1, "s"]];

// How many of some rising times are not after `time`.
function countUntil(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Seconds in the two largest units that they reach, as in "3 d 4 h".
function secondsText(seconds, units) {
  const largest = (amount) => units.findIndex(([size]) => amount >= size);
  if (seconds < 60) return `${numberText(seconds)} s`;
  const step = units[largest(seconds) + 1][0];
  let rest = Math.round(seconds / step) * step;
  const words = [];
  for (const [size, name] of units) {
    if (rest >= size) words.push(`${Math.floor(rest / size)} ${name}`);
    rest %= size;
  }
  return words.join(" ");
}

// Each fold is a start, an end, and the width that remains of it. Open time keeps its length.
class Folds {
  constructor(folds) {
    this.folds = folds;
    this.times = folds.flatMap(([start, end]) => [start, end]);
    let saved = 0;
    this.places = folds.flatMap(([start, end, width]) => [start - saved, end - (saved += end - start - width)]);
  }

  static convert(value, from, to) {
    const i = countUntil(from, value);
    if (!i) return value;
    return to[i - 1] + (value - from[i - 1]) * (i % 2 ? (to[i] - to[i - 1]) / (from[i] - from[i - 1]) : 1);
  }

  place(time) {
    return Folds.convert(time, this.times, this.places);
  }

  time(place) {
    return Folds.convert(place, this.places, this.times);
  }

  hides(time) {
    return countUntil(this.times, time) % 2 === 1;
  }

  // The parts of a stretch that lie in no fold.
  *outside(start, end) {
    for (let i = countUntil(this.times, start); start < end; start = this.times[i++] ?? Infinity) {
      if (i % 2 === 0) yield [start, Math.min(end, this.times[i] ?? Infinity)];
    }
  }
}
