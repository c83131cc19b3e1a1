// Runs one slider of a web page. `box` is its element, and `data` is made by page.py.
function (box, data) {
  const { positions, texts, notes, free } = data, last = positions.length - 1;
  const [controls, input, output, picture, span] =
    [".rf-controls", "input", "output", ".rf-picture", ".rf-span"].map((s) => box.querySelector(s));
  const [play, previous, next] = controls.querySelectorAll("button");
  const [note, change] = box.querySelectorAll(".rf-status span");
  const still = matchMedia("(prefers-reduced-motion: reduce)");
  const phone = matchMedia(data.phones); // Each stop has a wide frame, and then one for a phone.
  let stop = data.first, playing = 0;

  const frames = data.frames && (async () => {
    const bytes = Uint8Array.from(atob(data.frames), (letter) => letter.charCodeAt(0));
    const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(text).json();
  })();

  async function draw() {
    box.ariaBusy = "true";
    const [pieces, lists] = await frames;
    const svg = lists[2 * stop + phone.matches].map((k) => pieces[k]).join("");
    picture.src = "data:image/svg+xml," + encodeURIComponent(svg);
    box.ariaBusy = null;
  }

  function show(index, text) {
    if (index != stop) {
      change.textContent = (index > stop ? data.up : data.down)[index];
      note.textContent = notes[index];
      controls.dataset.stop = stop = index;
      if (frames) draw();
    }
    if (free) {
      const [left, right] = free.spans[stop];
      span.setAttribute("x", `${100 * left}%`);
      span.setAttribute("width", `${100 * (right - left)}%`);
    }
    output.value = text;
    input.setAttribute("aria-valuetext", `${text}. ${notes[stop]} ${change.textContent}`.trim());
  }

  function goTo(index) {
    index = Math.max(0, Math.min(index, last));
    input.value = positions[index];
    show(index, texts[index]);
  }

  // The roundest value close to a position, as in Axis.value.
  function valueAt(position) {
    const [at, values] = free.knots, end = at.length - 1;
    if (position <= at[0] || position >= at[end]) return free.ends[+(position > 0.5)];
    const [low, middle, high] = [position - 0.0015, position, position + 0.0015].map((p) => {
      const x = end * Math.max(0, Math.min((p - at[0]) / (at[end] - at[0]), 1));
      const k = Math.min(Math.floor(x), end - 1);
      return values[k] + (x - k) * (values[k + 1] - values[k]);
    });
    const rounded = [0, ...Array.from({ length: 16 }, (_, k) => +middle.toPrecision(k + 1))];
    return rounded.find((x) => low <= x && x <= high) ?? middle;
  }

  // The stop that the handle is at, and the value to write.
  function read() {
    if (free) {
      const value = valueAt(+input.value);
      const text = `${value}`.replaceAll("-", "\u2212").replace("Infinity", "\u221e");
      return [free.cuts.filter((cut) => cut <= value).length, text];
    }
    const distances = positions.map((position) => Math.abs(position - input.value));
    const nearest = distances.indexOf(Math.min(...distances));
    return [nearest, texts[nearest]];
  }

  function pause() {
    cancelAnimationFrame(playing);
    playing = 0;
    play.title = play.ariaLabel = "Play";
  }

  // Glide to each stop in turn, slowly enough that none is missed.
  function glide(began) {
    if (stop == last) return pause();
    const from = +input.value, target = stop + 1, way = positions[target] - from;
    const time = still.matches ? 800 : Math.max(8000 * way, Math.min(9000 / last, 1100));
    const tick = (now) => {
      if (now - began >= time) {
        goTo(target);
        return glide(now);
      }
      if (!still.matches) {
        input.value = from + way * Math.max(0, now - began) / time;
        const [index, text] = read(); // Rounding may take it past a narrow interval.
        if (index == stop || index == target) show(index, text);
      }
      playing = requestAnimationFrame(tick);
    };
    playing = requestAnimationFrame(tick);
  }

  if (frames) phone.onchange = draw;
  if (frames && phone.matches) draw();
  play.onclick = () => {
    if (playing) return pause();
    if (stop == last) goTo(0);
    play.title = play.ariaLabel = "Pause";
    glide(performance.now());
  };
  previous.onclick = () => { pause(); goTo(stop - 1); };
  next.onclick = () => { pause(); goTo(stop + 1); };
  input.oninput = () => { pause(); show(...read()); };
  input.onchange = () => free || goTo(stop);
  controls.onkeydown = (event) => {
    const move = {
      ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1,
      PageDown: -10, PageUp: 10, Home: -last, End: last,
    }[event.key];
    if (move === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation(); // A book's theme may turn the page on an arrow key.
    pause();
    goTo(stop + move);
    if (free && ["Home", "End"].includes(event.key)) {
      input.value = +(event.key == "End");
      show(stop, read()[1]);
    }
  };
}
