// The live page. Whatever comes from the device is set as text, never as markup.
import { drawSpectrum, drawTimeline, drawTraces, labelColour } from "./charts.js";

const REASONS = {
  gap: "Samples are not arriving. Check the headset and its battery.",
  "no-contact": "An electrode has no contact.",
  clipped: "The signal is at the amplifier's limit.",
  flat: "The signal is flat.",
  artefact: "There is too much movement. Keep still, and relax the jaw.",
  "not-eeg": "The signal is not EEG. Put the headset on, and check the reference.",
};
const CONTACT_MARKS = { good: "✓", hum: "!" };
const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const MIN_BAND_SCALE_UV = 20.5;
const STALE_MS = 4000;
const SCROLL_LAG_S = 0.3; // the traces run this far behind, so that they can glide from one frame to the next

let frame = null; // the newest from the device
let frameArrivedAt = 0;
let signalAdvancedAt = 0; // when the frame's time last changed
let events = null;
let guideModule = null;
let isPaused = false;

const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text; // or a screen reader repeats it
}

function showState(className, label, detail) {
  byId("state").className = className;
  setText("label", label);
  setText("detail", detail);
}

function showReading({ model, readings, contact = [], ignored = [] }) {
  const [, label, probability, quality] = readings?.at(-1) ?? [];
  const isStale = performance.now() - signalAdvancedAt > STALE_MS;
  const isAllGaps = contact.length > 0 && contact.every((electrode) => electrode.state === "gap");
  byId("state").style.removeProperty("--own");
  if (isStale || isAllGaps) {
    showState("none", "No signal", REASONS.gap);
  } else if (!model) {
    showState("plain", "Recording", `${Math.floor(frame.t / 60)} min ${Math.floor(frame.t % 60)} s so far`);
  } else if (!quality) {
    showState("plain", "Listening…", model.follows_markers ? "A reading follows each marker." : "");
  } else if (label === null) {
    showState("none", "No signal", REASONS[quality]);
  } else {
    const without = ignored.length ? `, without ${ignored.join(", ")}. Refit for a surer reading.` : "";
    showState("", label, `${Math.round(100 * probability)}% likely${without}`);
    byId("state").style.setProperty("--own", `var(--${labelColour(model.labels.indexOf(label))})`);
    byId("probability").firstChild.style.width = `${100 * probability}%`;
  }
  setText("score", model ? `${model.verdict} It had ${model.summary}.` : "");
  byId("score").className = model?.better_than_chance === false ? "unproven" : "";
}

// `values` are [name, value] pairs, and a value of `max` fills its bar.
function showMeters(id, values, max) {
  const decimals = max === 100 ? 0 : 1; // the headset's scores out of 100 are whole numbers
  const cells = values.flatMap(([name, value]) => {
    const bar = element("div", "", "bar");
    const filled = bar.appendChild(element("div"));
    filled.style.width = `${(100 * value) / max}%`;
    return [element("span", name), bar, element("span", value === null ? "–" : value.toFixed(decimals))];
  });
  byId(id).replaceChildren(...cells);
}

// The last sentence of an electrode's advice is the remedy. Each remedy is said once, below the list.
function showContact(contact) {
  const remedies = new Set();
  const items = contact.map(({ name, state, advice }) => {
    const remedyStart = advice.lastIndexOf(". ") + 1;
    const finding = advice.slice(0, remedyStart) || `${name} is good.`;
    remedies.add(advice.slice(remedyStart));
    const item = element("li", "", state);
    item.append(element("b", CONTACT_MARKS[state] ?? "✕"), element("span", finding));
    return item;
  });
  byId("contact").replaceChildren(...items);
  setText("remedies", [...remedies].join(""));
}

function showFrame() {
  setText("source", frame.source);
  showReading(frame);
  document.body.classList.toggle("no-model", !frame.model);
  document.body.classList.toggle("guided", Boolean(frame.screen) && !frame.model);
  byId("history").hidden = !frame.model;
  for (const id of ["waves", "electrodes", "frequencies", "energy"]) byId(id).hidden = !frame.traces;
  if (frame.screen) {
    guideModule ??= import("./guide.js"); // only `moodwave calibrate` serves it
    guideModule.then((guide) => guide.showScreen(frame.screen));
  }
  if (isPaused) return;
  if (frame.model) drawTimeline(byId("timeline"), frame);
  if (!frame.traces) return;

  showContact(frame.contact);
  if (byId("spectrum").clientWidth) drawSpectrum(byId("spectrum"), frame.spectrum_db);
  const bands = BANDS.map((name) => [name, frame.bands_uv?.[name] ?? null]);
  showMeters("bands", bands, Math.max(MIN_BAND_SCALE_UV, ...bands.map(([, value]) => value)));
  const estimates = Object.entries(frame.extras).filter(([name]) => name !== "poor_signal");
  showMeters("extras", estimates, 100);
}

function scrollTraces() {
  if (frame?.traces && !isPaused && byId("traces").clientWidth) {
    const sinceFrameS = (performance.now() - signalAdvancedAt) / 1000;
    const now = frame.t - SCROLL_LAG_S + Math.min(SCROLL_LAG_S, sinceFrameS);
    const laneUv = drawTraces(byId("traces"), frame, now);
    setText("scale", `5 s, 1 to 40 Hz, ${laneUv} µV a lane`);
  }
  const wantsLessMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
  setTimeout(() => requestAnimationFrame(scrollTraces), wantsLessMotion ? 1000 : 40);
}

function showConnection(isLive) {
  setText("link", isLive ? "● Live" : "○ Reconnecting…");
  byId("link").className = isLive ? "live" : "";
  if (!isLive) showState("none", "No signal", "The device is not answering. This page keeps trying.");
}

function connect() {
  events?.close();
  frameArrivedAt = performance.now();
  events = new EventSource(`events${location.search}`);
  events.onerror = () => showConnection(false);
  events.onmessage = ({ data }) => {
    const next = JSON.parse(data);
    frameArrivedAt = performance.now();
    if (next.t !== frame?.t) signalAdvancedAt = frameArrivedAt;
    frame = next;
    showConnection(true);
    showFrame();
  };
}

// EventSource gives up after some errors, and does not notice a dead connection, so it is replaced when it goes quiet.
function reconnectIfQuiet() {
  if (performance.now() - frameArrivedAt < STALE_MS) return;
  showConnection(false);
  connect();
}

byId("pause").onclick = ({ target }) => {
  isPaused = !isPaused;
  target.setAttribute("aria-pressed", isPaused);
  target.textContent = isPaused ? "Resume charts" : "Pause charts";
};
setInterval(reconnectIfQuiet, 500);
connect();
scrollTraces();
