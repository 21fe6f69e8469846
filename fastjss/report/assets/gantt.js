// The state of each chart on the page, and what the pointer and the keys do to it.
"use strict";

const MAX_HEIGHT = 660;

class Chart {
  constructor(section, plan) {
    const find = (selector) => section.querySelector(selector);
    this.control = (name) => find(`[name=${name}]`);
    [this.section, this.plan] = [section, plan];
    [this.canvas, this.viewport, this.tip] = ["canvas", ".viewport", ".tip"].map(find);
    [this.legend, this.status] = [".legend", ".status"].map(find);
    [this.from, this.to, this.job] = [plan.begin, plan.horizon, -1];
    this.control("fold").parentNode.hidden = !plan.folds.length;
    if (plan.limited) this.control("fit").textContent = "Whole period";
    this.listenToControls();
    this.listenToPointer();
    this.arrange();
    new ResizeObserver(() => this.viewport.clientWidth !== this.width && this.arrange()).observe(this.viewport);
  }

  // Sign, colour, words, and whether the entry applies.
  legendEntries() {
    const { plan } = this;
    const { colours } = plan;
    const { byMachine, machineRows } = this.view;
    const owners = byMachine ? plan.jobs : plan.machines;
    const isAnyLate = plan.jobs.some((_, job) => plan.isLate(job));
    return [
      ...(owners.length <= colours.bars.length ? owners : []).map((name, i) => ["■", colours.bars[i], name, true]),
      ["▬", colours.setup, "setup", byMachine && plan.setupStart],
      ["■", colours.maintenance, "maintenance", machineRows && plan.tasks.some((tasks) => tasks.length)],
      ["■", colours.downtime, "downtime", machineRows && [plan.downtime, ...plan.ownDowntime].flat().length],
      ["▼", colours.ink, "due date", plan.due.some((due) => due >= 0)],
      ["❙", colours.fold, "closed (folded)", this.folds.folds.length],
      ["❙", colours.ink, "now", plan.now !== null],
      ["□", colours.lateFrame, "late job", isAnyLate],
      ["━", colours.late, "past due", isAnyLate],
    ];
  }

  fillLegend() {
    this.legend.replaceChildren();
    for (const [sign, colour, words] of this.legendEntries().filter((entry) => entry[3])) {
      const mark = Object.assign(document.createElement("b"), { textContent: sign });
      mark.style.color = colour;
      this.legend.append(mark, words, " ");
    }
  }

  // Sizes follow from the view and the window. The canvas stays put while the rows scroll behind it.
  arrange() {
    const { canvas, viewport } = this;
    this.view = this.plan.view(this.control("view").value);
    this.folds = new Folds(this.control("fold").checked ? this.plan.folds : []);
    const { names } = this.view;
    const fitting = (MAX_HEIGHT - AXIS) / names.length;
    this.control("squeeze").parentNode.hidden = fitting >= 16;
    this.rowHeight = Math.min(44, Math.max(fitting, this.control("squeeze").checked ? 0 : 16));
    const full = Math.round(AXIS + names.length * this.rowHeight);
    this.height = Math.min(full, MAX_HEIGHT);
    canvas.parentNode.style.height = `${full}px`;
    viewport.style.height = canvas.style.height = `${this.height}px`;
    this.width = viewport.clientWidth;
    canvas.style.width = `${this.width}px`;
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    this.margin = Math.min(180, this.width / 4, 16 + 7 * names.reduce((most, name) => Math.max(most, name.length), 0));
    this.fillLegend();
    this.highlight(this.job);
    this.paint();
  }

  frame() {
    return new Frame(this);
  }

  paint() {
    this.pending = false;
    this.frame().paint();
  }

  repaint() {
    this.pending ||= requestAnimationFrame(() => this.paint());
  }

