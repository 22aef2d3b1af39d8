// The screens of `moodwave calibrate`. Each is drawn once, and then answers with its own number.
import { element } from "./page.js";

const guide = document.getElementById("guide");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const nextFrame = () => new Promise(requestAnimationFrame);
let shown = null, sound = null;

async function answer(screen, value) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" } };
  for (let tries = 0; tries < 20; tries++) {
    try {
      return await fetch("answer", { ...request, body: JSON.stringify({ screen: screen.number, value }) });
    } catch {
      await pause(500);
    }
  }
}

function chime() {
  if (!sound) return;
  const tone = new OscillatorNode(sound, { frequency: 660 }), volume = new GainNode(sound, { gain: 0.2 });
  volume.gain.setTargetAtTime(0, sound.currentTime + 0.05, 0.15);
  tone.connect(volume).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + 1);
}

// The device's clock less this page's, from the quickest of a few round trips.
async function clockOffsetMs() {
  let best = { trip: Infinity };
  for (let count = 0; count < 8; count++) {
    const sent = performance.now(), theirs = await (await fetch("clock")).json(), trip = performance.now() - sent;
    if (trip < best.trip) best = { trip, offset: 1000 * theirs - (sent + trip / 2) };
  }
  return best.offset;
}

function mediaOf({ kind, url }) {
  return Object.assign(element(kind), { src: url }, kind === "img" ? { alt: "" } : { autoplay: true, loop: true });
}

// What is put in place during one frame reaches the screen at the start of the next.
async function showPictures(screen) {
  const stage = guide.appendChild(element("div", "+", "stage")), pictures = screen.pictures.map(mediaOf), onsets = [];
  const loaded = await Promise.allSettled(pictures.map((picture) => picture.decode()));
  const offset = await clockOffsetMs();
  await pause(screen.cross_ms);
  for (const [index, picture] of pictures.entries()) {
    const asked = await nextFrame();
    if (shown !== screen.number) return;
    stage.replaceChildren(picture);
    const onset = await nextFrame(), isSeen = loaded[index].status === "fulfilled" && onset - asked < 100;
    onsets.push(isSeen && !document.hidden ? (onset + offset) / 1000 : null);
    await pause(screen.picture_ms - 25);
    stage.textContent = "+";
    await pause(screen.cross_ms);
  }
  answer(screen, onsets);
}

function buttonsOf(screen) {
  return screen.choices.map((choice, index) => {
    const button = element("button", choice, index === 0 && !screen.is_a_scale ? "first" : "");
    button.onclick = () => {
      sound ??= new AudioContext(); // a browser allows sound only after a click or a key
      answer(screen, choice);
    };
    return button;
  });
}

function draw(screen) {
  document.body.classList.toggle("cued", screen.is_a_cue);
  guide.hidden = false;
  guide.setAttribute("aria-live", "polite");
  guide.replaceChildren(element("div", screen.step, "quiet"));
  if (screen.pictures.length) return showPictures(screen);
  guide.append(element("h2", screen.title), ...screen.lines.map((words) => element("p", words)));
  if (screen.media) guide.append(mediaOf(screen.media));
  if (screen.has_a_report) {
    const link = Object.assign(element("a", "Open the full report"), { href: "report", target: "_blank" });
    guide.appendChild(element("p")).append(link);
  }
  const buttons = buttonsOf(screen);
  guide.append(...buttons);
  if (!screen.is_a_scale) buttons[0]?.focus();
  if (screen.chimes) chime();
  if (screen.is_timed) guide.appendChild(element("div", "", "bar")).append(element("div"));
  // The block waits for this, so a page that is closed or hidden records nothing.
  if (screen.is_timed) nextFrame().then(() => answer(screen, "shown"));
}

export function showScreen(screen) {
  if (screen.number !== shown) {
    shown = screen.number;
    draw(screen);
  }
  guide.querySelector(".bar > div")?.style.setProperty("width", `${100 * screen.progress}%`);
}

addEventListener("keydown", ({ key }) => [...guide.querySelectorAll("button")].find((b) => b.textContent === key)?.click());
