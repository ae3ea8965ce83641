// Who holds what on the schematic at one moment. Track numbers below zero are run backwards.

class SchematicView {
  constructor(section, choose) {
    this.find = (selector) => section.querySelector(selector);
    this.choose = choose;
    this.find("#fit").onclick = ({ target }) => {
      target.setAttribute("aria-pressed", this.find(".wide").classList.toggle("fitted"));
      this.find(".wide").scrollIntoView({ block: "nearest" });
    };
    this.tracks = [...this.find("#tracks").children];
    this.lamps = [...this.find("#lamps").children];
    this.tracksOf = plan.circuits.map(() => []);
    this.tracks.forEach((path, track) => {
      const circuit = Number(path.dataset.circuit);
      this.tracksOf[circuit].push(track);
      path.onpointermove = (event) => showTip(event, [plan.circuits[circuit], ...(this.holders.get(circuit) ?? ["free"])].join("\n"));
      path.onpointerleave = (event) => showTip(event, null);
    });
  }

  path(track) {
    return this.tracks[track < 0 ? ~track : track];
  }

  outline(tracks) {
    return tracks.map((track) => this.path(track).getAttribute("d")).join("");
  }

  follow(train) {
    this.train = train;
    this.find("#ribbon").setAttribute("d", this.outline(train.holds.flatMap((hold) => hold.tracks)));
  }

  // Scrolls sideways to where the chosen train is.
  reveal(time) {
    const hold = this.train.holds.find((each) => time < each.leave) ?? this.train.holds.at(-1);
    const [frame, track] = [this.find(".wide"), this.path(hold.tracks.at(-1))].map((each) => each.getBoundingClientRect());
    if (track.left < frame.left || frame.right < track.right) this.find(".wide").scrollLeft += (track.left + track.right - frame.left - frame.right) / 2;
  }

  showTime(time) {
    const active = (hold) => hold.start <= time && time < hold.end;
    for (const layer of ["#held", "#heads", "#holders tbody"]) this.find(layer).replaceChildren();
    for (const lamp of this.lamps) lamp.classList.remove("clear");
    this.holders = new Map();
    for (const { circuit } of plan.closures.filter(active)) {
      add(this.find("#held"), "path", { class: "closed", d: this.outline(this.tracksOf[circuit]) });
      this.holders.set(circuit, ["closed"]);
    }
    for (const train of plan.trains) {
      const holds = train.holds.filter(active);
      const wait = train.waits.find(active);
      if (!holds.length && !wait) continue;
      const occupied = holds.filter((hold) => hold.enter <= time && time < hold.cleared);
      const overlaps = train.overlaps.filter(active).map(({ circuit }) => train.holds.find((hold) => hold.circuit === circuit));
      const held = { occupied, reserved: holds.filter((hold) => !occupied.includes(hold)), overlap: overlaps };
      for (const [state, list] of Object.entries(held)) for (const hold of list) this.light(train, hold, state);
      train.holds.forEach((hold, index) => {
        const next = train.holds[index + 1];
        // The route beyond is formed, and the head has not yet passed.
        const formed = next ? next.times[1] <= time : active(hold) && !train.terminates;
        if (hold.signal !== null && formed && time <= hold.leave) this.lamps[hold.signal].classList.add("clear");
      });
      const head = train.holds.find((hold) => time < hold.leave);
      if (head) this.paintHead(train, head, time);
      this.addRow(train, this.stateOf(train, head, wait, time), held);
    }
  }

  light(train, hold, state) {
    const layer = this.find("#held");
    add(layer, "path", { class: `${state} aside`, d: this.outline(this.tracksOf[hold.circuit]) });
    add(layer, "path", { class: state, d: this.outline(hold.tracks) });
    this.holders.set(hold.circuit, [...(this.holders.get(hold.circuit) ?? []), `${state}: ${train.name}`]);
  }

  stateOf(train, head, wait, time) {
    if (wait) return `waits at ${wait.place}${wait.awaited}`;
    if (!head) return train.terminates ? "is taken away" : "has left";
    if (time < head.enter) return "is due";
    if (time < head.arrive) return "runs";
    if (train.terminates && head === train.holds.at(-1)) return `has terminated at platform ${head.platform}`;
    return head.platform === null ? "stands" : `stops at platform ${head.platform}`;
  }

  addRow(train, state, held) {
    const row = add(this.find("#holders tbody"), "tr");
    add(row, "th", {}, train.name).style.color = train.colour;
    add(row, "td", {}, state);
    for (const holds of Object.values(held).slice(0, this.find("#holders thead tr").children.length - 2)) {
      add(row, "td", {}, holds.map((hold) => plan.circuits[hold.circuit]).join(", "));
    }
  }

  paintHead(train, hold, time) {
    const lengths = hold.tracks.map((track) => this.path(track).getTotalLength());
    const share = hold.arrive > hold.enter ? clamp((time - hold.enter) / (hold.arrive - hold.enter), 0, 1) : 1;
    let along = share * lengths.reduce((a, b) => a + b);
    let index = 0;
    while (index < lengths.length - 1 && along > lengths[index]) along -= lengths[index++];
    const [track, length] = [hold.tracks[index], lengths[index]];
    const pointAt = (distance) => this.path(track).getPointAtLength(clamp(track < 0 ? length - distance : distance, 0, length));
    const [tip, behind, ahead] = [pointAt(along), pointAt(along - 0.5), pointAt(along + 0.5)];
    const angle = (Math.atan2(ahead.y - behind.y, ahead.x - behind.x) * 180) / Math.PI;
    const group = add(this.find("#heads"), "g", { opacity: time < hold.enter ? 0.65 : 1 });
    group.onpointerdown = () => this.choose(train, time, this);
    const transform = `translate(${tip.x} ${tip.y}) rotate(${angle})`;
    add(group, "path", { d: "M1 0l-12 -7v14z", transform, fill: train.colour, stroke: "white" });
    const half = train.name.length * 4.2 + 5;
    const x = clamp(tip.x + (Math.abs(angle) > 90 ? half : -half), half, this.find("svg").viewBox.baseVal.width - half);
    add(group, "rect", { x: x - half, y: tip.y - 25, width: 2 * half, height: 17, rx: 3, fill: train.colour, stroke: "white" });
    add(group, "text", { x, y: tip.y - 16.5, fill: "white" }, train.name);
  }
}
