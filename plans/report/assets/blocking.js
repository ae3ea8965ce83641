// The blocking-time stairway along one train's route.

class BlockingChart extends Chart {
  constructor(section) {
    super(section, 1);
  }

  follow(train) {
    this.train = train;
    this.columns = new Map();
    let length = 0;
    for (const hold of train.holds) {
      if (this.columns.has(hold.circuit)) continue;
      const name = plan.circuits[hold.circuit] + (hold.platform === null ? "" : ` (pl. ${hold.platform})`);
      this.columns.set(hold.circuit, { left: length, right: (length += hold.length), hold, name });
    }
    const columns = [...this.columns.values()];
    const longest = (names) => names.reduce((most, name) => Math.max(most, name.length), 2) * LETTER_WIDTH;
    const signals = columns.map(({ hold }) => plan.signals[hold.signal] ?? "");
    const margins = { left: 66, right: 24, top: longest(signals) * 0.7 + 22, bottom: longest(columns.map(({ name }) => name)) + 8 };
    length ||= 1;
    const finest = [(length / Math.max(columns.length, 1)) * 8, 120];
    this.frame([[0, length], train.period], finest, 540 + margins.top + margins.bottom, margins);
  }

  // A long route is unreadable whole: close in on where the train is at that time.
  closeIn(time) {
    if (this.columns.size <= 60) return;
    const hold = this.train.holds.find((each) => time <= each.leave) ?? this.train.holds.at(-1);
    this.zoom = this.columns.size / 30;
    this.centre = [this.columns.get(hold.circuit).right, time];
    this.draw();
  }

  boxOf(hold, start = hold.start, end = hold.end) {
    const column = this.columns.get(hold.circuit);
    return column ? this.box(column.left, column.right, start, end) : null;
  }

  paint() {
    const room = labelRoom();
    this.paintRoute();
    this.paintClosed(plan.closures.map((closure) => this.boxOf(closure)));
    const others = plan.trains.filter((train) => train !== this.train && this.shows(...train.span)).map((train) => [train, this.paintOther(train)]);
    const { train } = this;
    this.fill(this.aim(train, train.overlaps), { "data-phase": "overlap", fill: "url(#hatch-own)", stroke: "var(--overlap)", "stroke-width": 0.6 });
    const fine = this.aim(train, train.holds).length > 80;
    // Release goes first, for in DISPLIB the train's next operation may hold the same resource.
    for (const [index, [phase, fill]] of [...plan.phases.entries()].reverse()) {
      const boxes = train.holds.map((hold) => this.boxOf(hold, hold.times[index], hold.times[index + 1]));
      this.fill(boxes, { "data-phase": phase, fill, stroke: "white", "stroke-width": fine ? 0 : 0.5 });
    }
    this.paintHead(train, "var(--ink)", 1.6);
    this.paintWaits(room);
    for (const [other, boxes] of others) {
      const size = ([x0, x1, y0, y1]) => (x1 - x0) * (y1 - y0);
      const width = other.name.length * LETTER_WIDTH;
      for (const [x0, x1, y0, y1] of boxes.sort((a, b) => size(b) - size(a))) {
        const [x, y] = [this.inside(0, (x0 + x1) / 2, width / 2 + 2), this.inside(1, (y0 + y1) / 2, 8)];
        if (!room(x - width / 2, y - 7, width, 14)) continue;
        add(this.plot, "text", { class: "halo", x, y: y + 4, "text-anchor": "middle", fill: "var(--ink)" }, other.name);
        break;
      }
    }
  }

  // The boxes of those holds that show, each now with a tooltip.
  aim(train, holds) {
    const targets = holds.map((hold) => ({ train, hold, box: this.boxOf(hold) })).filter(({ box }) => box);
    this.targets.push(...targets);
    return targets.map(({ box }) => box);
  }

