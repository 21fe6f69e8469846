// A plan with resources, links, waits or blocking. A node is an operation, or `count` more for its setup.
"use strict";

// Sums of { start, end, units }: `units[i]` hold from `times[i]` until the next time.
function summed(stretches) {
  const changes = new Map();
  for (const { start, end, units } of stretches) {
    changes.set(start, (changes.get(start) ?? 0) + units);
    changes.set(end, (changes.get(end) ?? 0) - units);
  }
  const times = Float64Array.from(changes.keys()).sort();
  let sum = 0;
  return { times, units: times.map((time) => (sum += changes.get(time))) };
}

function append(lists, key, item) {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

class SidePlan extends Plan {
  constructor({ side, ...data }) {
    super(data);
    Object.assign(this.colours, side.colours);
    [this.resources, this.causes, this.count] = [side.resources, side.causes, this.start.length];
    [this.usesOfJob, this.linksOfJob] = [new Map(), new Map()];
    for (const resource of this.resources) {
      resource.uses = Array.from(this.useNode.subarray(resource.first, resource.end), (node, place) => {
        const [i, operation] = [resource.first + place, node % this.count];
        return { resource, node, operation, start: this.useStart[i], end: this.useEnd[i], units: this.useUnits[i] };
      });
      let reach = 0;
      resource.reach = resource.uses.map((use) => (reach = Math.max(reach, use.end)));
      for (const use of resource.uses) append(this.usesOfJob, this.job[use.operation], use);
    }
    this.linkFrom.forEach((from, i) => {
      const link = { from, to: this.linkTo[i], wait: this.linkWait[i] };
      for (const job of new Set([this.job[from], this.job[link.to]])) append(this.linksOfJob, job, link);
    });
  }

  // By "machine", the resources follow the machines. By "resource" they stand alone.
  view(by) {
    if (this.views[by] || by === "job") return super.view(by);
    const none = { names: [], sequences: [], row: this.machine.map(() => -1), machineRows: 0 };
    const above = by === "machine" ? super.view(by) : { ...none, byMachine: true, colourIndex: this.job };
    const names = this.resources.map(({ name, capacity }) => (capacity > 1 ? `${name} (${capacity})` : name));
    const sequences = above.sequences.concat(names.map(() => []));
    return (this.views[by] = { ...above, names: above.names.concat(names), sequences, resources: this.resources });
  }

  // The nodes of the critical path that ends at `operation`, the last first.
  chain(operation) {
    return super.criticalPath(operation);
  }

  criticalPath(operation) {
    return new Set(Array.from(this.chain(operation)).filter((node) => node < this.count));
  }

  nodeLabel(node) {
    return (node < this.count ? "" : "the setup for ") + this.label(node % this.count);
  }

  nodeTimes(node) {
    const i = node % this.count;
    return node < this.count ? [this.start[i], this.end[i]] : [this.setupStart[i], this.setupEnd[i]];
  }

  usesOf(job) {
    return this.usesOfJob.get(job) ?? [];
  }

  linksOf(job) {
    return this.linksOfJob.get(job) ?? [];
  }

  // A resource's uses that reach into the time from `from` to `to`.
  *usesBetween({ uses, reach }, from, to) {
    for (let i = countUntil(reach, from); i < uses.length && uses[i].start <= to; i++) if (uses[i].end > from) yield uses[i];
  }

  busy(resource) {
    return (resource.busy ??= summed(resource.uses));
  }

  // A resource's absences between two times. Its rules hold the units where a machine's say whether work may pause.
  absences(resource, from, to, finest) {
    const stops = this.stops(resource.absences, from, to, finest);
    return Array.from(stops, ({ start, end, resumable: units }) => ({ start, end, units }));
  }

  // The held operations that show in a row between two times. Only the last to end before `from` can reach past it.
  *held(sequence, from, to) {
    for (let place = Math.max(0, this.seek(sequence, from) - 1); this.leaves && this.end[sequence[place]] <= to; place++) {
      if (this.leaves[sequence[place]] > from) yield sequence[place];
    }
  }
}
