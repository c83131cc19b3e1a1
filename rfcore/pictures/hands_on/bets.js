// Two bets to drag, their EntRM, and FindBreaks between them. `data` is made by bets.py.
function (box, { paper, range, eps }) {
  const [low, high] = range, names = ["A", "B"], inks = ["blue", "orange"], most = 3;
  // A bet pays pays[1] with its chance, and otherwise pays[0].
  const examples = {
    "The paper's bets": paper,
    "A sure thing": [{ pays: [0, 2], chance: 0.5 }, { pays: [0.6, 3], chance: 0 }],
    "Two crossings": [{ pays: [1, 3], chance: 0.1 }, { pays: [0, 2], chance: 0.9 }],
    "A near tie": [{ pays: [0, 2], chance: 0.5 }, { pays: [0, 2], chance: 0.53 }],
  };
  const outcomes = ({ pays, chance }) => [[pays[0], 1 - chance], [pays[1], chance]];
  const atoms = (bet) => outcomes(bet).filter(([, p]) => p > 0);

  function entrm(bet, beta) {
    const mean = (f) => atoms(bet).reduce((sum, [x, p]) => sum + p * f(x), 0);
    if (beta == 0) return mean((x) => x);
    const end = (beta < 0 ? Math.min : Math.max)(...atoms(bet).map(([x]) => x)); // against overflow
    return end + Math.log1p(mean((x) => Math.expm1(beta * (x - end)))) / beta;
  }

  // One evaluation, as in breaks.py: the leader, or null at a tie, and its safe interval.
  function evaluate(beta) {
    const pays = bets.flatMap(atoms).map(([x]) => x), values = bets.map((bet) => entrm(bet, beta));
    const [lowest, highest] = [Math.min(...pays), Math.max(...pays)];
    const [second, best] = [Math.min(...values), Math.max(...values)];
    if (best - second <= 1e-13 * highest) return { beta, values, leader: null, left: beta, right: beta };
    const [near, far] = beta < 0 ? [second - lowest, best - lowest] : [highest - best, highest - second];
    const radius = 8 * (best - second) / (highest - lowest) ** 2, ratio = near > 0 ? far / near : Infinity;
    const ends = beta == 0 ? [-radius, radius] : [beta / ratio, beta * ratio];
    return { beta, values, leader: values.indexOf(best), left: Math.min(...ends), right: Math.max(...ends) };
  }

  // The evaluations in the order of the search, each with where it jumps to. Then the breakpoints.
  function findBreaks() {
    const chanceOf = (bet, pay) => atoms(bet).reduce((sum, [x, p]) => sum + p * (x == pay), 0);
    const same = bets[0].pays.concat(bets[1].pays)
      .every((pay) => Math.abs(chanceOf(bets[0], pay) - chanceOf(bets[1], pay)) < 1e-12);
    if (same) return { seen: [], breakpoints: [], actions: [0] };
    const seen = [{ ...evaluate(clamp(0, low, high)), lands: [] }];
    const jump = (from, beta) => {
      from.lands.push(beta);
      seen.push({ ...evaluate(beta), lands: [] });
      return seen.at(-1);
    };
    for (let here = seen[0]; here.left > low;) here = jump(here, Math.max(Math.min(here.left, here.beta - eps), low));
    for (let here = seen[0]; here.right < high;) here = jump(here, Math.min(Math.max(here.right, here.beta + eps), high));

    const along = [...seen].sort((a, b) => a.beta - b.beta), breakpoints = [];
    along[0].lands.push(low); // The last jump each way leaves the range.
    along.at(-1).lands.push(high);
    const actions = [along.find(({ leader }) => leader !== null)?.leader ?? 0];
    along.forEach((after, i) => {
      if (after.leader === null || after.leader == actions.at(-1)) return;
      const { beta, leader, right } = along[i - 1];
      breakpoints.push(leader === null ? beta : (Math.min(right, after.beta) + Math.max(after.left, beta)) / 2);
      actions.push(after.leader);
    });
    return { seen, breakpoints, actions };
  }

  const all = build(box, `
    <div class="rf-row rf-tools">${Object.keys(examples).map((name) => tag("button", { type: "button" }, name)).join("")}
      <button type="button" style="min-width:10em">Replay the search</button></div>
    <p class="rf-hint">Drag a dot sideways to change a payoff, and up or down to change its chance.</p>
    <div class="rf-row"><div style="--least:230px">${names.map((name, b) => `
      <div class="rf-held ${inks[b]}"><svg aria-hidden="true"></svg>${["first", "second"].map((which) => `
        <div class="rf-handle" role="slider" tabindex="0" aria-valuemin="0" aria-valuemax="${most}"
          aria-label="Bet ${name}, ${which} outcome. Left and right change its payoff, up and down its chance"></div>`).join("")}
      </div>`).join("")}</div>
      <div style="--least:330px;flex-grow:3"><svg aria-hidden="true"></svg></div></div>
    <p class="rf-said" role="status"></p>`);
  const buttons = all("button"), replay = buttons.pop(), handles = all(".rf-handle");
  const svgs = all("svg"), [said] = all(".rf-said"), panels = [];
  const fixed = (beta) => minus(+beta.toFixed(2) + 0), percent = (p) => `${Math.round(100 * p)}%`;
  let bets, found, shown;

  function drawBet(bet, b) {
    const { X, Y, width, show, hold } = panels[b] = panel(svgs[b], {
      height: box.clientWidth < 580 ? 140 + 16 * b : 172 + 16 * b,
      title: `Bet ${names[b]}`, xLabel: b ? "payoff" : "", x: [-0.2, most + 0.1], y: [0, 1],
      xTicks: ticks([0, most], 3), yTicks: ticks([0, 1], 2, percent),
    });
    show(text(width - 14, 14, `mean ${entrm(bet, 0).toFixed(2)}`, "end"), outcomes(bet).map(([x, p], k) => {
      const handle = handles[2 * b + k], words = `${x} (${percent(p)})`, flip = X(x) > width - 100;
      hold(handle, [X(x), Y(p)]);
      Object.assign(handle, { ariaValueNow: x, ariaValueText: `pays ${x} with chance ${percent(p)}` });
      // A label goes to the right of its dot. It moves aside for the other dot, and for the edge.
      const [x2, p2] = outcomes(bet)[1 - k], apart = Math.abs(X(x2) - X(x));
      const facing = flip != (X(x2) > width - 100); // Both labels then lie between the dots.
      const close = apart < (facing ? 200 : 110) && Math.abs(Y(p2) - Y(p)) < 20;
      const above = close && (x2 == x ? k : flip == (x2 < x));
      const label = above ? text(X(x), Y(p) - (facing && flip && apart < 85 ? 38 : 19), words, "word")
        : text(X(x) + (flip ? -18 : 18), Math.min(Y(p) + 4, Y(0) - 6), words, `word ${flip ? "end" : "begin"}`);
      return line([[X(x), Y(0)], [X(x), Y(p)]], "broad") + dot(X(x), Y(p), 8, "edged") + label;
    }));
  }

  function drawSearch() {
    const y = [0, Math.max(2, ...bets.flatMap(atoms).map(([x]) => x))], below = 78;
    const { X, Y, foot, show } = panel(svgs[2], {
      height: box.clientWidth < 580 ? 310 : 360, title: "EntRM of each bet", xLabel: "\u03b2",
      x: range, y, yTicks: ticks(y, 4), left: 30, below,
    });
    const { seen, breakpoints, actions } = found, edges = [low, ...breakpoints, high], base = foot - 8;
    const betas = Array.from({ length: 161 }, (_, k) => low + (high - low) * k / 160);
    const inkOf = ({ leader }) => inks[leader] ?? "grey", done = shown >= seen.length, now = seen[shown - 1];
    const arc = (from, to) => `M${from} ${base}A${Math.abs(to - from) / 2} ${
      Math.min(5 * Math.abs(to - from) ** 0.5, 40)} 0 0 ${+(to > from)} ${to} ${base}`;
    const ends = bets.map((bet) => Y(entrm(bet, high))), upper = +(ends[1] < ends[0]);
    show(
      done && seen.length && actions.map((a, k) =>
        block(X(edges[k]), Y.to, X(edges[k + 1]) - X(edges[k]), Y(0) - Y.to, `wash ${inks[a]}`) +
        (X(edges[k + 1]) - X(edges[k]) > 62 ? text((X(edges[k]) + X(edges[k + 1])) / 2, Y.to + 16, `${names[a]} is best`, inks[a]) : "")),
      bets.map((bet, b) => line(betas.map((beta) => [X(beta), Y(entrm(bet, beta))]), `${inks[b]} ${done ? "" : "pale"}`) +
        text(X.to + 3, ends[b] + (Math.abs(ends[0] - ends[1]) > 14 ? 4 : b == upper ? -3 : 11), names[b], `word begin ${inks[b]}`)),
      seen.slice(0, shown).map((e) => [
        block(X(e.left), base - 3, X(e.right) - X(e.left), 6, `pale ${inkOf(e)}`),
        e.lands.map((to) => tag("path", { d: arc(X(e.beta), X(to)), class: `line thin ${inkOf(e)}` })),
        dot(X(e.beta), base, seen.length > 80 ? 1.5 : 3, inkOf(e)),
      ]),
      done ? breakpoints.map((beta) => {
        const [x, y] = [X(beta), Y(entrm(bets[0], beta))], right = x < X.to - 70;
        return line([[x, y + 7], [x, base]], "dotted") + dot(x, y, 6, "ring") +
          text(x + (right ? 8 : -8), Math.min(y + 22, Y(0) - 5), `\u03b2 = ${fixed(beta)}`, `word ${right ? "begin" : "end"}`);
      }) : [
        line([[X(now.beta), Y(Math.max(...now.values))], [X(now.beta), base]], "dotted"),
        now.values.map((value, b) => dot(X(now.beta), Y(value), 5, `edged ${inks[b]}`)),
      ],
      text(0, Y(0) + 25, "The jumps of FindBreaks", "word title"),
    );
  }

  function sentence() {
    const { seen, breakpoints, actions } = found, bet = (a) => `<b class="${inks[a]}">bet ${names[a]}</b>`;
    if (!seen.length) return "The two bets are the same, so there is nothing to search for.";
    if (shown < seen.length) {
      const { beta, leader, left, right } = seen[shown - 1], at = (x) => minus(+clamp(x, low, high).toFixed(3) + 0);
      return `Evaluation ${shown}, at \u03b2 = ${at(beta)}: ` + (leader === null ? "the bets tie, which proves nothing."
        : `${bet(leader)} leads, and is proved best from ${at(left)} to ${at(right)}.`);
    }
    const parts = breakpoints.map((beta, k) => ` up to \u03b2 = ${fixed(beta)}, then ${bet(actions[k + 1])}`);
    return `The best choice is ${bet(actions[0])}${parts.join("") || " at every \u03b2 shown"}. ` +
      `FindBreaks needs <b>${count(seen.length, "evaluation")}</b>, where a grid of step ${eps} ` +
      `needs ${Math.round((high - low) / eps).toLocaleString("en")}.`;
  }

  function draw() {
    bets.forEach(drawBet);
    drawSearch();
    said.innerHTML = sentence();
  }

  // A long search is replayed in about 40 strides.
  const stop = player(replay, () => (found.seen.length > 40 ? 200 : 650), (k) => {
    const total = found.seen.length;
    shown = k == 1 && shown >= total ? 1 : shown + Math.ceil(total / 40);
    draw();
    return shown < total;
  });

  function change(example) {
    stop();
    if (example) bets = structuredClone(examples[example.textContent]);
    buttons.forEach((button) => { button.ariaPressed = button == example; });
    box.found = found = findBreaks(); // The tests read it, to compare with rfcore.
    shown = Infinity;
    draw();
  }

  handles.forEach((handle, i) => {
    const [b, k] = [i >> 1, i % 2];
    const put = (pay, chance) => {
      const hundredths = Math.round(100 * clamp(chance, 0, 1));
      bets[b].pays[k] = Math.round(20 * clamp(pay, 0, most)) / 20;
      bets[b].chance = (k ? hundredths : 100 - hundredths) / 100;
      change();
    };
    onDrag(handle, svgs[b], (x, y) => put(panels[b].X.back(x), panels[b].Y.back(y)));
    onArrows(handle, (right, up) => {
      const [pay, chance] = outcomes(bets[b])[k];
      put(pay + right / 20, chance + up / 100);
    });
  });
  buttons.forEach((button) => { button.onclick = () => change(button); });
  change(buttons[0]);
  keepDrawn(box, draw);
}
