// Paints one frame of a chart. The cost follows the rows and times in view, not the size of the plan.
"use strict";

const AXIS = 40; // pixels above the rows
const BAR = 0.76; // of a row's height
const TYPEFACE = "system-ui, sans-serif";
const FONT = `11px ${TYPEFACE}`;

class Frame {
  constructor(chart) {
    const { plan, view, from, to, folds, width, height, margin, rowHeight, job, path, canvas } = chart;
    Object.assign(this, { plan, view, from, to, folds, width, height, margin, rowHeight, job, path });
    this.colours = plan.colours;
    this.top = chart.viewport.scrollTop;
    this.left = folds.place(from);
    this.scale = (width - margin) / (folds.place(to) - this.left);
    this.firstRow = Math.max(0, Math.floor(this.top / rowHeight));
    this.endRow = Math.min(view.names.length, Math.ceil((this.top + height - AXIS) / rowHeight));
    this.context = canvas.getContext("2d");
  }

  // Clamped, because a canvas misdraws shapes that reach millions of pixels beyond it.
  x(time) {
    return Math.min(Math.max(this.margin + (this.folds.place(time) - this.left) * this.scale, this.margin - 4), this.width + 4);
  }

  y(row) {
    return AXIS + (row + 0.5) * this.rowHeight - this.top;
  }

  box(start, end, row, share = BAR) {
    const [left, height] = [this.x(start), this.rowHeight * share];
    return [left, this.y(row) - height / 2, Math.max(this.x(end) - left, 0.6), Math.max(height, 0.6)];
  }

  fill(colour, box) {
    this.context.fillStyle = colour;
    this.context.fillRect(...box);
  }

