// Paints the resources' rows, the time held on blocking machines, and arrows for links and for the critical path.
"use strict";

class SideFrame extends Frame {
  constructor(chart) {
    super(chart);
    [this.chain, this.linked] = [chart.chain, chart.linked];
  }

  dimmed(operation) {
    return super.dimmed(operation) && !this.linked.has(operation) && !this.chain?.has(operation + this.plan.count);
  }

  colourOf(operation) {
    return this.colours.bars[this.view.colourIndex[operation] % this.colours.bars.length];
  }

  operations(row) {
    const resource = this.view.resources?.[row - this.view.machineRows];
    if (resource) return this.resource(resource, row);
    this.held(row);
    super.operations(row);
  }

  held(row) {
    const { plan, context } = this;
    for (const i of plan.held(this.view.sequences[row], this.from, this.to)) {
      const box = this.box(plan.end[i], plan.leaves[i], row);
      context.globalAlpha = this.dimmed(i) ? 0.12 : 0.45;
      this.fill(this.colourOf(i), box);
      if (box[2] > 2) this.fill((this.hatching ??= this.newHatching()), box);
    }
    context.globalAlpha = 1;
  }

  newHatching() {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    const pen = Object.assign(tile.getContext("2d"), { strokeStyle: this.colours.ink });
    pen.stroke(new Path2D("M-1 7L7 -1M-1 1L1 -1M5 7L7 5"));
    return this.context.createPattern(tile, "repeat");
  }

  resource(resource, row) {
    const { plan, colours, context, from, to } = this;
    const band = this.box(from, to, row);
    this.fill(colours.free, band);
    this.levels(summed(plan.absences(resource, from, to, 3 / this.scale)), resource, band, colours.absent, true);
    if (resource.capacity > 1) this.crew(resource, row, band);
    else this.worker(resource, row);
    Object.assign(context, { strokeStyle: colours.late, lineWidth: 2 });
    for (const [start, end] of resource.shortages) if (end > from && start < to) context.strokeRect(...this.box(start, end, row));
    if (row && row === this.view.machineRows) this.fill(colours.setup, [0, Math.round(this.y(row - 0.5)), this.width, 1]);
  }

  // Columns as high as the share of the capacity. Each pixel shows the mean of the steps within it.
  levels({ times, units }, { capacity }, [left, top, width, height], colour, fromTop = false) {
    const means = new Float32Array(Math.ceil(width) + 1);
    for (let i = Math.max(0, countUntil(times, this.from) - 1); i + 1 < times.length && times[i] < this.to; i++) {
      const [begin, end] = [Math.max(this.x(times[i]) - left, 0), Math.min(this.x(times[i + 1]) - left, width)];
      const share = Math.min(units[i] / capacity, 1);
      for (let x = Math.floor(begin); share && x < end; x++) means[x] += share * (Math.min(end, x + 1) - Math.max(begin, x));
    }
    for (let x = 0, next = 1; next <= means.length; next++) {
      if (means[next] === means[x]) continue;
      const size = height * means[x];
      if (size) this.fill(colour, [Math.round(left) + x, fromTop ? top : top + height - size, next - x, size]);
      x = next;
    }
  }

  // The units in use, and before them those of the highlighted job.
  crew(resource, row, band) {
    const { plan, context } = this;
    context.globalAlpha = this.job >= 0 ? 0.4 : 1;
    this.levels(plan.busy(resource), resource, band, this.colours.inUse);
    Object.assign(context, { globalAlpha: 1, strokeStyle: this.colours.ink, lineWidth: 0.75 });
    for (const use of plan.usesOf(this.job).filter((use) => use.resource === resource)) {
      const [left, top, width, height] = this.box(use.start, use.end, row);
      const size = Math.max(height * Math.min(use.units / resource.capacity, 1), 2);
      this.fill(this.colourOf(use.operation), [left, top + height - size, width, size]);
      context.strokeRect(left, top + height - size, width, size);
    }
  }

  worker(resource, row) {
    const { plan, context } = this;
    let painted = -Infinity;
    context.strokeStyle = this.colours.ink;
    for (const { node, operation, start, end } of plan.usesBetween(resource, this.from, this.to)) {
      const isMarked = plan.job[operation] === this.job || this.chain?.has(node);
      if (this.x(end) - painted < 0.5 && !isMarked) continue;
      painted = this.x(end);
      const isWork = node === operation;
      const box = this.box(start, end, row, isWork ? BAR : BAR / 2);
      if (box[2] > 4) box[2] -= 1;
      context.globalAlpha = this.dimmed(operation) ? 0.22 : 1;
      this.fill(isWork ? this.colourOf(operation) : this.colours.setup, box);
      context.lineWidth = this.chain?.has(node) ? 2 : 0.75;
      if (isMarked) context.strokeRect(...box);
      if (isWork) this.finish(operation, box);
    }
    context.globalAlpha = 1;
  }

  outlines() {
    super.outlines();
    const { plan, view, context } = this;
    if (view.byMachine && !view.machineRows) return;
    const rowOf = (node) => view.row[node % plan.count];
    for (const node of this.chain ?? []) {
      const [start, end] = plan.nodeTimes(node);
      if (node >= plan.count && view.byMachine) context.strokeRect(...this.box(start, end, rowOf(node), BAR / 2));
    }
    context.setLineDash([4, 3]);
    for (const node of this.chain ?? []) {
      const [other, cause] = [plan.predecessor[node], plan.causes[plan.cause[node]]];
      if (other < 0 || cause === "machine" || cause === "setup") continue;
      const [start, end] = plan.nodeTimes(other);
      const since = cause === "blocking" || cause === "max_wait" ? start : end;
      const until = plan.nodeTimes(node)[cause === "max_wait" ? 1 : 0];
      if (cause !== "job" || until > since) this.arrow(since, rowOf(other), until, rowOf(node));
    }
    context.setLineDash([]);
    for (const { from, to } of plan.linksOf(this.job)) this.arrow(plan.end[from], rowOf(from), plan.start[to], rowOf(to));
  }

  arrow(since, fromRow, until, toRow) {
    if (Math.max(since, until) < this.from || Math.min(since, until) > this.to) return;
    const { context } = this;
    // Within one row the arrow comes down from the top, so that it has a length even between bars that touch.
    const lift = fromRow === toRow ? BAR / 2 : 0;
    const [tail, head] = [[since, fromRow - lift], [until, toRow - lift / 2]];
    // Ends out of view move along the line to the edge, which keeps its slope.
    const [[x0, y0], [x1, y1]] = [tail, head].map(([time, row]) => {
      const seen = Math.min(Math.max(time, this.from), this.to);
      return [this.x(seen), this.y(seen === time ? row : row + ((seen - time) * (head[1] - tail[1])) / (until - since))];
    });
    Object.assign(context, { strokeStyle: this.colours.ink, fillStyle: this.colours.ink, lineWidth: 1.25 });
    context.stroke(new Path2D(`M${x0} ${y0}L${x1} ${y1}`));
    if (until < this.from || until > this.to) return;
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const corner = (turn) => `L${x1 - 8 * Math.cos(angle + turn)} ${y1 - 8 * Math.sin(angle + turn)}`;
    context.fill(new Path2D(`M${x1} ${y1}${corner(0.4)}${corner(-0.4)}Z`));
  }
}
