// Why the chosen train is late: each cause, and below it the way back to its root.

class CausesView {
  constructor(section, choose) {
    Object.assign(this, { verdict: section.querySelector("#verdict"), list: section.querySelector("ol"), choose });
  }

  follow(train) {
    this.verdict.textContent = train.verdict;
    this.list.replaceChildren();
    for (const { duration, trail, root } of train.causes) {
      const item = add(this.list, "li");
      add(item, "b", {}, duration);
      const steps = add(item, "ul");
      trail.forEach((loss, depth) => {
        const [loser, time, text] = plan.losses[loss];
        const lead = !depth ? "" : plan.losses[trail[depth - 1]][0] === loser ? "← earlier, " : "← ";
        const button = add(add(steps, "li"), "button", { type: "button" }, lead + text);
        button.onclick = () => this.choose(plan.trains[loser], time);
      });
      if (root) add(steps, "li", { class: "root" }, `Root: ${root}`);
    }
  }
}
