// GPI along a front, for the measure that the reader picks. `data` is made by choice.py.
function (box, { policies, neutral, edges, ends, ticks: xTicks, returns, start }) {
  let { measure, threshold, alpha } = start;
  const sum = (xs) => xs.reduce((a, b) => a + b, 0), last = policies.length - 1;
  for (const policy of policies) {
    let total = 0;
    policy.cdf = policy.probs.map((p) => (total += p));
    policy.mean = sum(policy.probs.map((p, i) => p * policy.values[i]));
  }
  const usual = policies[neutral];

  // The three measures, as in measures.py.
  const quantile = ({ cdf }) => Math.min(cdf.filter((p) => p < alpha * (1 - 1e-12)).length, cdf.length - 1);
  const measures = {
    threshold: ({ values, cdf }) => Math.min(cdf[values.findLastIndex((x) => x <= threshold + 1e-12)] ?? 0, 1),
    cvar: (law) => {
      const edge = law.values[quantile(law)]; // The worst outcomes fall short of the VaR.
      return edge - sum(law.values.map((x, i) => law.probs[i] * Math.max(edge - x, 0))) / alpha;
    },
    var: (law) => law.values[quantile(law)],
  };
  const names = { threshold: "Chance of ruin", cvar: "CVaR", var: "VaR" };

  // GPI, among the policies from `first` on: the best score, and among equals the nearest to 0.
  function gpi(first) {
    const merits = scores.map((score, k) => (k < first ? -Infinity : isChance() ? -score : score));
    const top = Math.max(...merits), equals = merits.flatMap((x, k) => (x >= top - 1e-13 * Math.abs(top) ? [k] : []));
    return equals.sort((a, b) => Math.abs(a - neutral) - Math.abs(b - neutral))[0];
  }

  const all = build(box, `
    <div class="rf-row rf-tools">${Object.values(names).map((name) => tag("button", { type: "button" }, name)).join("")}
      <button type="button" style="min-width:10em;margin-left:auto">Watch GPI choose</button>
      <label style="--room:3.2em;flex-basis:100%"><span></span><input type="range" min="0" max="200" autocomplete="off"><output aria-live="off"></output></label>
    </div>
    <svg class="rf-touch" role="slider" tabindex="0" aria-label="Policy to try" aria-valuemin="0" aria-valuemax="${last}"></svg>
    <p class="rf-said" role="status" style="min-height:66px"></p>
    <div class="rf-row" style="--least:190px">
      <div class="rf-held"><svg class="rf-touch" aria-hidden="true"></svg><div class="rf-handle orange"></div></div>
      <svg aria-hidden="true"></svg><svg aria-hidden="true"></svg></div>
    <p class="rf-hint">Drag along the first panel to try another policy. Drag the orange dot to change T or \u03b1.</p>`);
  const buttons = all("button"), watch = buttons.pop(), [along, tail, whole, orders] = all("svg");
  const [input] = all("input"), [output] = all("output"), [levelName] = all("label span"), [said] = all(".rf-said");
  const [handle] = all(".rf-handle");
  // `shown` is the policy in blue. GPI has scored those from `reached` on, and `best` leads them.
  let scores, best, shown, reached, alongView, tailView;

  const isChance = () => measure == "threshold", fixed = (x) => minus((+x.toFixed(3) + 0).toFixed(3));
  const share = (p) => `${write(100 * p, 2)}%`;
  const odds = (p) => (p == 0 || p >= 0.01 ? share(p) : p < 1e-9 ? "under 1 in a billion"
    : `1 in ${(+(1 / p).toPrecision(2)).toLocaleString("en")}`);
  const power = (k) => (k > -3 ? `${10 ** k}` : `10${tag("tspan", { dy: -5, "font-size": 10 }, minus(k))}`);
  const levels = () => (isChance() ? scale([Math.min(returns[0], start.threshold), Math.max(usual.mean, start.threshold)], [0, 200])
    : scale([Math.min(0.001, start.alpha), Math.max(0.5, start.alpha)], [0, 200], true));
  const span = (k) => `\u03b2 from ${ends[k]} to ${ends[k + 1]}`;

  function drawScores() {
    // The axis is for the policies that could be chosen. Far worse ones lie along its edge.
    const [there, back] = isChance() ? [(p) => -Math.log10(Math.max(p, 1e-12)), (m) => 10 ** -m] : [(x) => x, (x) => x];
    const merits = scores.map(there), top = Math.max(...merits);
    const gain = Math.max(top - merits[neutral], isChance() ? 0.15 : (returns[1] - returns[0]) / 100);
    const bottom = Math.min(Math.max(Math.min(...merits), merits[neutral] - 2 * gain), top - gain), room = (top - bottom) / 3.2;
    const y = [back(bottom - room), back(top + room)].sort((a, b) => a - b), decades = Math.log10(y[1] / y[0]);
    const rounds = Array.from({ length: 16 }, (_, k) => (decades > 2.5 ? [1] : decades > 1 ? [1, 3] : [1, 2, 3, 5]).map((m) => m / 10 ** k))
      .filter((_, k) => decades < 6 || k % 2 == 0).flat().filter((p) => y[0] <= p && p <= Math.min(y[1], 1));
    const { X, Y, foot, show } = alongView = panel(along, {
      height: 240, left: isChance() ? 64 : 46, x: [0, 1], xTicks, xLabel: "\u03b2", y, log: isChance(),
      title: isChance() ? `P(return \u2264 ${write(threshold)}): lower is better` : `${names[measure]} at ${share(alpha)}: higher is better`,
      yTicks: isChance() ? rounds.map((p) => [p, p < 1e-6 ? p.toExponential(0).replace("-", "\u2212") : share(p)]) : ticks(y, 4),
    });
    const middle = (k) => [X((edges[k] + edges[k + 1]) / 2), Y(scores[k])], [x, height] = middle(best);
    const scored = scores.map((_, k) => k).slice(reached), level = (k) => [k, k + 1].map((i) => [X(edges[i]), Y(scores[k])]);
    const side = isChance() ? 1 : -1; // The way towards better scores, on the screen.
    show(
      block(X(edges[shown]) - 1, Y.to, X(edges[shown + 1]) - X(edges[shown]) + 2, foot - Y.to, "wash blue", "opacity:0.16"),
      edges.slice(1, -1).map((edge) => line([[X(edge), foot - 6], [X(edge), foot]], "axis")),
      line([[X(0), Y(scores[neutral])], [X(1), Y(scores[neutral])]], "dotted"),
      line(scored.flatMap(level), "thin pale"),
      scored.filter((k) => y[0] <= scores[k] && scores[k] <= y[1]).map((k) => line(level(k))),
      text(X(1) - 30, Y(scores[neutral]) - 12 * side + 4, "risk-neutral", "word end muted"),
      dot(...middle(neutral), 6, "edged grey"), line(level(shown), "broad blue"), dot(...middle(shown), 6, "edged blue"),
      dot(x, height, 10, "ring"),
      text(clamp(x, X(0) + 40, X(1) - 36), height + 21 * side + 4, reached ? "best so far" : "GPI's choice", "word"),
    );
    Object.assign(along, { ariaValueNow: shown, ariaValueText: `the policy for ${span(shown)}` });
  }

  function drawTail() {
    const least = Math.min(1e-7, alpha / 10), powers = [0, -2, -4, -6];
    const right = Math.max(usual.mean, start.threshold) + (returns[1] - returns[0]) / 20;
    const { X, Y, show, hold } = tailView = panel(tail, {
      height: 200, title: "The low tail: P(return \u2264 x)", xLabel: "return x", x: [returns[0], right], y: [least, 1], log: true,
      yTicks: powers.map((k) => [10 ** k, power(k)]),
    });
    const stairs = ({ values, cdf }) => [
      ...values.flatMap((x, i) => (x > right ? [] : [[X(x), Y(cdf[i - 1] ?? 0)], [X(x), Y(cdf[i])]])),
      [X.to, Y(cdf[values.findLastIndex((x) => x <= right)] ?? 0)],
    ].filter((_, i, points) => !points[i + 1] || (points[i + 1][0] > X.from && points[i + 1][1] < Y.from));
    const mark = (k, ink) => dot(...(isChance() ? [X(threshold), Y(scores[k])] : [X(scores[k]), Y(alpha)]), 5, `edged ${ink}`);
    const level = isChance() ? [[X(threshold), Y.from], [X(threshold), Y.to + 8]] : [[X.from, Y(alpha)], [X.to - 8, Y(alpha)]];
    show(
      line(stairs(usual), "broad grey"), line(stairs(policies[shown]), "blue"),
      line(level, "thin orange"), dot(...level[1], 7, "edged orange"),
      mark(neutral, "grey"), mark(shown, "blue"),
      text(X.to, Y.from - 24, shown == best && !reached ? "GPI's choice" : "this policy", "word end blue"),
      text(X.to, Y.from - 7, "risk-neutral", "word end muted"),
    );
    hold(handle, level[1]);
  }

  // The chance of each bin of returns, for every policy.
  const cuts = ticks(returns, 32).map(([x]) => x);
  const bins = policies.map(({ values, probs }) => cuts.slice(1).map((right, b) =>
    sum(probs.filter((_, i) => cuts[b] <= values[i] + 1e-9 && values[i] + 1e-9 < right))));

  function drawWhole() {
    const y = [0, Math.min(2 * Math.max(...bins[neutral]), 1)];
    const { X, Y, show } = panel(whole, {
      height: 200, title: "The whole distribution", xLabel: "return", x: returns, y, yTicks: ticks(y, 4, share),
    });
    const outline = (k) => [[X(cuts[0]), Y(0)], ...bins[k].flatMap((p, b) => [[X(cuts[b]), Y(p)], [X(cuts[b + 1]), Y(p)]]), [X(cuts.at(-1)), Y(0)]];
    show(
      tag("path", { d: `M${outline(neutral).join("L")}`, class: "grey", style: "fill:var(--ink);opacity:0.6" }),
      line(outline(shown), "blue"),
      text(X.from + 2, Y.to + 6, `mean ${fixed(policies[shown].mean)}`, "word begin blue"),
      text(X.from + 2, Y.to + 23, `mean ${fixed(usual.mean)}`, "word begin muted"),
    );
  }

  function drawOrders() {
    const days = usual.levels.length, y = [0, Math.max(1, ...policies.flatMap(({ levels }) => levels)) + 1.5];
    const integers = (pairs) => pairs.filter(([x]) => Number.isInteger(x));
    const { X, Y, show } = panel(orders, {
      height: 200, title: "Order-up-to level", xLabel: "day", left: 24, x: [-0.6, days - 0.4], y,
      xTicks: integers(ticks([0, Math.max(days - 1, 1)], 9)).slice(0, days), yTicks: integers(ticks([0, y[1] - 1.5], 4)),
    });
    const wide = 0.4 * (X(0.5) - X(-0.5));
    const bars = ({ levels, reorder }, shift, ink) => levels.map((level, t) =>
      block(X(t) + shift, Y(level), wide, Y(0) - Y(level), ink) +
      (level ? block(X(t) + shift, Y(reorder[t]) - 1.5, wide, 3) : ""));
    show(
      bars(usual, -wide, "grey"), bars(policies[shown], 0, "blue"),
      block(X.from, Y.to - 1, 10, 3), text(X.from + 15, Y.to + 5, "reorder point", "begin"),
    );
  }

  function sentence() {
    if (reached) return `GPI scores each policy in turn, and keeps the best. It has scored ${last + 1 - reached} of ${last + 1}.`;
    const [mine, theirs] = [scores[shown], scores[neutral]], number = isChance() ? odds : fixed;
    const what = {
      threshold: `The chance of ruin, a return of ${write(threshold)} or less, is`,
      cvar: `The mean of the worst ${share(alpha)} of seasons is`,
      var: `The worst ${share(alpha)} of seasons earn at most`,
    }[measure];
    const who = shown == best ? "GPI chooses" : "You are trying";
    if (shown == neutral) return `${who} <b class="blue">the risk-neutral policy</b>${shown == best ? ": no other does better" : ""}. ${what} ${number(mine)}.`;
    const loss = usual.mean - policies[shown].mean;
    const times = isChance() && mine > 0 && theirs > 1.5 * mine ? `: ${(+(theirs / mine).toPrecision(2)).toLocaleString("en")} times rarer` : "";
    return `${who} <b class="blue">the policy for ${span(shown)}</b>. ${what} <b class="blue">${number(mine)}</b>, ` +
      `against ${number(theirs)} for the risk-neutral policy${times}. ` + (loss < 0.0005 ? "The mean hardly changes."
      : `The price is in the mean, which falls from ${fixed(usual.mean)} to ${fixed(policies[shown].mean)}.`);
  }

  function draw() {
    [drawScores, drawTail, drawWhole, drawOrders].forEach((part) => part());
    said.innerHTML = sentence();
  }

  const stop = player(watch, () => 5000 / (last + 4), (k) => {
    reached = k == 1 && !reached ? last : reached - 1;
    best = gpi(reached);
    shown = reached || best;
    draw();
    return reached > 0;
  });

  function choose(policy) {
    stop();
    scores = policies.map(measures[measure]);
    [reached, best] = [0, gpi(0)];
    shown = policy ?? best;
    box.found = { scores, best, threshold, alpha }; // The tests read it, to compare with rfcore.
    buttons.forEach((button) => { button.ariaPressed = button.textContent == names[measure]; });
    input.ariaLabel = levelName.textContent = isChance() ? "threshold T" : "level \u03b1";
    input.ariaValueText = output.value = write(isChance() ? threshold : alpha);
    draw();
  }

  // Levels are rounded, so that the one which is written is the one in use.
  function setLevel(value, moveHandle) {
    value = levels().back(levels()(value));
    if (isChance()) threshold = +value.toFixed(Math.max(0, 3 - Math.ceil(Math.log10(returns[1] - returns[0]))) + 1);
    else alpha = +value.toPrecision(2);
    if (moveHandle) input.value = levels()(value);
    choose();
  }

  Object.keys(names).forEach((name, i) => {
    buttons[i].onclick = () => {
      measure = name;
      input.value = levels()(isChance() ? threshold : alpha);
      choose();
    };
  });
  input.oninput = () => setLevel(levels().back(+input.value));
  for (const part of [tail, handle]) {
    onDrag(part, tail, (x, y) => setLevel(isChance() ? tailView.X.back(x) : tailView.Y.back(y), true));
  }
  onDrag(along, along, (x) => choose(Math.min(edges.findLastIndex((edge) => edge <= alongView.X.back(x)), last)));
  onArrows(along, (right, up) => choose(clamp(shown + right + up, 0, last)));
  buttons[Object.keys(names).indexOf(measure)].onclick();
  keepDrawn(box, draw);
}
