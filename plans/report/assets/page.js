// Ties the views together: one chosen train, and one moment. The address keeps both, so Back and links work.

const byId = (id) => document.getElementById(id);
const blocking = new BlockingChart(byId("blocking"));
const occupation = new OccupationChart(byId("occupation"), choose);
const graph = byId("train-graph") && new TrainGraph(byId("train-graph"), choose);
const platforms = byId("platforms") && new PlatformChart(byId("platforms"), choose);
const overviews = [graph, platforms, occupation].filter(Boolean);
const schematic = byId("schematic") && new SchematicView(byId("schematic"), choose);
const causes = byId("causes") && new CausesView(byId("causes"), choose);
const lists = [...document.querySelectorAll("section:has(.finder)")].map((section) => new TrainList(section, chooseRow));
let now = plan.period[0];
let playing = false;

// `source` is the view in which the choice was made, which stays where it is.
function choose(train, time = train.moment, source = null) {
  const address = `#${new URLSearchParams({ train: train.id, time: time.toFixed(2) })}`;
  if (address !== location.hash) history.pushState(null, "", address);
  show(train, time, source);
}

// A row with a time, such as a decision, is also brought up in the diagrams.
function chooseRow(row, list) {
  const train = plan.trains[row.dataset.train];
  if (row.dataset.time === undefined) return choose(train, train.moment, list);
  const time = Number(row.dataset.time) + 0.02;
  choose(train, time, list);
  blocking.closeIn(time);
  (byId("train-graph") ?? byId("blocking")).scrollIntoView({ block: "nearest" });
}

function show(train, time, source = null) {
  byId("train").selectedIndex = plan.trains.indexOf(train);
  document.querySelector(".chosen-name").textContent = train.name;
  for (const view of [blocking, ...overviews, schematic, causes, ...lists]) view?.follow(train);
  for (const view of [...overviews, schematic, ...lists]) if (view !== source) view?.reveal(clamp(time, ...plan.period));
  showTime(time);
}

// With no train in the address, the one that the page was written for, within its window.
function showAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const named = plan.trains.find((train) => train.id === asked.get("train"));
  const train = named ?? plan.trains[plan.chosen];
  const [first, last] = (!named && plan.window) || [-Infinity, Infinity];
  const time = parseFloat(asked.get("time"));
  const moment = first <= train.moment && train.moment <= last ? train.moment : (first + last) / 2;
  show(train, named && Number.isFinite(time) ? time : moment);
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

byId("train").onchange = (event) => choose(plan.trains[event.target.selectedIndex]);
for (const link of document.querySelectorAll("nav a")) {
  // Following it would take the train out of the address.
  link.onclick = (event) => {
    event.preventDefault();
    byId(link.hash.slice(1)).scrollIntoView();
  };
}
if (schematic) {
  // The earliest wait may be outside, before anything is reserved.
  const earliest = plan.trains.reduce((least, train) => Math.min(least, train.waits[0]?.start ?? least), plan.period[0]);
  Object.assign(byId("time"), { min: Math.floor(earliest), max: Math.ceil(plan.period[1]), step: 1 });
  byId("time").oninput = (event) => goTo(Number(event.target.value));
  byId("play").onclick = () => play(!playing);
}
addEventListener("resize", () => [blocking, ...overviews].forEach((chart) => chart.draw()));
addEventListener("popstate", showAddress);
showAddress();
