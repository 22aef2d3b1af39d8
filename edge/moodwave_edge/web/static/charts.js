// The page's three canvases. Each is drawn afresh from one frame. Sizes are in CSS pixels.

const MAX_TIMELINE_S = 300;
const TRACE_S = 5;
const LANE_RANGES_UV = [50, 100, 200, 500, 1000];
const MAX_HZ = 65;
const MIN_DB = -20;
const MAX_DB = 40;

// Colours are named by their variables in page.css.
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
export const labelColour = (index) => `c${index % 5}`;
const clamp = (value, min, max) => Math.max(min, Math.min(max, value));

// Sizes the canvas for this screen's pixels, which also clears it.
function prepare(canvas, height = canvas.clientHeight) {
  const width = canvas.clientWidth;
  canvas.style.height = `${height}px`;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  return { pen, width, height };
}

function drawText(pen, text, x, y, align = "left", maxWidth = 200) {
  Object.assign(pen, { fillStyle: colour("quiet"), textAlign: align });
  const shortened = text.length > 14 ? `${text.slice(0, 13)}…` : text;
  pen.fillText(shortened, x, y, maxWidth);
}

// `points` are [x, y] pairs. A null y leaves a gap.
function drawLine(pen, points, colourName, lineWidth) {
  Object.assign(pen, { strokeStyle: colour(colourName), lineWidth });
  pen.beginPath();
  let isDrawing = false;
  for (const [x, y] of points) {
    if (y !== null) {
      if (isDrawing) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    }
    isDrawing = y !== null;
  }
  pen.stroke();
}

// Each label has a lane, so colour is only a help. A reading is a bar as tall as its probability.
export function drawTimeline(canvas, { model, readings, t: now }) {
  const lanes = [...model.labels, null];
  const laneHeight = clamp(132 / lanes.length, 18, 44);
  const left = 78;
  const { pen, width, height } = prepare(canvas, laneHeight * lanes.length + 22);
  const spanS = Math.min(MAX_TIMELINE_S, 60 * Math.ceil((now + 1) / 60));
  const x = (t) => width - ((now - t) / spanS) * (width - left);

  lanes.forEach((label, lane) => {
    drawText(pen, label ?? "no signal", 0, laneHeight * (lane + 0.5), "left", left - 8);
    pen.fillStyle = colour("page");
    pen.fillRect(left, laneHeight * lane + 2, width - left, laneHeight - 4);
  });

  // A bar reaches back to the reading before it, but no further than this.
  const maxBarS = model.follows_markers ? 1 : 10;
  readings.forEach(([t, label, probability], index) => {
    const previousT = readings[index - 1]?.[0] ?? 0;
    const barLeft = Math.max(left, x(Math.max(previousT, t - maxBarS)));
    const barHeight = (laneHeight - 4) * (probability ?? 0.35);
    const lane = lanes.indexOf(label);
    const barTop = laneHeight * (lane + 1) - 2 - barHeight;
    pen.fillStyle = colour(label === null ? "quiet" : labelColour(lane));
    if (x(t) > left) pen.fillRect(barLeft, barTop, x(t) - barLeft + 0.5, barHeight);
  });
  drawText(pen, `${spanS / 60} min ago`, left, height - 8);
  drawText(pen, "now", width, height - 8, "right");
}

// The smallest range that suits most of the signal. It goes by a percentile, so that a blink does not change it.
function laneRangeUv(rows) {
  const sizes = rows.flat().filter((value) => value !== null).map(Math.abs);
  sizes.sort((a, b) => a - b);
  const typicalPeak = sizes[Math.floor(sizes.length * 0.85)];
  return LANE_RANGES_UV.find((range) => range > 3.2 * typicalPeak) ?? 200;
}

// Returns how many microvolts a lane spans. `now` is the signal's time at the right edge.
export function drawTraces(canvas, { traces, contact }, now) {
  const { rows, rate_hz: rateHz, end } = traces;
  const laneHeight = Math.max(40, 190 / rows.length);
  const left = 44;
  const { pen, width } = prepare(canvas, laneHeight * rows.length);
  const rangeUv = laneRangeUv(rows);

  rows.forEach((row, lane) => {
    const middle = laneHeight * (lane + 0.5);
    drawText(pen, contact[lane].name, 0, middle, "left", left - 6);
    drawLine(pen, [[left, middle], [width, middle]], "line", 1);
    const points = row.map((value, index) => {
      const ageS = now - end + (row.length - 1 - index) / rateHz;
      const x = width - (ageS / TRACE_S) * (width - left);
      const y = value === null ? null : middle - clamp(value / rangeUv, -0.7, 0.7) * laneHeight;
      return [x, y];
    });
    const isGood = ["good", "hum"].includes(contact[lane].state);
    drawLine(pen, points.filter(([x]) => x >= left), isGood ? "c0" : "quiet", 1.1);
  });
  return rangeUv;
}

// `levelsDb` has a value for each hertz, from 1.
export function drawSpectrum(canvas, levelsDb = []) {
  const { pen, width, height } = prepare(canvas);
  const left = 30;
  const bottom = height - 22;
  const x = (hz) => left + (hz / MAX_HZ) * (width - left);
  const y = (db) => bottom - ((clamp(db, MIN_DB, MAX_DB) - MIN_DB) / (MAX_DB - MIN_DB)) * (bottom - 8);

  for (const db of [-20, 0, 20, 40]) {
    drawLine(pen, [[left, y(db)], [width, y(db)]], "line", 1);
    drawText(pen, `${db}`, left - 6, y(db), "right");
  }
  for (const hz of [10, 20, 30, 40, 50, 60]) {
    drawText(pen, hz === 60 ? "60 Hz" : `${hz}`, x(hz), height - 8, "center");
  }
  drawLine(pen, levelsDb.map((db, index) => [x(index + 1), y(db)]), "c0", 2);
}