  paint() {
    const { context, plan, view } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { font: FONT, textBaseline: "middle", textAlign: "center" });
    this.fill("#fff", [0, 0, this.width, this.height]);
    const ticks = this.ticks();
    const days = plan.hasDates(this.to) ? plan.days(this.from, this.to, 28 / this.scale) : [];
    this.background(ticks, days);
    [this.labelled, this.late] = [[], []];
    for (let row = this.firstRow; row < this.endRow; row++) this.operations(row);
    if (view.machineRows) this.maintenanceAndDowntime();
    this.dueDates();
    this.lateFrames();
    this.outlines();
    for (const [operation, box] of this.labelled) this.label(operation, box);
    this.margins(ticks, days);
  }

  // Those outside the folds that have room. Round numbers would mostly fall into folds, so their ends come first.
  ticks() {
    const { plan, folds, from, to } = this;
    const space = plan.hasDates(to) ? 44 : 90;
    const ends = plan.hasDates(to) ? [] : folds.folds.map(([, end]) => end).filter((end) => end >= from && end < to);
    const times = ends.length >= 4 ? ends.map((end) => [end, numberText(end)]) : plan.ticks(from, to, space / this.scale);
    let last = -Infinity;
    return times.filter(([time]) => !folds.hides(time) && this.x(time) - last > 0.8 * space && (last = this.x(time)));
  }

  // Lines for ticks, days and work centres, and the folds. Work that pauses overnight stays one bar in front of them.
  background(ticks, days) {
    const { colours, height, view } = this;
    for (const [time] of ticks) this.fill(colours.grid, [Math.round(this.x(time)), AXIS, 1, height]);
    for (const [start] of days) if (!this.folds.hides(start)) this.fill(colours.fold, [Math.round(this.x(start)), AXIS, 1, height]);
    for (const [start, end] of this.folds.folds) this.fill(colours.fold, [this.x(start), AXIS, this.x(end) - this.x(start), height]);
    for (const row of view.machineRows && this.rowHeight > 12 ? this.plan.centreStarts : []) {
      this.fill(colours.fold, [0, Math.round(this.y(row - 0.5)), this.width, 1]);
    }
  }

  // A bar's label and, if its job is late, its frame are drawn when all bars are there.
  finish(operation, box) {
    if (box[2] > 6 && this.rowHeight > 12) this.labelled.push([operation, box]);
    if (this.plan.isLate(this.plan.job[operation]) && !this.dimmed(operation)) this.late.push(box);
  }

  lateFrames() {
    this.context.strokeStyle = this.context.fillStyle = this.colours.lateFrame;
    for (const box of this.late) {
      this.context.lineWidth = Math.min(2.5, Math.max(0.4, Math.min(box[2] / 8, box[3] / 5)));
      this.context.strokeRect(...box);
      const [left, top, side] = [box[0], box[1], Math.min(10, box[3] / 2.5)];
      if (box[2] > 2 * side) this.context.fill(new Path2D(`M${left} ${top}h${side}L${left} ${top + side}Z`));
    }
  }

  operations(row) {
    const { plan, context, colours, view } = this;
    const sequence = view.sequences[row];
    let painted = -Infinity;
    for (let place = plan.seek(sequence, this.from); place < sequence.length; place++) {
      const i = sequence[place];
      if (plan.start[i] > this.to && !(plan.setupStart?.[i] < this.to)) break;
      const right = this.x(plan.end[i]);
      const dim = this.dimmed(i);
      if (right - painted < 0.5 && (dim || (this.job < 0 && !this.path))) continue;
      painted = right;
      context.globalAlpha = dim ? 0.22 : 1;
      if (view.byMachine && plan.setupEnd?.[i] > plan.setupStart?.[i]) {
        this.fill(colours.setup, this.box(plan.setupStart[i], plan.setupEnd[i], row, BAR / 2));
      }
      const box = this.box(plan.start[i], plan.end[i], row);
      if (box[2] > 4) box[2] -= 1;
      this.fill(colours.bars[view.colourIndex[i] % colours.bars.length], box);
      this.finish(i, box);
      const due = plan.due[plan.job[i]];
      if (plan.end[i] > due) this.fill(colours.late, this.box(Math.max(plan.start[i], due), plan.end[i], row + 0.44, 0.12));
    }
    context.globalAlpha = 1;
  }

  dimmed(operation) {
    return (this.job >= 0 || this.path) && this.plan.job[operation] !== this.job && !this.path?.has(operation);
  }

  // Downtime lies over the bars, so that work which pauses for a stop fades there.
  maintenanceAndDowntime() {
    const { plan, context, colours } = this;
    const rows = this.view.machineRows;
    const endRow = Math.min(this.endRow, rows);
    const cover = (rules, row, share) => {
      for (const { start, end } of plan.stops(rules, this.from, this.to, 3 / this.scale)) {
        for (const part of this.folds.outside(start, end)) context.rect(...this.box(...part, row, share));
      }
    };
    context.beginPath();
    cover(plan.downtime, (rows - 1) / 2, rows);
    for (let row = this.firstRow; row < endRow; row++) {
      const machine = plan.machineOrder[row];
      for (const task of plan.tasks[machine]) this.fill(colours.maintenance, this.box(task.start, task.end, row));
      cover(plan.ownDowntime[machine], row, 1);
    }
    context.fillStyle = colours.downtime + "cc";
    context.fill();
  }

  dueDates() {
    const { plan, job } = this;
    if (!this.view.byMachine) {
      for (let row = this.firstRow; row < this.endRow; row++) this.dueMark(row, this.y(row - 0.5));
    }
    if (plan.now !== null && plan.now >= this.from) this.fill(this.colours.ink, [Math.round(this.x(plan.now)) - 1, AXIS, 2, this.height]);
    if (plan.due[job] >= this.from) {
      const x = Math.round(this.x(plan.due[job]));
      for (let y = AXIS; y < this.height; y += 8) this.fill(this.dueColour(job), [x, y, 1, 5]);
    }
  }

  dueColour(job) {
    return this.plan.isLate(job) ? this.colours.late : this.colours.ink;
  }

  dueMark(job, y) {
    const { context, plan } = this;
    if (!(plan.due[job] >= this.from && plan.due[job] <= this.to)) return;
    const [x, size] = [this.x(plan.due[job]), Math.min(4, Math.max(1, this.rowHeight / 3))];
    context.fillStyle = this.dueColour(job);
    context.beginPath();
    context.moveTo(x - size, y);
    context.lineTo(x + size, y);
    context.lineTo(x, y + 2 * size);
    context.fill();
  }

  outlines() {
    const { plan, context, view, job } = this;
    const outline = (i) => {
      const row = view.row[i];
      const seen = row >= this.firstRow && row < this.endRow && plan.end[i] > this.from && plan.start[i] < this.to;
      if (seen) context.strokeRect(...this.box(plan.start[i], plan.end[i], row));
    };
    Object.assign(context, { strokeStyle: this.colours.ink, lineWidth: 0.75 });
    if (job >= 0) for (let i = plan.first[job]; i < plan.first[job + 1]; i++) outline(i);
    context.lineWidth = 2;
    this.path?.forEach(outline);
  }

  // The longest text that fits: in two lines or one, or else the short name on its side, or in smaller letters.
  label(operation, [left, top, width, height]) {
    const { plan, context } = this;
    const [job, step, name] = [plan.job[operation], plan.step(operation), plan.operations[operation]];
    const owner = this.view.byMachine ? plan.jobs[job] : plan.machines[plan.machine[operation]];
    const short = (this.view.byMachine && plan.shortJobs?.[job]) || owner;
    const whole = this.view.byMachine ? plan.label(operation) : `${step} ${owner}`;
    const [seen, weight] = [Math.max(left, this.margin), this.view.byMachine && plan.isLate(job) ? "bold " : ""];
    const room = Math.min(left + width, this.width) - seen;
    const flat = [...(name ? [[whole, name], [`${whole} ${name}`]] : []), ...(plan.steps ? [[owner, step], [whole]] : [[whole], [owner, step]]), [owner], [short, step], [short]];
    const cut = short.length > 8 ? [[[short.slice(0, 6) + "…"], 9, false]] : [];
    const choices = [...flat.map((lines) => [lines, 11, false]), [[short], 11, true], [[short], 9, false], [[short], 9, true], ...cut];
    for (const [lines, size, upright] of choices) {
      const [along, across] = upright ? [height - 1, room + 2] : [room - 3, height];
      if (lines.length * size > across + 1 || lines.some((line) => line.length * 3 > along)) continue;
      context.font = `${weight}${size}px ${TYPEFACE}`;
      if (lines.some((line) => context.measureText(line).width > along)) continue;
      context.save();
      context.translate(seen + room / 2, top + height / 2);
      if (upright) context.rotate(-Math.PI / 2);
      context.fillStyle = this.colours.ink + (this.dimmed(operation) ? "55" : "ff");
      lines.forEach((line, i) => context.fillText(line, 0, (i - (lines.length - 1) / 2) * (size + 1) + 0.5));
      return context.restore();
    }
  }

  margins(ticks, days) {
    const { context, plan, margin, colours } = this;
    this.fill("#fff", [0, 0, margin, this.height]);
    Object.assign(context, { font: FONT, fillStyle: colours.ink, textAlign: "right" });
    const stride = Math.ceil(13 / this.rowHeight);
    for (let row = this.firstRow + (stride >> 1); row < this.endRow; row += stride) {
      const name = this.view.names[row];
      context.fillText(name.length > 28 ? name.slice(0, 27) + "…" : name, margin - 8, this.y(row), margin - 10);
    }
    this.fill("#fff", [0, 0, this.width, AXIS]);
    this.fill(colours.setup, [margin, AXIS - 1, this.width, 1]);
    Object.assign(context, { fillStyle: colours.ink, textAlign: "center" });
    for (const [time, words] of ticks) {
      const half = context.measureText(words).width / 2;
      context.fillText(words, Math.min(Math.max(this.x(time), half), this.width - half), 23);
    }
    context.font = `bold ${FONT}`;
    const sides = ([start, end]) => [Math.max(this.x(start), margin), Math.min(this.x(end), this.width)];
    const fits = (words, [left, right]) => context.measureText(words).width + 8 < right - left;
    // All whole days are named alike.
    const widest = days.map(sides).reduce((most, each) => (each[1] - each[0] > most[1] - most[0] ? each : most), [0, 0]);
    const form = Math.max(...days.map(([, , captions]) => captions.findIndex((words) => fits(words, widest))));
    for (const day of days) {
      const [left, right] = sides(day);
      const words = day[2].slice(form).find((words) => fits(words, [left, right]));
      if (words) context.fillText(words, (left + right) / 2, 8);
    }
    if (!this.view.byMachine) return;
    if (this.job >= 0) this.dueMark(this.job, AXIS - 9);
    else if (plan.jobs.length <= 500) plan.jobs.forEach((_, job) => this.dueMark(job, AXIS - 9));
  }
}
