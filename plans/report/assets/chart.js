// The plan's data, and a chart that zooms and pans. Users' text reaches the page only through textContent.

const plan = JSON.parse(document.getElementById("data").textContent);
for (const train of plan.trains) {
  train.holds = train.holds.map(([section, ...hundredths]) => {
    const { circuit, length, tracks, way, signal, platform } = plan.sections[section];
    let sum = 0;
    const times = hundredths.map((step) => (sum += step) / 100);
    const [start, , enter, arrive, leave, cleared, end] = times;
    return { circuit, times, length, tracks, way, signal, platform, start, enter, arrive, leave, cleared, end };
  });
  train.overlaps = train.overlaps.map(([circuit, start, end]) => ({ circuit, start, end }));
}
plan.closures = plan.closures.map(([circuit, start, end]) => ({ circuit, start, end }));

const LETTER_WIDTH = 6.6;
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function timeText(time) {
  const seconds = Math.round(Math.abs(time));
  const sign = time < 0 && seconds ? "-" : "";
  if (!plan.clock) return `${sign}${seconds} s`;
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${sign}${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

function timeTicks([start, end], most) {
  const steps = plan.clock ? [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600] : [];
  const least = Math.max((end - start) / Math.max(most, 2), 1);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [...steps, power, 2 * power, 5 * power, 10 * power].find((each) => each >= least);
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.floor(end / step) - first + 1 }, (_, index) => (first + index) * step);
}

function holdText(train, hold) {
  const title = `${train.name} · ${plan.circuits[hold.circuit]}`;
  const span = `${timeText(hold.start)} – ${timeText(hold.end)}`;
  if (!hold.times) return `${title}\noverlap ${span}`;
  const phases = plan.phases.map(([name], index) => [name, hold.times[index + 1] - hold.times[index]]);
  const lines = phases.filter(([, seconds]) => seconds >= 0.05).map(([name, seconds]) => `${name} ${seconds.toFixed(1)} s`);
  return [title, `reserved ${span}`, ...lines].join("\n");
}

function showTip(event, text) {
  const tip = document.getElementById("tip");
  tip.hidden = !text;
  tip.textContent = text ?? "";
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
}

// Says whether a label's box is still free, and takes it if so.
function labelRoom() {
  const taken = [];
  return (left, top, width, height) => {
    if (taken.some(([x, y, w, h]) => left < x + w && x < left + width && top < y + h && y < top + height)) return false;
    taken.push([left, top, width, height]);
    return true;
  };
}

