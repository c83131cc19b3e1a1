// Samples walks under the policy that the slider is at. `data` is made by walker.py.
function (stage, data) {
  const { plans, labels, layout, moves, ways } = data, { columns, rows, start: first } = layout;
  const ground = moves.length, goal = ground + columns - 1, horizon = plans[0].actions.length;
  const { cell, centre, tiles, arrows } = board(layout, 330), floor = 236, tall = 200, enough = 1000;
  const percent = (x) => `${(100 * x).toFixed(x > 0 && x < 0.001 ? 2 : 1)}%`;
  const end = labels.length - 1, width = 304 / (labels.length + 2);
  const barAt = (k) => 44 + width * (k + 1 - 0.5 * (k == 0) + 0.5 * (k > 0) + (k == end));

  const levels = [0, 0.2, 0.4, 0.6, 0.8, 1].filter((p) => p <= data.top).map((p) => {
    const y = floor - tall * p / data.top;
    return line([[34, y], [358, y]], "grid") + text(30, y + 4, `${100 * p}%`, "tick end");
  });
  const all = build(stage, `
    <div class="rf-row"><div>
      <svg viewBox="-15 -26 360 ${rows * cell + 54}" role="img" aria-label="${data.alt}">
        ${tiles}<g class="plan"></g><g class="crowd"></g><g class="walker"></g>
        <g transform="translate(0 ${rows * cell + 20})">
          ${dot(8, -4, 7, "her")}${text(20, 0, "the walker", "begin")}
          ${dot(112, -4, 2.5, "crowd")}${text(121, 0, "others with the same plan", "begin")}</g>
      </svg>
      <label style="--room:5.2em">arrows at step <input type="range" aria-label="arrows at step" min="-1"
        max="${horizon - 1}" value="-1" autocomplete="off"><output aria-live="off"></output></label></div><div>
      <svg viewBox="0 -26 360 ${floor + 82}" aria-hidden="true">
        ${text(0, -9, "How the walk ends", "title")}${levels.join("")}
        ${block(80, 6, 12, 12, "bars")}${text(98, 16, "walks so far", "begin")}
        ${line([[194, 12], [212, 12]])}${text(219, 16, "exact chance", "begin")}
        ${labels.map((label, k) => text(barAt(k), floor + 15, label.split(" ")[0], "tick")).join("")}
        ${text(barAt(end), floor + 28, "late", "tick")}
        ${text(barAt(end / 2), floor + 31, "arrives in this many moves")}
        <g class="bars"></g><g class="law"></g>${text(0, floor + 52, "", "begin rf-tally")}
      </svg>
      <div class="rf-buttons"><button type="button" style="min-width:10em"></button>
        <button type="button">Add 1,000 walks</button></div></div></div>`);
  const [planned, crowded, walking, bars, law, tally, step, stepText] =
    [".plan", "g.crowd", ".walker", "g.bars", ".law", ".rf-tally", "input", "output"].map((s) => all(s)[0]);
  const [toggle, more] = all("button");
  // `neighbour` is the plan beyond the breakpoint that the slider has just passed.
  let plan, neighbour, counts, total, hero, crowd, due, running = !still.matches, frame = 0, before = 0;

  // One walk: her cells, the moves on which she slipped, and the bar that it ends in.
  function sample() {
    const path = [first], slips = [];
    for (const [t, actions] of plan.actions.entries()) {
      const here = path[t];
      if (here >= ground) return { path, slips, bar: here == goal ? 1 + t - data.quickest : 0, age: 0 };
      const chances = moves[here][actions[here]], [down, right] = ways[actions[here]];
      let luck = Math.random(), there = chances.findIndex((chance) => (luck -= chance) < 0);
      if (there < 0) there = chances.findLastIndex((chance) => chance > 0);
      const row = Math.max(Math.floor(here / columns) + down, 0);
      const column = Math.max(0, Math.min(here % columns + right, columns - 1));
      if (there != row * columns + column) slips.push(t);
      path.push(there);
    }
    return { path, slips, bar: end, age: 0 };
  }

  function record(walk) {
    counts[walk.bar] += 1;
    total += 1;
  }

  function add(walks) {
    while (walks--) record(sample());
    paint();
  }

  // Where she is, when her age is measured in moves.
  function place({ path, age }) {
    const t = Math.min(Math.floor(age), path.length - 2), share = Math.min(age - t, 1);
    const [a, b] = [centre(path[t]), centre(path[t + 1])], eased = share * share * (3 - 2 * share);
    return a.map((z, k) => z + eased * (b[k] - z));
  }

  function paint() {
    const [x, y] = place(hero), t = Math.floor(hero.age), over = t >= hero.path.length - 1;
    const trail = hero.path.slice(0, t + 1).map(centre);
    const slips = hero.slips.filter((s) => s <= t).map((s) => {
      const to = s < t ? trail[s + 1] : [x, y];
      return line([trail[s], to], "slip");
    });
    const ending = hero.bar == 0 ? "falls" : hero.bar == end ? "too late" : "arrives";
    const word = over ? ending : hero.slips.includes(t) ? "slips!" : "";
    walking.innerHTML = line([...trail, [x, y]], "dotted") +
      slips.join("") + dot(x, y, 9, "her") + text(x, y - 15, word, "word");
    crowded.innerHTML = crowd.filter((walk) => walk.age < walk.path.length).map((walk) => {
      return dot(...place(walk).map((z, k) => z + walk.aside[k]), 2.5);
    }).join("");
    // The bars grow towards the exact chances over the first hundred walks, and are shares from then on.
    bars.innerHTML = counts.map((n, k) => {
      const height = tall * Math.min(n / Math.max(total, 100) / data.top, 1);
      return block(barAt(k) - 0.4 * width, floor - height, 0.8 * width, height);
    }).join("");
    const fell = total ? `, ${counts[0]} fell (${percent(counts[0] / total)})` : "";
    tally.textContent = count(total, "walk") + fell;
    stage.dataset.counts = counts;
    toggle.textContent = running ? "Pause the walker" : "Let her walk";
  }

  // The control's lowest value stands for the step at which she can first be in each cell.
  function drawPlan() {
    const t = +step.value, route = plan.route.map(centre);
    step.ariaValueText = stepText.value = t < 0 ? "earliest" : t;
    planned.innerHTML = text(0, -9, t < 0 ? "Her plan, and her walks" : `What she would do in each cell at step ${t}`, "title") +
      line(route, "route") + (t < 0 ? arrows(plan.arrows) : arrows(plan.actions[t], neighbour.actions[t]));
  }

  function begin(stop) {
    if (plan == plans[stop]) return;
    neighbour = plans[plan ? stop + Math.sign(plans.indexOf(plan) - stop) : stop];
    plan = plans[stop];
    step.value = plan.actions.findIndex((actions, t) => actions != neighbour.actions[t]);
    [counts, total, hero, crowd, due] = [labels.map(() => 0), 0, sample(), [], 0];
    stage.style.setProperty("--rf-plan", plan.colour);
    drawPlan();
    law.innerHTML = plan.law.map((chance, k) => {
      const y = floor - tall * chance / data.top;
      return line([[barAt(k) - 0.42 * width, y], [barAt(k) + 0.42 * width, y]]) +
        (k % end ? "" : text(barAt(k) + (k ? -3 : 6), y - 15, percent(chance), "word"));
    }).join("");
    if (!running) hero.age = hero.path.length;
    add(running ? 0 : enough);
  }

  function tick(now) {
    const seconds = Math.min(now - before, 100) / 1000;
    before = now;
    if (running) {
      hero.age += 2.2 * seconds;
      if (hero.age > hero.path.length + 1) {
        record(hero);
        hero = sample();
      }
      // A crowd walks with her, until the histogram has its shape.
      if (total + crowd.length < enough) due += 40 * seconds;
      for (; due >= 1; due--) {
        crowd.push({ ...sample(), aside: [0, 0].map(() => (Math.random() - 0.5) * 0.6 * cell) });
      }
      crowd.forEach((walk) => { walk.age += 5 * seconds; });
      // Count them in the order that they set out, or the quick falls would seem too common.
      while (crowd.length && crowd[0].age >= crowd[0].path.length) record(crowd.shift());
      paint();
    }
    frame = requestAnimationFrame(tick);
  }

  step.oninput = drawPlan;
  toggle.onclick = () => { running = !running; paint(); };
  more.onclick = () => add(1000);
  still.onchange = () => { running = !still.matches; paint(); };

  function attach() {
    const controls = stage.closest(".rf-slider")?.querySelector(".rf-controls");
    if (plan || !controls) return;
    const follow = () => begin(+controls.parentElement.querySelector("[data-stop]").dataset.stop);
    const what = { subtree: true, childList: true, attributeFilter: ["data-stop"] };
    new MutationObserver(follow).observe(controls, what);
    follow();
  }

  // She walks only while she is in view. Jupyter may put the slider around her later.
  attach();
  new IntersectionObserver((entries) => {
    attach();
    cancelAnimationFrame(frame);
    if (plan && entries.at(-1).isIntersecting) frame = requestAnimationFrame(tick);
  }).observe(stage);
}
