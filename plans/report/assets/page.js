// Ties the views together: one chosen train, and one moment.

const byId = (id) => document.getElementById(id);
const blocking = new BlockingChart(byId("blocking"));
const occupation = new OccupationChart(byId("occupation"), choose);
const graph = byId("train-graph") && new TrainGraph(byId("train-graph"), choose);
const platforms = byId("platforms") && new PlatformChart(byId("platforms"), choose);
const overviews = [graph, platforms, occupation].filter(Boolean);
const schematic = byId("schematic") && new SchematicView(byId("schematic"), choose);
let now = plan.period[0];
let playing = false;

function choose(train) {
  const index = plan.trains.indexOf(train);
  byId("train").selectedIndex = index;
  document.querySelector(".chosen-name").textContent = train.name;
  for (const row of document.querySelectorAll("[data-train]")) {
    row.classList.toggle("chosen", Number(row.dataset.train) === index);
  }
  for (const view of [blocking, ...overviews, schematic]) view?.follow(train);
}

// Goes to the train's longest wait, or else to the middle of its run.
function visit(train, [first, last] = [-Infinity, Infinity]) {
  choose(train);
  const longest = [...train.waits].sort((a, b) => b.end - b.start - (a.end - a.start))[0];
  const [start, end] = longest ? [longest.start, longest.end] : train.period;
  const middle = (start + end) / 2;
  goTo(first <= middle && middle <= last ? middle : (first + last) / 2);
}

function goTo(time) {
  for (const chart of overviews) chart.reveal(clamp(time, ...plan.period));
  showTime(time);
}

function showTime(time) {
  if (!schematic) return;
  const slider = byId("time");
  now = clamp(time, Number(slider.min), Number(slider.max));
  slider.value = now;
  byId("now").textContent = timeText(now);
  slider.setAttribute("aria-valuetext", timeText(now));
  for (const view of [blocking, ...overviews, schematic]) view.showTime(now);
}

function play(on) {
  cancelAnimationFrame(playing);
  playing = false;
  byId("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  if (now >= plan.period[1]) showTime(plan.period[0]);
  let last = null;
  const step = (clock) => {
    showTime(now + (Math.min(clock - (last ?? clock), 250) / 1000) * Number(byId("speed").value));
    last = clock;
    if (now >= plan.period[1]) play(false);
    else playing = requestAnimationFrame(step);
  };
  playing = requestAnimationFrame(step);
}

byId("train").onchange = (event) => visit(plan.trains[event.target.selectedIndex]);
for (const row of document.querySelectorAll("[data-train]")) {
  row.onclick = () => {
    const train = plan.trains[row.dataset.train];
    if (row.dataset.time === undefined) return visit(train);
    choose(train);
    goTo(Number(row.dataset.time) + 0.02);
    blocking.closeIn(Number(row.dataset.time));
  };
}
for (const box of document.querySelectorAll(".only-chosen")) {
  box.onchange = () => box.closest("section").classList.toggle("filtered", box.checked);
}
for (const list of document.querySelectorAll(".scroll")) {
  list.onscroll = () => list.scrollTop + 2 * list.clientHeight >= list.scrollHeight && list.classList.add("whole");
}
if (schematic) {
  // The earliest wait may be outside, before anything is reserved.
  const earliest = plan.trains.reduce((least, train) => Math.min(least, train.waits[0]?.start ?? least), plan.period[0]);
  Object.assign(byId("time"), { min: Math.floor(earliest), max: Math.ceil(plan.period[1]), step: 1 });
  byId("time").oninput = (event) => goTo(Number(event.target.value));
  byId("play").onclick = () => play(!playing);
}
addEventListener("resize", () => [blocking, ...overviews].forEach((chart) => chart.draw()));
visit(plan.trains[plan.chosen], plan.window ?? undefined);
