// A table or list whose rows belong to trains. It is searched and sorted in full, rows that do not show yet included.

const alphabet = new Intl.Collator("en", { numeric: true });

// What a cell of figures says: "1,234", "+56", "-5 s" or "7:08:06". A blank comes before all.
function figureOf(text) {
  if (!text) return -Number.MAX_VALUE;
  const size = text.split(":").reduce((sum, part) => sum * 60 + parseFloat(part.replace(/[^\d.]/g, "")), 0);
  return text.startsWith("-") ? -size : size;
}

class TrainList {
  constructor(section, choose) {
    this.find = (selector) => section.querySelector(selector);
    this.box = this.find(".scroll");
    this.rows = [...section.querySelectorAll("[data-train]")];
    for (const row of this.rows) row.onclick = () => choose(row, this);
    this.find(".finder").oninput = () => this.filter();
    this.find(".show-all").onclick = () => {
      this.box.classList.add("whole");
      this.filter();
    };
    this.find(".order")?.addEventListener("change", ({ target: { value: key } }) =>
      this.arrange((a, b) => (a.dataset[key] - b.dataset[key]) * (key === "seconds" ? -1 : 1) || a.dataset.time - b.dataset.time),
    );
    for (const heading of section.querySelectorAll("thead th")) {
      const title = heading.textContent;
      heading.replaceChildren();
      add(heading, "button", { type: "button" }, title);
      heading.onclick = () => this.sortBy(heading);
    }
  }

  follow(train) {
    const index = String(plan.trains.indexOf(train));
    for (const row of this.rows) row.classList.toggle("chosen", row.dataset.train === index);
    this.filter();
  }

  // Scrolls to the chosen train's row that is nearest in time.
  reveal(time) {
    const away = (row) => Math.abs((row.dataset.time ?? time) - time);
    const [row] = this.rows.filter((each) => each.matches(".chosen:not([hidden])")).sort((a, b) => away(a) - away(b));
    if (!row) return;
    const [frame, place] = [this.box, row].map((each) => each.getBoundingClientRect());
    const heading = this.find("thead")?.offsetHeight ?? 0;
    if (place.top < frame.top + heading || frame.bottom < place.bottom) this.box.scrollTop += place.top - frame.top - frame.height / 3;
  }

  filter() {
    const words = this.find("[type=search]").value.toLowerCase().split(/\s+/).filter(Boolean);
    const onlyChosen = this.find(".only-chosen")?.checked;
    let count = 0;
    for (const row of this.rows) {
      row.words ??= [...(row.cells ?? row.firstChild.children)].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => row.words.includes(word)) || Boolean(onlyChosen && !row.classList.contains("chosen"));
      row.classList.toggle("later", !row.hidden && ++count > plan.rowsAtFirst);
    }
    const hidden = count <= plan.rowsAtFirst || this.box.classList.contains("whole");
    Object.assign(this.find(".show-all"), { hidden, textContent: `Show all ${count.toLocaleString("en")}` });
  }

  // Figures begin with the greatest, and text with A. A second click turns the order round.
  sortBy(heading) {
    const figures = heading.classList.contains("number");
    const before = heading.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : figures;
    this.find("[aria-sort]")?.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const keys = new Map(this.rows.map((row) => [row, (figures ? figureOf : String)(row.cells[heading.cellIndex].textContent)]));
    const compare = figures ? (a, b) => a - b : alphabet.compare;
    this.arrange((a, b) => compare(keys.get(a), keys.get(b)) * (descending ? -1 : 1));
  }

  arrange(compare) {
    this.rows.sort(compare);
    const body = this.find("tbody, ol");
    for (const row of this.rows) body.append(row);
    this.filter();
    this.box.scrollTop = 0;
  }
}
