// The train graph: time against distance along a line. A path is a list of [seconds, metres].

class TrainGraph extends Chart {
  constructor(section, choose) {
    super(section, 0, choose);
    this.menu = section.querySelector("select");
    this.menu.onchange = () => this.showLine(plan.lines[this.menu.selectedIndex]);
  }

  // Stays on the line that it shows, if the train's whole run is on it.
  follow(train) {
    this.train = train;
    const trace = this.line?.traces.find((each) => plan.trains[each.train] === train);
    if (trace && !trace.elsewhere.length) this.draw();
    else this.showLine(plan.lines[train.line]);
  }

  showLine(line) {
    const shown = this.view?.[0];
    this.line = line;
    this.menu.selectedIndex = plan.lines.indexOf(line);
    const longest = line.marks.reduce((most, [name]) => Math.max(most, name.length), 4);
    const margins = { left: longest * 8 + 14, right: 62, top: 22, bottom: 22 };
    const height = clamp(line.marks.length * 26, 440, 1100);
    const margin = (line.length / height) * 10;
    this.frame([plan.period, [-margin, line.length + margin]], [120, Infinity], height + 44, margins, shown ?? plan.opening);
  }

  pixels(path) {
    return path.map(([time, distance]) => [this.pixel(0, time), this.pixel(1, distance)]);
  }

  stroke(paths, attributes) {
    const d = paths.map((path) => `M${this.pixels(path).join("L")}`).join("");
    if (d) add(this.plot, "path", { d, fill: "none", "stroke-linejoin": "round", ...attributes });
  }

  paint() {
    this.paintMarks();
    this.paintClosed(this.line.closed.map((closed) => this.box(...closed)));
    const shows = (path) => this.shows(path[0][0], path.at(-1)[0]);
    const traces = this.line.traces.filter((trace) => shows(trace.planned) || shows(trace.due));
    const crowded = traces.length > 250;
    this.stroke(traces.flatMap((trace) => trace.elsewhere), { stroke: "var(--other)" });
    this.drawn = traces.map((trace) => ({ train: plan.trains[trace.train], trace, points: this.pixels(trace.planned) }));
    this.drawn.sort((a, b) => (b.train === this.train) - (a.train === this.train) || b.train.delay - a.train.delay);
    for (const { train, trace } of this.drawn.toReversed()) {
      const [stroke, chosen] = [train.colour, train === this.train];
      const dashed = { class: "due", stroke, "stroke-dasharray": "4 3", "stroke-width": chosen ? 1.8 : 1, opacity: chosen ? 1 : 0.6 };
      this.fill(trace.turning.map((box) => this.box(...box)), { class: "turning", fill: stroke, opacity: chosen ? 0.5 : 0.14 });
      if (chosen || !crowded) this.stroke([trace.due], dashed);
      this.stroke([trace.planned], { class: "planned", stroke, "stroke-width": chosen ? 3.4 : crowded ? 0.7 : 1.6 });
      const dotted = { class: "simulated", stroke: "var(--ink)", "stroke-dasharray": "1.5 2", "stroke-width": chosen ? 2 : 1.2 };
      if (trace.simulated.length) this.stroke([trace.simulated], dotted);
      for (const [cx, cy] of chosen || !crowded ? this.pixels(trace.booked) : []) {
        add(this.plot, "circle", { class: "booked", cx, cy, r: chosen ? 3.2 : 2.2, fill: "white", stroke });
      }
    }
    const room = labelRoom();
    for (const { train, points } of this.drawn.slice(0, crowded ? 1 : undefined)) this.paintName(train, points, room);
  }

  paintMarks() {
    const [left, right] = this.area[0];
    const room = labelRoom();
    for (const [name, distance, station, kilometres, half] of this.line.marks.toSorted((a, b) => b[2] - a[2])) {
      const y = this.pixel(1, distance);
      const [top, bottom] = [this.pixel(1, distance - half), this.pixel(1, distance + half)];
      this.fill([[left, right, top, bottom]], { fill: "var(--band)", opacity: 0.7 });
      add(this.plot, "path", { d: `M${left} ${top}H${right}M${left} ${bottom}H${right}`, stroke: "var(--baseline)", "stroke-width": 0.8 });
      if (!room(0, y, 1, 12)) continue;
      add(this.svg, "text", { class: station ? "station" : "axis", x: left - 6, y: y + 4, "text-anchor": "end" }, name);
      add(this.svg, "text", { class: "axis small", x: right + 6, y: y + 4 }, kilometres);
    }
  }

  // Along the path, where there is room, and if possible away from where it stands.
  paintName(train, points, room) {
    const half = (train.tag.length * LETTER_WIDTH) / 2;
    const places = [0.55, 0.8, 0.3, 0.92, 0.12, 0.68, 0.42].flatMap((share) => {
      const y = points[0][1] + (points.at(-1)[1] - points[0][1]) * share;
      const index = points.findIndex((to, at) => at && to[1] !== points[at - 1][1] && (to[1] - y) * (points[at - 1][1] - y) <= 0);
      return index < 0 ? [] : [[y, points[index - 1], points[index]]];
    });
    const stands = points.filter((point, at) => !at || at === points.length - 1 || point[1] === points[at - 1][1]);
    const cramped = ([y]) => stands.some((stand) => Math.abs(stand[1] - y) < half);
    for (const [y, [x0, y0], [x1, y1]] of places.sort((a, b) => cramped(a) - cramped(b))) {
      const [x, angle] = [x0 + ((x1 - x0) * (y - y0)) / (y1 - y0), Math.atan2(y1 - y0, x1 - x0)];
      const [across, down] = [half * Math.abs(Math.cos(angle)) + 6, half * Math.abs(Math.sin(angle)) + 6];
      if (x !== this.inside(0, x, across) || y !== this.inside(1, y, down) || !room(x - across, y - down, 2 * across, 2 * down)) continue;
      const transform = `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`;
      add(this.plot, "text", { class: "halo", transform, y: -4, "text-anchor": "middle", fill: train.colour }, train.tag);
      return;
    }
  }

  // The nearest stop, or else the nearest path, if it is within a few pixels. The chosen train wins a tie.
  targetAt(event) {
    const [x, y] = this.offsetOf(event);
    let [nearest, least] = [null, 6];
    for (const { train, trace } of this.drawn) {
      for (const [start, end, distance, text] of trace.halts) {
        const gap = Math.hypot(clamp(x, this.pixel(0, start), this.pixel(0, end)) - x, this.pixel(1, distance) - y);
        if (gap < least) [nearest, least] = [{ train, text }, gap];
      }
    }
    if (nearest) return nearest;
    for (const { train, points } of this.drawn) {
      for (let index = 1; index < points.length; index++) {
        const [[x0, y0], [x1, y1]] = [points[index - 1], points[index]];
        const share = clamp(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2 || 1), 0, 1);
        const gap = Math.hypot(x0 + (x1 - x0) * share - x, y0 + (y1 - y0) * share - y);
        if (gap < least) [nearest, least] = [train, gap];
      }
    }
    return nearest && { train: nearest, text: nearest.summary };
  }
}
