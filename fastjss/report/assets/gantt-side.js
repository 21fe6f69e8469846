// What the chart says of resources, links, waits and blocking.
"use strict";

const MOST_NAMED = 5; // in a list within one line

function listed(names) {
  const more = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

class SideChart extends Chart {
  constructor(section, plan) {
    super(section, plan);
    if (plan.resources.length) this.control("view").add(new Option("by resource", "resource"));
  }

  frame() {
    return new SideFrame(this);
  }

  legendEntries() {
    const { plan, view } = this;
    const { colours } = plan;
    const resources = view.resources ?? [];
    const hasWork = view.machineRows || !view.byMachine;
    return [
      ...super.legendEntries().filter((entry) => hasWork || entry[2] !== "past due" || entry[1] !== colours.late),
      ["▨", colours.setup, "held", hasWork && plan.leaves],
      ["■", colours.inUse, "in use", resources.some(({ capacity }) => capacity > 1)],
      ["■", colours.free, "free", resources.length],
      ["■", colours.absent, "absent", resources.some(({ absences }) => absences.length)],
      ["□", colours.late, "over capacity", resources.some(({ shortages }) => shortages.length)],
      ["→", colours.ink, "link of the highlighted job", hasWork && plan.linkFrom.length],
    ];
  }

  highlight(job) {
    super.highlight(job);
    const { plan, path } = this;
    const links = plan.linksOf(job);
    this.linked = new Set(links.flatMap(({ from, to }) => [from, to]));
    this.chain = path && plan.chain(path.values().next().value);
    const others = (end) => [...new Set(links.map((link) => link[end]))].filter((i) => plan.job[i] !== job);
    const lists = [
      ["Waits on the path", this.waitsOnPath()],
      ["Comes after", others("from").map((i) => plan.label(i))],
      ["Comes before", others("to").map((i) => plan.label(i))],
    ];
    for (const [words, names] of lists) if (names.length) this.status.textContent += `. ${words}: ${listed(names)}`;
  }

  // How often the critical path waits for each resource, for a link and so on, the most frequent first.
  waitsOnPath() {
    const { plan } = this;
    const kinds = { link: "a link", blocking: "a held machine", max_wait: "a max_wait" };
    const counts = new Map();
    for (const node of this.chain ?? []) {
      const resources = [plan.freed?.[node], plan.returning?.[node]].map((number) => plan.resources[number]?.name);
      for (const words of new Set([...resources, kinds[plan.causes[plan.cause[node]]]])) {
        if (words) counts.set(words, (counts.get(words) ?? 0) + 1);
      }
    }
    return [...counts].sort((a, b) => b[1] - a[1]).map(([words, count]) => `${count} for ${words}`);
  }

  at(event) {
    const { plan, view } = this;
    const row = Math.floor((event.offsetY - AXIS + this.viewport.scrollTop) / this.rowHeight);
    if (event.offsetY < AXIS || event.offsetX < this.margin || row >= view.names.length) return super.at(event);
    const [time, resource] = [this.timeAt(event), view.resources?.[row - view.machineRows]];
    if (resource) return this.resourceAt(resource, time);
    const [found, [i]] = [super.at(event), plan.held(view.sequences[row], time, time)];
    if (i === undefined || found.job >= 0) return found;
    const lines = [`${plan.machines[plan.machine[i]]} is held by ${plan.label(i)}`, plan.spanText(plan.end[i], plan.leaves[i])];
    return { lines, job: plan.job[i] };
  }

  resourceAt(resource, time) {
    const { plan } = this;
    const { name, capacity } = resource;
    const [uses, absences] = [[...plan.usesBetween(resource, time, time)], plan.absences(resource, time, time)];
    const [use] = uses.length || capacity > 1 ? uses : plan.usesBetween(resource, time, time + 2 * this.pixel());
    if (capacity === 1 && use) {
      const i = use.operation;
      return { lines: use.node === i ? this.details(i) : this.setupDetails(i), job: plan.job[i] };
    }
    const sum = (stretches) => stretches.reduce((total, { units }) => total + units, 0);
    const away = absences.map(({ start, end, units }) => `${capacity > 1 ? `${units} ` : ""}absent ${plan.spanText(start, end)}`);
    if (capacity === 1) return away.length ? { lines: [name, ...away] } : {};
    const amounts = `${sum(uses)} in use, ${Math.max(capacity - sum(absences), 0)} of ${capacity} present`;
    const users = uses.length ? [`by ${listed(uses.map(({ node }) => plan.nodeLabel(node)))}`] : [];
    return { lines: [`${name} at ${plan.timeText(this.rounded(time))}`, amounts, ...users, ...away] };
  }

  // A time without the digits that are finer than a pixel.
  rounded(time) {
    const seconds = this.plan.clock?.seconds;
    const step = seconds && this.pixel() * seconds > 10 ? 60 / seconds : 10 ** Math.floor(Math.log10(this.pixel()));
    return Math.floor(time / step) * step;
  }

  setupDetails(i) {
    const node = i + this.plan.count;
    return [...super.setupDetails(i), this.needs(node), this.waiting(node)].filter(Boolean);
  }

  conditions(i) {
    const { plan } = this;
    const links = plan.linksOf(plan.job[i]);
    const linked = (words, own, other) => {
      const named = (link) => plan.label(link[other]) + (link.wait ? ` (min_wait ${plan.lengthText(link.wait)})` : "");
      const names = links.filter((link) => link[own] === i).map(named);
      return names.length && `${words} ${listed(names)}`;
    };
    const waits = [
      plan.transport?.[i] && `transport ${plan.lengthText(plan.transport[i])}`,
      plan.minWait?.[i] && `min_wait ${plan.lengthText(plan.minWait[i])}`,
      plan.maxWait?.[i] >= 0 && `max_wait ${plan.lengthText(plan.maxWait[i])}`,
    ];
    const held = plan.leaves?.[i] > 0 && `holds the machine until ${plan.timeText(plan.leaves[i])}`;
    const order = [linked("after", "to", "from"), linked("before", "from", "to"), waits.filter(Boolean).join(", ")];
    return [this.needs(i), held, ...order, this.waiting(i)];
  }

  needs(node) {
    const { plan } = this;
    const uses = plan.usesOf(plan.job[node % plan.count]).filter((use) => use.node === node);
    const names = new Set(uses.map(({ resource, units }) => (units > 1 ? `${units} x ` : "") + resource.name));
    return names.size && `needs ${[...names].join(" + ")}`;
  }

  waiting(node) {
    const { plan } = this;
    const other = plan.predecessor[node];
    const label = other >= 0 && plan.nodeLabel(other);
    const special = {
      setup: () => "its setup",
      blocking: () => `${plan.label(other - 1)} to leave the machine`,
      resource: () => `${label} to free ${plan.resources[plan.freed[node]].name}`,
      max_wait: () => `${label}, to keep within its max_wait`,
    }[plan.causes[plan.cause[node]]];
    const away = plan.resources[plan.returning?.[node]];
    const waits = [special?.() ?? label, away && `${away.name} to return`].filter(Boolean);
    return waits.length && `waits for ${waits.join(", then for ")}`;
  }
}