  highlight(job) {
    const { plan } = this;
    const last = job < 0 ? plan.lastOperation : plan.first[job + 1] - 1;
    const isNew = job !== this.job;
    this.job = job;
    this.path = this.control("critical").checked ? plan.criticalPath(last) : null;
    const facts = job < 0 ? [] : [`${plan.jobs[job]}: ${this.jobFacts(job).join(", ")}`];
    if (this.path) facts.push(`Critical path to ${plan.label(last)}: ${this.path.size} of ${plan.start.length} operations`);
    this.status.textContent = facts.join(". ");
    // For other scripts of the page. With no job selected, `job` is -1 and `name` is null.
    const detail = { job, name: plan.jobs[job] ?? null };
    if (isNew) this.section.dispatchEvent(new CustomEvent("jobselected", { bubbles: true, detail }));
    this.repaint();
  }

  search(text) {
    const { jobs } = this.plan;
    const exact = jobs.indexOf(text);
    const words = text.trim().toLowerCase();
    this.highlight(exact >= 0 || !words ? exact : jobs.findIndex((name) => name.toLowerCase().includes(words)));
    if (words && this.job < 0) this.status.textContent = "No such job";
    if (this.job >= 0 && !this.view.byMachine) this.viewport.scrollTop = this.job * this.rowHeight - this.height / 2;
  }

  // The left and right edges of what is in view, and of all that there is, on the folded axis.
  edges() {
    return [this.from, this.to, this.plan.begin, this.plan.horizon].map((time) => this.folds.place(time));
  }

  // Show `span` of the folded axis from the place `left`.
  show(left, span) {
    const [, , first, last] = this.edges();
    left = Math.min(Math.max(left, first), last - span);
    const isWhole = span >= last - first;
    [this.from, this.to] = isWhole ? [this.plan.begin, this.plan.horizon] : [left, left + span].map((place) => this.folds.time(place));
    this.tip.hidden = true;
    this.repaint();
  }

  zoom(factor, time) {
    const [left, right, first, last] = this.edges();
    const about = time === undefined ? (left + right) / 2 : this.folds.place(time);
    const span = Math.min(Math.max((right - left) / factor, last * 1e-12, 1e-5), last - first);
    this.show(about - ((about - left) * span) / (right - left), span);
  }

  pan(pixels) {
    const [left, right] = this.edges();
    this.show(left + pixels * this.pixel(), right - left);
  }

  pixel() {
    const [left, right] = this.edges();
    return (right - left) / (this.width - this.margin);
  }

  timeAt(event) {
    return this.folds.time(this.folds.place(this.from) + (event.offsetX - this.margin) * this.pixel());
  }

  // What lies under the pointer: lines of details, and the job if it has one.
  at(event) {
    const { plan, view } = this;
    const row = Math.floor((event.offsetY - AXIS + this.viewport.scrollTop) / this.rowHeight);
    if (event.offsetY < AXIS || row >= view.names.length) return {};
    if (event.offsetX < this.margin) return { lines: [view.names[row]], job: view.byMachine ? -1 : row };
    const [time, sequence] = [this.timeAt(event), view.sequences[row]];
    const i = sequence[plan.seek(sequence, time)];
    const span = (start, end) => plan.spanText(start, end);
    if (plan.start[i] <= time + 2 * this.pixel()) return { lines: this.details(i), job: plan.job[i] };
    if (!view.byMachine) return {};
    if (plan.setupStart?.[i] <= time && time < plan.setupEnd[i]) {
      return { lines: this.setupDetails(i), job: plan.job[i] };
    }
    const machine = plan.machineOrder[row];
    const task = plan.tasks[machine].find(({ start, end }) => start <= time && time < end);
    if (task) return { lines: [`Maintenance ${task.index} of ${view.names[row]}`, span(task.start, task.end)] };
    const [stop] = plan.stops([...plan.downtime, ...plan.ownDowntime[machine]], time, time);
    return stop ? { lines: [stop.resumable ? "Downtime (work may pause)" : "Downtime", span(stop.start, stop.end)] } : {};
  }

  setupDetails(i) {
    const { plan } = this;
    return [`Setup for ${plan.label(i)}`, plan.spanText(plan.setupStart[i], plan.setupEnd[i])];
  }