// Axis 0 runs across and axis 1 down. A subclass calls `frame`, and has `paint`.
class Chart {
  constructor(section, timeAxis, choose) {
    Object.assign(this, { id: section.id, svg: section.querySelector(".chart"), timeAxis, zoom: 1, targets: [] });
    for (const button of section.querySelectorAll("[data-zoom]")) {
      button.onclick = () => this.zoomBy(Number(button.dataset.zoom));
    }
    for (const button of section.querySelectorAll("[data-pan]")) {
      button.onclick = () => this.centreOn(this.centre[timeAxis] + this.spans()[timeAxis] * Number(button.dataset.pan));
    }
    const svg = this.svg;
    let dragged = 0;
    svg.ondblclick = (event) => this.zoomBy(2, this.pointAt(event));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(2 ** clamp(-event.deltaY / 200, -1, 1), this.pointAt(event));
    }, { passive: false });
    svg.onpointerdown = (event) => {
      dragged = 0;
      this.grip = this.pointAt(event);
    };
    svg.onpointerleave = svg.onpointerup = (event) => {
      this.grip = null;
      showTip(event, null);
    };
    svg.onpointermove = (event) => {
      const target = this.grip ? null : this.targetAt(event);
      showTip(event, target && (target.text ?? holdText(target.train, target.hold)));
      if (!this.grip) return;
      dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
      const point = this.pointAt(event);
      this.centre = this.view.map(([low, high], axis) => (low + high) / 2 + this.grip[axis] - point[axis]);
      this.draw();
    };
    svg.onclick = (event) => {
      const target = dragged < 4 && this.targetAt(event);
      if (target) choose?.(target.train, this.pointAt(event)[timeAxis], this);
    };
  }

  // `whole` has the full range of each axis, and `finest` the shortest range to which it zooms. It shows `period` first.
  frame(whole, finest, height, margins, period = whole[this.timeAxis]) {
    const [start, end] = whole[this.timeAxis];
    Object.assign(this, { whole, finest, height, margins, zoom: Math.max((end - start) / (period[1] - period[0]), 1) });
    this.centre = whole.with(this.timeAxis, period).map(([low, high]) => (low + high) / 2);
    this.draw();
  }

  follow(train) {
    this.train = train;
    this.draw();
  }

  centreOn(time) {
    this.centre[this.timeAxis] = time;
    this.draw();
  }

  // Moves only if the time is out of view, or at its edge.
  reveal(time) {
    const edge = this.spans()[this.timeAxis] / 20;
    if (!this.shows(time + edge, time - edge)) this.centreOn(time);
  }

  shows(start, end) {
    const [low, high] = this.view[this.timeAxis];
    return start <= high && low <= end;
  }

  inside(axis, pixel, margin) {
    return clamp(pixel, this.area[axis][0] + margin, this.area[axis][1] - margin);
  }

  spans() {
    return this.whole.map(([low, high], axis) => Math.min(Math.max((high - low) / this.zoom, this.finest[axis]), high - low));
  }

  zoomBy(factor, pivot = null) {
    const deepest = Math.max(...this.whole.map(([low, high], axis) => (high - low) / this.finest[axis]), 1);
    const before = this.spans();
    this.zoom = clamp(this.zoom * factor, 1, deepest);
    const after = this.spans();
    if (!factor) this.centre = this.whole.map(([low, high]) => (low + high) / 2);
    if (pivot) this.centre = pivot.map((at, axis) => at + ((this.centre[axis] - at) * after[axis]) / before[axis]);
    this.draw();
  }

  pixel(axis, value) {
    const [low, high] = this.view[axis];
    const [first, last] = this.area[axis];
    return Math.round((first + ((value - low) / (high - low)) * (last - first)) * 10) / 10;
  }

  offsetOf(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  pointAt(event) {
    return this.offsetOf(event).map((pixel, axis) => {
      const [[low, high], [first, last]] = [this.view[axis], this.area[axis]];
      return low + ((pixel - first) / (last - first)) * (high - low);
    });
  }

  targetAt(event) {
    const [x, y] = this.offsetOf(event);
    return this.targets.findLast(({ box }) => box[0] - 1 <= x && x <= box[1] + 1 && box[2] <= y && y <= box[3]);
  }

  // Left, right, top and bottom in pixels, cut to the view; null if nothing of it shows.
  box(x0, x1, y0, y1) {
    const [[left, right], [top, bottom]] = this.view;
    if (x1 <= left || right <= x0 || y1 <= top || bottom <= y0 || x1 <= x0 || y1 <= y0) return null;
    const xs = [Math.max(x0, left), Math.min(x1, right)].map((x) => this.pixel(0, x));
    return [...xs, ...[Math.max(y0, top), Math.min(y1, bottom)].map((y) => this.pixel(1, y))];
  }

  // One path for many boxes keeps the page quick with a thousand trains.
  fill(boxes, attributes) {
    const d = boxes.filter(Boolean).map(([x0, x1, y0, y1]) => `M${x0} ${y0}H${x1}V${y1}H${x0}Z`).join("");
    if (d) add(this.plot, "path", { d, ...attributes });
  }

  paintClosed(boxes) {
    this.fill(boxes, { class: "closed", fill: "url(#hatch-closed)", stroke: "var(--closed)", opacity: 0.55 });
  }

  timeLine(time) {
    const at = this.pixel(this.timeAxis, time);
    const [first, last] = this.area[1 - this.timeAxis];
    return this.timeAxis ? `M${first} ${at}H${last}` : `M${at} ${first}V${last}`;
  }

  // Shades what has happened, and rules it off from what is planned.
  paintNow() {
    const past = this.view.with(this.timeAxis, [-Infinity, plan.now]);
    this.fill([this.box(...past.flat())], { class: "past", fill: "var(--ink)", opacity: 0.07 });
    add(this.plot, "path", { class: "now-line", d: this.timeLine(plan.now), stroke: "var(--alert)", "stroke-width": 1.4 });
    if (!this.shows(plan.now, plan.now)) return;
    const at = this.pixel(this.timeAxis, plan.now);
    const [x, y] = this.timeAxis ? [this.area[0][1] - 16, at - 4] : [at, this.area[1][0] + 3];
    add(this.svg, "text", { class: "halo now", x, y, "text-anchor": "middle" }, "now");
  }

  showTime(time) {
    this.time = time;
    if (time !== undefined) this.cursor.setAttribute("d", this.timeLine(time));
  }

  draw() {
    const { svg, margins, height } = this;
    const width = Math.max(svg.clientWidth, margins.left + margins.right + 100);
    const spans = this.spans();
    this.centre = this.whole.map(([low, high], axis) => clamp(this.centre[axis], low + spans[axis] / 2, high - spans[axis] / 2));
    this.view = this.centre.map((middle, axis) => [middle - spans[axis] / 2, middle + spans[axis] / 2]);
    this.area = [[margins.left, width - margins.right], [margins.top, height - margins.bottom]];
    const [[left, right], [top, bottom]] = this.area;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    svg.classList.toggle("zoomed", this.zoom > 1);
    const rectangle = { x: left, y: top, width: right - left, height: bottom - top };
    add(add(svg, "clipPath", { id: `area-${this.id}` }), "rect", rectangle);
    this.plot = add(svg, "g", { "clip-path": `url(#area-${this.id})` });
    const ticks = timeTicks(this.view[this.timeAxis], this.timeAxis ? rectangle.height / 42 : rectangle.width / 85);
    add(this.plot, "path", { class: "grid", d: ticks.map((time) => this.timeLine(time)).join("") });
    for (const time of ticks) {
      const at = this.pixel(this.timeAxis, time);
      const places = this.timeAxis ? [[left - 6, at + 4]] : [[at, top - 6], [at, bottom + 15]];
      const text = plan.clock && ticks.every((tick) => tick % 60 === 0) ? timeText(time).slice(0, -3) : timeText(time);
      for (const [x, y] of places) {
        add(svg, "text", { class: "axis", x, y, "text-anchor": this.timeAxis ? "end" : "middle" }, text);
      }
    }
    this.targets = [];
    this.paint();
    if (plan.now !== null) this.paintNow();
    this.cursor = add(this.plot, "path", { class: "cursor" });
    this.showTime(this.time);
    add(svg, "rect", { class: "frame", ...rectangle });
  }
}
