// What the figures that draw themselves have in common. page.asset puts it before their scripts.
const still = matchMedia("(prefers-reduced-motion: reduce)");
const clamp = (x, low, high) => Math.max(low, Math.min(x, high));
const count = (n, word) => `${n.toLocaleString("en")} ${word}${n == 1 ? "" : "s"}`;
const minus = (x) => `${x}`.replace("-", "\u2212");
const write = (x, digits = 3) => minus(+x.toPrecision(digits));

const tag = (name, attributes, inside = "") => `<${name} ${
  Object.entries(attributes).map(([key, value]) => `${key}="${value}"`).join(" ")
}>${inside}</${name}>`;
const text = (x, y, words, kind = "") => tag("text", { x, y, class: kind }, words);
const dot = (cx, cy, r, kind = "") => tag("circle", { cx, cy, r, class: kind });
const line = (points, kind = "") => tag("path", { d: `M${points.join("L")}`, class: `line ${kind}` });
const block = (x, y, width, height, kind = "", style = "") =>
  tag("rect", { x, y, width: Math.max(width, 0), height: Math.max(height, 0), class: kind, style });

// A map from values to pixels, which stops at its ends. `back` is its inverse.
function scale([low, high], [from, to], log = false) {
  const [there, back] = log ? [Math.log, Math.exp] : [(x) => x, (x) => x];
  const [a, b] = [there(low), there(high)];
  const map = (x) => from + (to - from) * clamp((there(x) - a) / (b - a), 0, 1);
  map.back = (pixel) => back(a + (b - a) * clamp((pixel - from) / (to - from), 0, 1));
  return Object.assign(map, { from, to });
}

// Round values between two ends, each with its label. There are at most about `most`.
function ticks([low, high], most, label = (x) => write(x, 6)) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((k) => (high - low) / (k * power) <= most);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step).map((x) => [x, label(x)]);
}

// Clear a panel for drawing in pixels, so that its labels are as large on a phone as on a desk.
// Gives the scales X and Y; `show`, which draws the axes and then its arguments; and `hold`, which
// lays a handle over a pixel.
function panel(svg, { height, title, x, y, log, xTicks, yTicks = [], xLabel, left = 40, below = 0 }) {
  const width = svg.clientWidth || 360, foot = height - (xLabel ? 38 : 22);
  const X = scale(x, [left, width - 14]), Y = scale(y, [foot - below, 32], log);
  const axes = [
    text(0, 14, title, "title"),
    yTicks.map(([v, label]) =>
      line([[left, Y(v)], [X.to, Y(v)]], "grid") + text(left - 7, Y(v) + 4, label, "tick end")),
    line([[left, foot], [X.to, foot]], "axis"),
    (xTicks ?? ticks(x, width / 45)).map(([v, label]) =>
      line([[X(v), foot], [X(v), foot + 4]], "axis") + text(X(v), foot + 17, label, "tick")),
    xLabel ? text((left + X.to) / 2, height - 5, xLabel, "plain") : "",
  ];
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const show = (...parts) => { svg.innerHTML = [axes, parts].flat(9).filter(Boolean).join(""); };
  const hold = (handle, [x, y]) =>
    Object.assign(handle.style, { left: `${100 * x / width}%`, top: `${100 * y / height}%` });
  return { X, Y, width, foot, show, hold };
}

// Draw now, and again whenever the figure's width changes.
function keepDrawn(box, draw) {
  let width = box.clientWidth;
  draw();
  new ResizeObserver(() => requestAnimationFrame(() => {
    if (width != (width = box.clientWidth)) draw();
  })).observe(box);
}

// Call `move` with the pixel of `svg` that is pressed or dragged. A finger may only be starting to
// scroll the page, so it counts once it has moved sideways or lifted.
function onDrag(element, svg, move) {
  const report = (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    move(x, y);
  };
  let from;
  element.onpointerdown = (event) => {
    if (event.button) return;
    from = event.pointerType == "touch" && element == svg ? event.clientX : null;
    element.setPointerCapture(event.pointerId);
    if (from === null && element == svg) report(event);
  };
  element.onpointermove = (event) => {
    if (from !== null && Math.abs(event.clientX - from) > 6) from = null;
    if (from === null) report(event);
  };
  element.onpointerup = (event) => from === null || report(event);
}

// Call `move` with the steps to the right and upward that an arrow key asks for. Shift makes five.
function onArrows(element, move) {
  element.onkeydown = (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!way || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(...way.map((step) => step * (event.shiftKey ? 5 : 1)));
  };
}

// A button that plays `show(1)`, `show(2)`, ... for as long as that returns true. `pace` gives the
// milliseconds between them. The result stops it.
function player(button, pace, show) {
  const name = button.textContent;
  let timer;
  const stop = () => { clearTimeout(timer); timer = 0; button.textContent = name; };
  const next = (k) => { if (show(k)) timer = setTimeout(next, pace(), k + 1); else stop(); };
  button.onclick = () => {
    if (timer) return stop();
    button.textContent = "Pause";
    next(1);
  };
  return stop;
}

// Put a figure's parts in its box. A book's theme would turn the page on an arrow key.
function build(box, html) {
  box.insertAdjacentHTML("beforeend", html);
  box.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  return (selector) => [...box.querySelectorAll(selector)];
}
