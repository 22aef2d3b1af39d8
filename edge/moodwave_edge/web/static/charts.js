// The page's three canvases. Each is drawn afresh from one frame.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
export const labelColour = (index) => `c${index % 5}`;

function begin(canvas, height = canvas.clientHeight) {
  const width = canvas.clientWidth, ratio = devicePixelRatio;
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  return { pen, width, height };
}

function text(pen, words, x, y, align = "left", room = 200) {
  Object.assign(pen, { fillStyle: colour("quiet"), textAlign: align });
  pen.fillText(words.length > 14 ? `${words.slice(0, 13)}…` : words, x, y, room);
}

// A null y lifts the pen.
function line(pen, points, name, width) {
  Object.assign(pen, { strokeStyle: colour(name), lineWidth: width });
  pen.beginPath();
  let isDown = false;
  for (const [x, y] of points) {
    if (y !== null) pen[isDown ? "lineTo" : "moveTo"](x, y);
    isDown = y !== null;
  }
  pen.stroke();
}

// A label is told by its lane, so colour is only a help.
export function drawTimeline(canvas, { model, readings, t }) {
  const lanes = [...model.labels, null], lane = Math.max(18, Math.min(44, 132 / lanes.length)), left = 78;
  const { pen, width, height } = begin(canvas, lane * lanes.length + 22);
  const span = Math.min(300, 60 * Math.ceil((t + 1) / 60)), x = (when) => width - ((t - when) / span) * (width - left);
  lanes.forEach((label, index) => {
    text(pen, label ?? "no signal", 0, lane * (index + 0.5), "left", left - 8);
    pen.fillStyle = colour("page");
    pen.fillRect(left, lane * index + 2, width - left, lane - 4);
  });
  readings.forEach(([when, label, share], index) => {
    const from = Math.max(left, x(Math.max(readings[index - 1]?.[0] ?? 0, when - (model.follows_markers ? 1 : 10))));
    const row = lanes.indexOf(label), tall = (lane - 4) * (share ?? 0.35);
    pen.fillStyle = colour(label === null ? "quiet" : labelColour(row));
    if (x(when) > left) pen.fillRect(from, lane * (row + 1) - 2 - tall, x(when) - from + 0.5, tall);
  });
  text(pen, `${span / 60} min ago`, left, height - 8);
  text(pen, "now", width, height - 8, "right");
}

// Returns how many microvolts a lane spans. `now` is the signal time at the right edge.
export function drawTraces(canvas, { traces, contact }, now) {
  const { rows, rate_hz: rate, end } = traces, lane = Math.max(40, 190 / rows.length), left = 44;
  const { pen, width } = begin(canvas, lane * rows.length);
  const sizes = rows.flat().filter((value) => value !== null).map(Math.abs).sort((a, b) => a - b);
  const range = [50, 100, 200, 500, 1000].find((size) => size > 3.2 * sizes[Math.floor(sizes.length * 0.85)]) ?? 200;
  rows.forEach((row, index) => {
    const middle = lane * (index + 0.5), isGood = ["good", "hum"].includes(contact[index].state);
    text(pen, contact[index].name, 0, middle, "left", left - 6);
    line(pen, [[left, middle], [width, middle]], "line", 1);
    const points = row.map((value, at) => [
      width - ((now - end + (row.length - 1 - at) / rate) / 5) * (width - left),
      value === null ? null : middle - Math.max(-0.7, Math.min(0.7, value / range)) * lane,
    ]);
    line(pen, points.filter(([x]) => x >= left), isGood ? "c0" : "quiet", 1.1);
  });
  return range;
}

export function drawSpectrum(canvas, levels = []) {
  const { pen, width, height } = begin(canvas), left = 30, bottom = height - 22;
  const x = (hz) => left + (hz / 65) * (width - left);
  const y = (db) => bottom - ((Math.max(-20, Math.min(40, db)) + 20) / 60) * (bottom - 8);
  for (const db of [-20, 0, 20, 40]) {
    line(pen, [[left, y(db)], [width, y(db)]], "line", 1);
    text(pen, `${db}`, left - 6, y(db), "right");
  }
  for (const hz of [10, 20, 30, 40, 50, 60]) text(pen, hz === 60 ? "60 Hz" : `${hz}`, x(hz), height - 8, "center");
  line(pen, levels.map((db, index) => [x(index + 1), y(db)]), "c0", 2);
}
