// The occupation chart: every circuit, and who holds it when.

class OccupationChart extends Chart {
  constructor(section, choose) {
    super(section, 0, choose);
    const rows = Math.max(plan.circuits.length, 1);
    const longest = plan.circuits.reduce((most, name) => Math.max(most, name.length), 4);
    const margins = { left: longest * LETTER_WIDTH + 12, right: 28, top: 22, bottom: 22 };
    const height = clamp(rows * 11, Math.min(rows * 26, 420), 1050);
    const headroom = (14 * rows) / height;
    this.frame([plan.period, [-headroom, rows]], [60, height / 11.5 + 8], height + 14 + 44, margins, plan.opening);
  }

  // Also moves to the circuit that the train is in, for a zoomed chart may not have all its rows in view.
  reveal(time) {
    const hold = this.train.holds.find((each) => time <= each.leave);
    if (hold && (hold.circuit < this.view[1][0] || this.view[1][1] < hold.circuit)) {
      this.centre[1] = hold.circuit;
      this.draw();
    }
    super.reveal(time);
  }

  bar(hold, start = hold.start, end = hold.end) {
    return this.box(start, end, hold.circuit + 0.08, hold.circuit + 0.92);
  }

  paint() {
    this.paintRows();
    const shown = [];
    this.paintClosed(plan.closures.map((closure) => this.bar(closure)));
    for (const train of plan.trains.filter((each) => this.shows(...each.span))) {
      const targets = (holds) => holds.map((hold) => ({ train, hold, box: this.bar(hold) })).filter(({ box }) => box);
      const [overlaps, holds] = [targets(train.overlaps), targets(train.holds)];
      this.targets.push(...overlaps, ...holds);
      const boxes = holds.map(({ box }) => box);
      this.fill(overlaps.map(({ box }) => box), { fill: "url(#hatch-own)" });
      this.fill(boxes, { class: "reserved", fill: train.colour, opacity: 0.35 });
      this.fill(holds.map(({ hold }) => this.bar(hold, hold.enter, hold.cleared)), { fill: train.colour, stroke: train.colour, "stroke-width": 0.7 });
      if (train === this.train) {
        this.fill(boxes, { fill: "none", stroke: "var(--ink)", "stroke-width": boxes[0]?.[3] - boxes[0]?.[2] > 5 ? 1.1 : 0.4 });
        shown.unshift([train, boxes]);
      } else shown.push([train, boxes]);
    }
    const room = labelRoom();
    for (const [train, boxes] of shown) {
      const width = train.name.length * LETTER_WIDTH + 4;
      // Past the first few circuits a name would lie in the thick of the traffic.
      for (const [left, , top] of boxes.slice(Number(train.originates), 5)) {
        const [x, y] = [Math.min(left, this.area[0][1] - width), Math.max(top - 2, this.area[1][0] + 11)];
        if (!room(x, y - 11, width, 12)) continue;
        this.fill([[x - 1, x + width, y - 10, y + 2]], { fill: "white", opacity: 0.8 });
        add(this.plot, "text", { class: "halo", x, y, fill: train.colour }, train.name);
        break;
      }
    }
  }

  paintRows() {
    const [low, high] = this.view[1];
    const every = Math.ceil((10 * (high - low)) / (this.area[1][1] - this.area[1][0]));
    const stripes = [];
    for (let row = Math.ceil(Math.max(low - 0.3, 0) / every) * every; row + 0.7 <= high && row < plan.circuits.length; row += every) {
      const place = { x: this.area[0][0] - 6, y: this.pixel(1, row + 0.5) + 3.5 };
      add(this.svg, "text", { class: "axis small", "text-anchor": "end", ...place }, plan.circuits[row]);
      if ((row / every) % 2 === 0) stripes.push(this.box(...this.view[0], row, row + every));
    }
    this.fill(stripes, { fill: "var(--ink)", opacity: 0.035 });
  }
}