  // What an operation waits for, as lines of its details.
  conditions(i) {
    const { plan } = this;
    return [plan.predecessor[i] >= 0 && `waits for ${plan.label(plan.predecessor[i])}`];
  }

  details(i) {
    const { plan } = this;
    const job = plan.job[i];
    const length = plan.clock ? `${plan.lengthText(plan.work(i), true)} of work` : numberText(plan.end[i] - plan.start[i]);
    return [
      `${plan.label(i)} ${plan.operations[i] ?? ""}`.trim(),
      `on ${plan.machines[plan.machine[i]]}, ${plan.spanText(plan.start[i], plan.end[i])} (${length})`,
      plan.setupEnd?.[i] > plan.setupStart?.[i] && `setup ${plan.spanText(plan.setupStart[i], plan.setupEnd[i])}`,
      ...this.conditions(i),
      `job ${this.jobFacts(job).join(", ")}`,
    ].filter(Boolean);
  }

  jobFacts(job) {
    const { plan } = this;
    const late = plan.completion(job) - plan.due[job];
    const lateness = late ? `${plan.lengthText(Math.abs(late))} ${late > 0 ? "late" : "early"}` : "on time";
    return [`ends ${plan.timeText(plan.completion(job))}`, ...(isNaN(late) ? [] : [`due ${plan.timeText(plan.due[job])}`, lateness])];
  }

  hover(event) {
    const { tip } = this;
    const { lines } = this.at(event);
    tip.hidden = !lines;
    if (!lines) return;
    tip.replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("div"), { textContent })));
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${event.clientY + (event.clientY + tip.offsetHeight + 20 > innerHeight ? -tip.offsetHeight - 8 : 16)}px`;
  }

  choose(job) {
    this.control("job").value = this.plan.jobs[job] ?? "";
    this.highlight(job);
  }

  listenToControls() {
    const on = (name, type, action) => this.control(name).addEventListener(type, action);
    for (const name of ["view", "squeeze", "fold"]) on(name, "change", () => this.arrange());
    on("critical", "change", () => this.highlight(this.job));
    on("job", "input", (event) => this.search(event.target.value));
    const keys = {
      "+": () => this.zoom(2),
      "-": () => this.zoom(1 / 2),
      Home: () => this.zoom(0),
      ArrowLeft: () => this.pan(-100),
      ArrowRight: () => this.pan(100),
      Escape: () => this.choose(-1),
    };
    for (const [name, key] of [["in", "+"], ["out", "-"], ["fit", "Home"]]) on(name, "click", keys[key]);
    this.canvas.addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
    this.viewport.addEventListener("scroll", () => this.repaint());
  }

  listenToPointer() {
    const on = (type, action) => this.canvas.addEventListener(type, action, { passive: false });
    let drag = null;
    on("pointerdown", (event) => {
      drag = { x: event.clientX, y: event.clientY, distance: 0 };
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (!drag) return this.hover(event);
      const [dx, dy] = [drag.x - event.clientX, drag.y - event.clientY];
      drag = { x: event.clientX, y: event.clientY, distance: drag.distance + Math.hypot(dx, dy) };
      this.pan(dx);
      this.viewport.scrollTop += dy;
    });
    on("pointerup", (event) => {
      if (drag?.distance < 4) {
        const { job = -1 } = this.at(event);
        this.choose(job === this.job ? -1 : job);
        this.hover(event);
      }
      drag = null;
    });
    on("pointercancel", () => (drag = null));
    on("pointerleave", () => (this.tip.hidden = true));
    on("wheel", (event) => {
      // Over the row names, and with nothing left to zoom out of, the wheel scrolls as usual.
      const whole = this.from <= this.plan.begin && this.to >= this.plan.horizon;
      if (event.offsetX < this.margin || (whole && event.deltaY > 0 && !event.ctrlKey)) return;
      event.preventDefault();
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX);
      else this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.1 : 0.003)), this.timeAt(event));
    });
  }
}
