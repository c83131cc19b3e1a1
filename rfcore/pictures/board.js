// The cliff as a grid of cells, `size` pixels wide. Its first argument is walker.Grid.layout.
function board({ columns, rows, start }, size) {
  const cell = size / Math.max(columns, rows + 1), ground = (rows - 1) * columns;
  const centre = (c) => [(c % columns + 0.5) * cell, (Math.floor(c / columns) + 0.5) * cell];
  const tile = (c, span, kind) =>
    block(...centre(c).map((z) => z - cell / 2), span * cell, cell, `tile ${kind}`);
  const arrow = (c, action, kind) => tag("path", {
    d: "M0 12V-12M-6 -5L0 -12L6 -5", class: `line arrow ${kind}`,
    transform: `translate(${centre(c)}) rotate(${90 * action}) scale(${Math.sqrt(cell / 66)})`,
  });
  const [x, y] = centre(start), base = (rows - 0.5) * cell + 5;
  const tiles = Array.from({ length: ground }, (_, c) => tile(c, 1, c == start ? "start" : "")).join("") +
    tile(ground, columns - 1, "cliff") + tile(ground + columns - 1, 1, "goal") +
    text((columns - 1) * cell / 2, base, "cliff") + text((columns - 0.5) * cell, base + cell / 4, "goal") +
    text(x - cell / 2 + 3, y + cell / 2 - 2, "start", "tick begin");

  // An arrow for each cell's action. One that differs from `before` is ringed, over the old one.
  const arrows = (actions, before = actions) => [...actions].map((action, c) =>
    action == before[c] ? arrow(c, action, "") : tag("g", { "data-changed": c },
      tag("circle", { cx: centre(c)[0], cy: centre(c)[1], r: 0.42 * cell, class: "ring orange", style: "fill:var(--rf-paper)" }) +
      arrow(c, before[c], "old") + arrow(c, action, "orange"))).join("");
  return { cell, centre, tiles, arrows };
}