  paintRoute() {
    const [[left, right], [top, bottom]] = this.area;
    const [names, signals] = [labelRoom(), labelRoom()];
    const stopsFirst = [...this.columns.values()].sort((a, b) => (b.hold.platform !== null) - (a.hold.platform !== null));
    const shown = stopsFirst.filter((column) => column.right > this.view[0][0] && column.left < this.view[0][1]);
    for (const column of shown) {
      const [x0, x1] = [this.pixel(0, column.left), this.pixel(0, column.right)];
      const middle = (Math.max(x0, left) + Math.min(x1, right)) / 2;
      if (names(middle, 0, 10, 1)) {
        const transform = `translate(${middle + 3.5} ${bottom + 5}) rotate(-90)`;
        const weight = column.hold.platform === null ? 400 : 700;
        add(this.svg, "text", { class: "axis small", transform, "text-anchor": "end", "font-weight": weight }, column.name);
      }
      if (column.hold.signal === null || x1 > right + 0.5 || !signals(x1, 0, 20, 1)) continue;
      add(this.plot, "path", { d: `M${x1} ${top}V${bottom}`, stroke: "var(--baseline)", "stroke-dasharray": "3 4", "stroke-width": 0.7 });
      add(this.svg, "path", { d: `M${x1} ${top}v-7`, stroke: "var(--ink)" });
      add(this.svg, "circle", { cx: x1, cy: top - 9, r: 3, fill: "var(--alert)" });
      const transform = `translate(${x1 + 2} ${top - 15}) rotate(-40)`;
      add(this.svg, "text", { class: "small", transform, fill: "var(--ink)" }, plan.signals[column.hold.signal]);
    }
  }

  paintOther(train) {
    const awaited = this.train.waits.some((wait) => plan.trains[wait.cause] === train);
    this.fill(this.aim(train, train.overlaps), { fill: "url(#hatch-other)", opacity: 0.6 });
    const boxes = this.aim(train, train.holds);
    this.fill(boxes, { class: "other", fill: awaited ? "var(--awaited)" : "var(--other)", stroke: "white", "stroke-width": 0.4 });
    if (boxes.length) this.paintHead(train, "var(--muted)", 0.8);
    return boxes;
  }

  // Wherever the train runs along the route, either way; not where it only crosses it.
  paintHead(train, stroke, width) {
    let d = "";
    for (const hold of train.holds) {
      const column = this.columns.get(hold.circuit);
      const way = column?.hold.way;
      if (!way || !hold.way.some((node) => way.includes(node))) continue;
      const ends = [this.pixel(0, column.left), this.pixel(0, column.right)];
      if (hold.way[0] !== way[0] && hold.way[1] !== way[1]) ends.reverse();
      const stands = train.originates && hold === train.holds[0];
      d += `M${ends[Number(stands)]} ${this.pixel(1, hold.enter)}L${ends[1]} ${this.pixel(1, hold.arrive)}V${this.pixel(1, hold.leave)}`;
    }
    add(this.plot, "path", { d, fill: "none", stroke, "stroke-width": width });
  }

  paintWaits(room) {
    const { train } = this;
    for (const wait of [...train.waits].sort((a, b) => b.end - b.start - (a.end - a.start))) {
      const at = wait.passage === null ? 0 : this.columns.get(train.holds[wait.passage].circuit).right;
      const box = this.box(at - 1e-3, at + 1e-3, wait.start, wait.end);
      if (!box) continue;
      const [x, , top, bottom] = box;
      add(this.plot, "path", { d: `M${this.inside(0, x, 2)} ${top}V${bottom}`, stroke: "var(--alert)", "stroke-width": 4 });
      const text = `waits ${wait.duration}${wait.awaited}`;
      const width = text.length * LETTER_WIDTH;
      const [left, y] = [x + 8 + width < this.area[0][1] ? x + 8 : x - 8 - width, this.inside(1, (top + bottom) / 2 - 9, 8)];
      if (room(left, y - 7, width, 14)) add(this.plot, "text", { class: "halo", x: left, y: y + 4, fill: "var(--alert)" }, text);
    }
  }
}
