// The platform chart: a row for each platform, with the booked stay below the planned one. A bar is [row, start, end].

const PLANNED_LANE = [0.1, 0.66];
const BOOKED_LANE = [0.74, 0.86];

class PlatformChart extends Chart {
  constructor(section, choose) {
    super(section, 0, choose);
    const { rows } = plan.platforms;
    const longest = rows.reduce((most, name) => Math.max(most, name.length), 3);
    const margins = { left: longest * 8 + 14, right: 62, top: 22, bottom: 22 };
    this.frame([plan.period, [0, rows.length]], [120, Infinity], rows.length * (rows.length <= 8 ? 44 : 29) + 44, margins, plan.opening);
  }

  // A stop with no dwell still shows.
  bar([row, start, end], [top, bottom] = PLANNED_LANE) {
    const box = this.box(start, Math.max(end, start + 0.01), row + top, row + bottom);
    return box && [box[0], Math.max(box[1], box[0] + 2), box[2], box[3]];
  }

  paint() {
    const { closed, passing, stays, transfers } = plan.platforms;
    this.paintRows();
    this.paintClosed(closed.map((bar) => this.bar(bar, [0, 1])));
    const passes = passing.map(([train, hold, bar]) => ({ train: plan.trains[train], hold: plan.trains[train].holds[hold], box: this.bar(bar, [0.28, 0.48]) }));
    this.targets.push(...passes.filter(({ box }) => box));
    this.fill(passes.map(({ box }) => box), { fill: "var(--baseline)" });

    const parts = stays.flatMap((stay) => stay.parts);
    const here = stays.filter((stay) => this.shows(stay.held[1], stay.held[2]));
    for (const [changed, fill] of [[false, "var(--muted)"], [true, "var(--change)"]]) {
      const booked = parts.filter((part) => part.booked && (part.booked[0] !== part.stands[0]) === changed);
      this.fill(booked.map((part) => this.bar(part.booked, BOOKED_LANE)), { class: "booked", fill });
    }
    if (here.length <= 250) for (const stay of here) if (stay.change) this.paintChange(...stay.change);
    this.fill(here.map((stay) => this.bar(stay.held)), { fill: "var(--other)" });
    for (const fill of new Set(parts.map((part) => part.colour))) {
      this.fill(parts.filter((part) => part.colour === fill).map((part) => this.bar(part.stands)), { class: "planned", fill });
    }
    const outline = (bars, stroke, width) => this.fill(bars.map((bar) => this.bar(bar)), { fill: "none", stroke, "stroke-width": width });
    outline(here.filter((stay) => !stay.change).map((stay) => stay.stands), "var(--muted)", 0.6);
    outline(here.filter((stay) => stay.change).map((stay) => stay.stands), "var(--change)", here.length <= 250 ? 1.8 : 0.8);
    outline(parts.filter((part) => plan.trains[part.train] === this.train).map((part) => part.stands), "var(--ink)", 2.4);
    for (const { train, text, stands, booked } of parts) {
      const boxes = [booked && this.bar(booked, BOOKED_LANE), this.bar(stands)].filter(Boolean);
      this.targets.push(...boxes.map((box) => ({ train: plan.trains[train], text, box })));
    }
    for (const transfer of transfers) this.paintTransfer(...transfer);
    this.paintNames(here);
  }

  paintRows() {
    const { rows, stationStarts } = plan.platforms;
    const [left, right] = this.area[0];
    rows.forEach((name, row) => add(this.svg, "text", { class: "station", x: left - 6, y: this.pixel(1, row + 0.38) + 4, "text-anchor": "end" }, name));
    this.fill(rows.map((_, row) => row % 2 === 0 && this.box(...this.view[0], row, row + 1)), { fill: "var(--ink)", opacity: 0.035 });
    add(this.plot, "path", { d: stationStarts.map((row) => `M${left} ${this.pixel(1, row)}H${right}`).join(""), stroke: "var(--muted)" });
  }

  // An arrow from the booked stay to the planned one.
  paintChange(booked, planned) {
    const below = booked[0] > planned[0];
    const [x0, y0] = [this.pixel(0, clamp(planned[1], booked[1], booked[2])), this.pixel(1, booked[0] + 0.8)];
    const [x1, y1] = [this.pixel(0, planned[1]), this.pixel(1, planned[0] + PLANNED_LANE[Number(below)])];
    add(this.plot, "path", { class: "change", d: `M${x0} ${y0}L${x1} ${y1}`, stroke: "var(--change)", opacity: 0.6, "marker-end": "url(#arrow)" });
  }

  paintTransfer([start, feeder], [end, taker], colour) {
    if (!this.shows(Math.min(start, end), Math.max(start, end))) return;
    const ends = [[start, feeder], [end, taker]].map(([time, row]) => [this.pixel(0, time), this.pixel(1, row + PLANNED_LANE[0])]);
    add(this.plot, "path", { class: "transfer", d: `M${ends.join("L")}`, stroke: colour });
    for (const [cx, cy] of ends) add(this.plot, "circle", { cx, cy, r: 2.5, fill: colour });
  }

  // In the bar, or else after it, or else before it. The stays are in order of row and time.
  paintNames(stays) {
    const boxes = stays.map((stay) => this.bar(stay.stands));
    const freeFrom = new Map();
    boxes.forEach((box, index) => {
      if (!box) return;
      const [start, end, top, bottom] = box;
      const limit = boxes[index + 1]?.[2] === top ? boxes[index + 1][0] : this.area[0][1];
      const gaps = [[start, end], [end, limit], [freeFrom.get(top) ?? this.area[0][0], start]];
      freeFrom.set(top, end);
      for (const [text, place] of stays[index].labels) {
        const width = (text.length + 0.6) * LETTER_WIDTH;
        if (width > gaps[place][1] - gaps[place][0]) continue;
        const x = [(start + end) / 2, end + width / 2, start - width / 2][place];
        add(this.plot, "text", { x, y: (top + bottom) / 2 + 4, "text-anchor": "middle", fill: "var(--ink)" }, text);
        freeFrom.set(top, Math.max(end, x + width / 2));
        return;
      }
    });
  }
}
