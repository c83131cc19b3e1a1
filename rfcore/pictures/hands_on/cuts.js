// DOLFIN's intervals at each step. `data` is made by cuts.py. Policy k of the front lies from
// edges[k] to edges[k + 1], and step madeAt[k] cut it from policy k + 1. Its moves are moves[k].
function (box, { layout, edges, ends, ticks: xTicks, colours, madeAt, moves }) {
  const horizon = moves[0].length, ways = ["up", "right", "down", "left"];
  const cutsAt = (keep) => madeAt.flatMap((t, k) => (keep(t) ? [k + 1] : []));

  // The intervals once step t is solved, each as the numbers of its two edges.
  function intervals(t) {
    const cuts = [0, ...cutsAt((made) => made >= t), edges.length - 1];
    return cuts.slice(1).map((right, i) => [cuts[i], right]);
  }

  const all = build(box, `
    <div class="rf-row rf-tools"><button type="button" style="min-width:5em">Play</button>
      <button type="button">Back</button><button type="button">Next step</button>
      <label style="--room:4.2em">steps solved <input type="range" aria-label="steps solved" min="1" max="${horizon}"
        autocomplete="off"><output aria-live="off"></output></label></div>
    <svg class="rf-touch" role="slider" tabindex="0" aria-valuemin="1"
      aria-label="Interval of \u03b2. Left and right change the interval, up and down the step"></svg>
    <div class="rf-row" style="align-items:start"><svg aria-hidden="true" style="max-width:280px;margin:0 auto"></svg>
      <div style="--least:300px"><div role="status"><p class="rf-said"></p><p class="rf-said"></p></div>
      <p class="rf-hint">Click or tap an interval to see its moves, or drag along a row.</p></div></div>`);
  const [play, back, next] = all("button"), [input] = all("input"), [output] = all("output");
  const [rows, cliff] = all("svg"), [progress, detail] = all(".rf-said");
  const grid = board(layout, 250), tall = clamp(285 / horizon, 6, 26);
  let step, place = 0.5, view; // The reader looks at one step, and at one place along the axis.

  const chosen = () => intervals(step).find(([, right]) => place < edges[right]) ?? intervals(step).at(-1);

  function drawRows(fresh) {
    const labelled = Array.from({ length: horizon }, (_, t) => t).filter((t) => tall > 14 || t % 5 == 0);
    const { X, Y, width, show } = view = panel(rows, {
      height: 70 + tall * horizon, title: "Step", xLabel: "\u03b2", left: 30,
      x: [0, 1], y: [-0.5, horizon - 0.5], xTicks,
    });
    const bar = ([left, right], t, kind, style) =>
      block(X(edges[left]), Y(t) - tall / 2 + 1.5, X(edges[right]) - X(edges[left]), tall - 3, kind, style);
    const row = (t) => tag("g", { class: fresh && t == step ? "drop" : "", style: `--fall:${tall}px` }, [
      ...intervals(t).map(([left, right]) => bar([left, right], t, "", `opacity:${t == step ? 0.95 : 0.45};` +
        `fill:color-mix(in srgb,${colours[Math.round(50 * (edges[left] + edges[right]))]} 80%,#ccd)`)),
      ...cutsAt((made) => made >= t).map((k) =>
        block(X(edges[k]) - 0.6, Y(t) - tall / 2, 1.2, tall, "", "fill:var(--rf-paper)")),
    ].join(""));
    show(
      dot(width - 198, 10, 4.5, "orange"), text(width - 189, 14, "new cut", "begin"),
      block(width - 120, 3, 22, 14, "grey"), block(width - 110, 3, 1.5, 14, "", "fill:var(--rf-paper)"),
      text(width - 93, 14, "inherited cut", "begin"),
      labelled.map((t) => text(23, Y(t) + 4, t, t == step ? "word end" : "tick end")),
      Array.from({ length: horizon }, (_, t) => (t < step ? bar([0, edges.length - 1], t, "", "fill:var(--rf-faint)") : row(t))),
      bar(chosen(), step, "ring", "stroke-width:2"),
      cutsAt((made) => made >= step).map((k) => {
        const t = madeAt[k - 1];
        return dot(X(edges[k]), Y(t), t == step ? 5.5 : 3.5, `edged orange ${fresh && t == step ? "pop" : ""}`);
      }),
    );
  }

  function draw(fresh) {
    drawRows(fresh);
    const [left, right] = chosen(), pieces = intervals(step), here = moves[left][step];
    const [old, added] = [cutsAt((t) => t > step).length, cutsAt((t) => t == step).length];
    const cuts = (n, word) => (n ? count(n, word) : `no ${word}s`);
    progress.innerHTML = (step == horizon - 1 ? `DOLFIN begins at the last step, ${step}, with the whole axis. It makes`
      : `Step ${step} inherits ${cuts(old, "cut")}, and makes`) +
      ` <b class="orange">${cuts(added, "new cut")}</b>. That leaves ${count(pieces.length, "interval")}` +
      (step ? "." : ", each with its own policy: the front.");

    // Explain the cut at the nearer end of the interval, by comparing with the moves beyond it.
    const distance = (k) => Math.abs(edges[k] - place);
    const [cut] = [left, right].filter((k) => k > 0 && k < edges.length - 1).sort((a, b) => distance(a) - distance(b));
    const beyond = cut ? moves[cut == left ? cut - 1 : cut][step] : here;
    const changed = [...here].flatMap((move, c) => (move == beyond[c] ? [] : [c])), [c] = changed;
    let why = "";
    if (cut && madeAt[cut - 1] > step) why = `The cut at ${ends[cut]} is inherited from step ${madeAt[cut - 1]}. `;
    else if (cut) why = `The cut at ${ends[cut]} is new. `;
    if (changed.length > 1) why += `On its other side, the moves in the ${changed.length} ringed cells are different.`;
    else if (changed.length) why += `In the ringed cell she goes <b class="orange">${ways[here[c]]}</b> on this side of it, and ${ways[beyond[c]]} on the other.`;
    else if (cut) why += "This step's moves are the same on both sides of it.";
    detail.innerHTML = `The arrows are best for every \u03b2 from ${ends[left]} to ${ends[right]}. ${why}`;
    cliff.setAttribute("viewBox", `-1 -24 252 ${layout.rows * grid.cell + 26}`);
    cliff.innerHTML = text(0, -8, `Her moves at step ${step}`, "title") + grid.tiles + grid.arrows(here, beyond);

    input.value = horizon - step;
    input.ariaValueText = output.value = `${horizon - step} of ${horizon}`;
    Object.assign(rows, {
      ariaValueNow: pieces.findIndex(([k]) => k == left) + 1, ariaValueMax: pieces.length,
      ariaValueText: `step ${step}, \u03b2 from ${ends[left]} to ${ends[right]}`,
    });
  }

  // Go to a step, and look just to the right of the nearest cut that it makes.
  function solve(t) {
    const fresh = clamp(t, 0, horizon - 1) == step - 1;
    step = clamp(t, 0, horizon - 1);
    const [k] = cutsAt((made) => made == step).sort((a, b) => Math.abs(edges[a] - place) - Math.abs(edges[b] - place));
    if (k) place = edges[k];
    draw(fresh);
    return step > 0;
  }

  const stop = player(play, () => 1300, (k) => solve(k == 1 && step == 0 ? horizon - 1 : step - 1));
  back.onclick = () => { stop(); solve(step + 1); };
  next.onclick = () => { stop(); solve(step - 1); };
  input.oninput = () => { stop(); solve(horizon - input.value); };
  onDrag(rows, rows, (x, y) => {
    stop();
    [place, step] = [view.X.back(x), clamp(Math.round(view.Y.back(y)), 0, horizon - 1)];
    draw();
  });
  onArrows(rows, (right, up) => {
    stop();
    if (up) return solve(step + up);
    const pieces = intervals(step);
    place = edges[pieces[clamp(rows.ariaValueNow - 1 + right, 0, pieces.length - 1)][0]];
    draw();
  });
  addEventListener("beforeprint", () => { stop(); solve(0); });

  // It opens on the second step that cuts, which is the first to inherit.
  const cutting = [...new Set(madeAt)].sort((a, b) => b - a);
  solve(cutting[1] ?? cutting[0] ?? 0);
  keepDrawn(box, draw);
}
