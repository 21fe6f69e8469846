// Paints one frame of a chart. The cost follows the rows and times in view, not the size of the plan.
"use strict";

const AXIS = 26; // pixels above the rows
const BAR = 0.76; // of a row's height
const FONT = "11px system-ui, sans-serif";

class Frame {
  constructor(chart) {
    const { plan, view, from, to, width, height, margin, rowHeight, job, path, canvas } = chart;
    Object.assign(this, { plan, view, from, to, width, height, margin, rowHeight, job, path });
    this.colours = plan.colours;
    this.top = chart.viewport.scrollTop;
    this.scale = (width - margin) / (to - from);
    this.firstRow = Math.max(0, Math.floor(this.top / rowHeight));
    this.endRow = Math.min(view.names.length, Math.ceil((this.top + height - AXIS) / rowHeight));
    this.context = canvas.getContext("2d");
  }

  // Clamped, because a canvas misdraws shapes that reach millions of pixels beyond it.
  x(time) {
    return Math.min(Math.max(this.margin + (time - this.from) * this.scale, this.margin - 4), this.width + 4);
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
    const ticks = plan.ticks(this.from, this.to, Math.max(1, (this.width - this.margin) / (plan.clock ? 125 : 90)));
    for (const [time] of ticks) this.fill(this.colours.grid, [Math.round(this.x(time)), AXIS, 1, this.height]);
    this.labelled = [];
    for (let row = this.firstRow; row < this.endRow; row++) this.operations(row);
    if (view.machineRows) this.maintenanceAndDowntime();
    this.dueDates();
    this.outlines();
    for (const [operation, box] of this.labelled) this.label(operation, box);
    this.margins(ticks);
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
      if (box[2] > 7 && this.rowHeight > 12) this.labelled.push([i, box]);
      const due = plan.due[plan.job[i]];
      if (plan.end[i] > due) this.fill(colours.late, this.box(Math.max(plan.start[i], due), plan.end[i], row + 0.42, 0.08));
    }
    context.globalAlpha = 1;
  }

  dimmed(operation) {
    return (this.job >= 0 || this.path) && this.plan.job[operation] !== this.job && !this.path?.has(operation);
  }

  // Downtime lies over the bars, so that work which pauses for a stop fades there.
  maintenanceAndDowntime() {
    const { plan, context, colours } = this;
    const stops = (rules) => plan.stops(rules, this.from, this.to, 3 / this.scale);
    const rows = this.view.machineRows;
    const endRow = Math.min(this.endRow, rows);
    for (let row = this.firstRow; row < endRow; row++) {
      for (const task of plan.tasks[row]) this.fill(colours.maintenance, this.box(task.start, task.end, row));
    }
    context.beginPath();
    for (const stop of stops(plan.downtime)) context.rect(...this.box(stop.start, stop.end, (rows - 1) / 2, rows));
    for (let row = this.firstRow; row < endRow; row++) {
      for (const stop of stops(plan.ownDowntime[row])) context.rect(...this.box(stop.start, stop.end, row, 1));
    }
    context.fillStyle = colours.downtime + "cc";
    context.fill();
  }

  dueDates() {
    const { plan, job } = this;
    if (!this.view.byMachine) {
      for (let row = this.firstRow; row < this.endRow; row++) this.dueMark(row, this.y(row - 0.5));
    }
    if (plan.due[job] >= this.from) {
      const x = Math.round(this.x(plan.due[job]));
      for (let y = AXIS; y < this.height; y += 8) this.fill(this.dueColour(job), [x, y, 1, 5]);
    }
  }

  dueColour(job) {
    return this.plan.completion(job) > this.plan.due[job] ? this.colours.late : this.colours.ink;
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

  label(operation, [left, top, width, height]) {
    const { plan, context } = this;
    const index = plan.index(operation);
    const label = this.view.byMachine ? plan.label(operation) : `[${index}] ${plan.machines[plan.machine[operation]]}`;
    const choices = [`${label} ${plan.operations[operation] ?? ""}`.trim(), label, String(index)];
    const words = choices.find((words) => words.length * 3 < width && context.measureText(words).width < width - 1);
    context.fillStyle = this.colours.ink + (this.dimmed(operation) ? "55" : "ff");
    if (words) context.fillText(words, left + width / 2, top + height / 2 + 0.5);
  }

  margins(ticks) {
    const { context, plan, margin, colours } = this;
    this.fill("#fff", [0, 0, margin, this.height]);
    Object.assign(context, { fillStyle: colours.ink, textAlign: "right" });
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
      context.fillText(words, Math.min(Math.max(this.x(time), half), this.width - half), 8);
    }
    if (!this.view.byMachine) return;
    if (this.job >= 0) this.dueMark(this.job, AXIS - 9);
    else if (plan.jobs.length <= 500) plan.jobs.forEach((_, job) => this.dueMark(job, AXIS - 9));
  }
}
