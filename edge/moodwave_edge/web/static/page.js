// The live page. Whatever comes from the device is set as text, never as markup.
import { drawSpectrum, drawTimeline, drawTraces, labelColour } from "./charts.js";

const REASONS = {
  gap: "Samples are not arriving. Check the headset and its battery.",
  "no-contact": "An electrode has no contact.",
  clipped: "The signal is at the amplifier's limit.",
  flat: "The signal is flat.",
  artefact: "There is too much movement. Keep still.",
};
const STALE_MS = 4000, SCROLL_LAG_S = 0.3;
const byId = (id) => document.getElementById(id);
let frame = null, arrived = 0, advanced = 0, events = null, guide = null, isPaused = false;

export function element(kind, words = "", style = "") {
  return Object.assign(document.createElement(kind), { textContent: words, className: style });
}

function setText(id, words) {
  if (byId(id).textContent !== words) byId(id).textContent = words; // or a screen reader repeats it
}

function showState(style, label, detail) {
  byId("state").className = style;
  setText("label", label);
  setText("detail", detail);
}

function showReading({ model, readings, contact = [] }) {
  const [, label, share, quality] = readings?.at(-1) ?? [];
  const isAway = performance.now() - advanced > STALE_MS || (contact.length && contact.every((one) => one.state === "gap"));
  byId("state").style.removeProperty("--own");
  if (isAway) showState("none", "No signal", REASONS.gap);
  else if (!model) showState("plain", "Recording", `${Math.floor(frame.t / 60)} min ${Math.floor(frame.t % 60)} s so far`);
  else if (!quality) showState("plain", "Listening…", model.follows_markers ? "A reading follows each marker." : "");
  else if (label === null) showState("none", "No signal", REASONS[quality]);
  else {
    showState("", label, `${Math.round(100 * share)}% likely`);
    byId("state").style.setProperty("--own", `var(--${labelColour(model.labels.indexOf(label))})`);
    byId("probability").firstChild.style.width = `${100 * share}%`;
  }
  setText("score", model ? `${model.verdict} It scored ${model.summary}.` : "");
  byId("score").className = model?.better_than_chance === false ? "unproven" : "";
}

function showMeters(id, values, most) {
  byId(id).replaceChildren(...values.flatMap(([name, value]) => {
    const bar = element("div", "", "bar");
    bar.appendChild(element("div")).style.width = `${(100 * value) / most}%`;
    return [element("span", name), bar, element("span", value === null ? "–" : value.toFixed(most === 100 ? 0 : 1))];
  }));
}

function showContact(contact) {
  const remedies = new Set(); // each is said once
  byId("contact").replaceChildren(...contact.map(({ name, state, advice }) => {
    const item = element("li", "", state), split = advice.lastIndexOf(". ") + 1, remedy = advice.slice(split);
    item.append(element("b", { good: "✓", hum: "!" }[state] ?? "✕"), element("span", advice.slice(0, split) || `${name} is good.`));
    remedies.add(remedy);
    return item;
  }));
  setText("remedies", [...remedies].join(""));
}

function show() {
  setText("source", frame.source);
  showReading(frame);
  document.body.classList.toggle("no-model", !frame.model);
  document.body.classList.toggle("guided", Boolean(frame.screen) && !frame.model);
  byId("history").hidden = !frame.model;
  for (const id of ["waves", "electrodes", "frequencies", "energy"]) byId(id).hidden = !frame.traces;
  if (frame.screen) (guide ??= import("./guide.js")).then((module) => module.showScreen(frame.screen));
  if (isPaused) return;
  if (frame.model) drawTimeline(byId("timeline"), frame);
  if (!frame.traces) return;
  showContact(frame.contact);
  if (byId("spectrum").clientWidth) drawSpectrum(byId("spectrum"), frame.spectrum_db);
  const bands = ["delta", "theta", "alpha", "beta", "gamma"].map((name) => [name, frame.bands_uv?.[name] ?? null]);
  showMeters("bands", bands, Math.max(20.5, ...bands.map(([, value]) => value)));
  showMeters("extras", Object.entries(frame.extras).filter(([name]) => name !== "poor_signal"), 100);
}

function scroll() {
  if (frame?.traces && !isPaused && byId("traces").clientWidth) {
    const now = frame.t - SCROLL_LAG_S + Math.min(SCROLL_LAG_S, (performance.now() - advanced) / 1000);
    setText("scale", `5 s, 1 to 40 Hz, ${drawTraces(byId("traces"), frame, now)} µV a lane`);
  }
  const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  setTimeout(() => requestAnimationFrame(scroll), isCalm ? 1000 : 40);
}

function showLink(isLive) {
  setText("link", isLive ? "● Live" : "○ Reconnecting…");
  byId("link").className = isLive ? "live" : "";
  if (!isLive) showState("none", "No signal", "The device is not answering. This page keeps trying.");
}

// EventSource gives up after some errors, and notices no dead link, so it is replaced whenever it goes quiet.
function connect() {
  events?.close();
  arrived = performance.now();
  events = new EventSource(`events${location.search}`);
  events.onerror = () => showLink(false);
  events.onmessage = ({ data }) => {
    const next = JSON.parse(data);
    arrived = performance.now();
    if (next.t !== frame?.t) advanced = arrived;
    frame = next;
    showLink(true);
    show();
  };
}

byId("pause").onclick = ({ target }) => {
  isPaused = !isPaused;
  target.setAttribute("aria-pressed", isPaused);
  target.textContent = isPaused ? "Resume charts" : "Pause charts";
};
setInterval(() => {
  if (performance.now() - arrived < STALE_MS) return;
  showLink(false);
  connect();
}, 500);
connect();
scroll();
