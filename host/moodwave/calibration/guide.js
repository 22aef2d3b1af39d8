// The screens of `moodwave calibrate`; see Screen in screens.py. Each is drawn once, and its answer carries its number.
import { element } from "./page.js";

const MAX_SEND_ATTEMPTS = 20;
const RESEND_AFTER_MS = 500;
const CLOCK_ROUND_TRIPS = 8;
const MAX_FRAME_MS = 100; // after a slower frame, a picture's onset is too uncertain to use
const EARLY_REMOVAL_MS = 25; // taking a picture away needs a frame or two as well

const guide = document.getElementById("guide");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const nextFrame = () => new Promise(requestAnimationFrame);
let shownNumber = null;
let audio = null;

async function sendAnswer(screen, value) {
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ screen: screen.number, value }),
  };
  for (let attempt = 0; attempt < MAX_SEND_ATTEMPTS; attempt++) {
    try {
      return await fetch("answer", request);
    } catch {
      await pause(RESEND_AFTER_MS);
    }
  }
}

function chime() {
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: 660 });
  const volume = new GainNode(audio, { gain: 0.2 });
  volume.gain.setTargetAtTime(0, audio.currentTime + 0.05, 0.15);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 1);
}

// The server's clock minus this page's, measured on the quickest of a few round trips.
async function clockOffsetMs() {
  let quickest = { tripMs: Infinity };
  for (let count = 0; count < CLOCK_ROUND_TRIPS; count++) {
    const sentMs = performance.now();
    const response = await fetch("clock");
    const serverMs = 1000 * (await response.json());
    const tripMs = performance.now() - sentMs;
    if (tripMs < quickest.tripMs) quickest = { tripMs, offsetMs: serverMs - (sentMs + tripMs / 2) };
  }
  return quickest.offsetMs;
}

function mediaElement({ kind, url }) {
  const properties = kind === "img" ? { alt: "" } : { autoplay: true, loop: true };
  return Object.assign(element(kind), { src: url }, properties);
}

// Answers with each picture's onset in seconds on the server's clock, or null if it may not have been seen then.
async function showPictures(screen) {
  const stage = guide.appendChild(element("div", "+", "stage"));
  const pictures = screen.pictures.map(mediaElement);
  const decodings = await Promise.allSettled(pictures.map((picture) => picture.decode()));
  const offsetMs = await clockOffsetMs();
  const onsets = [];
  await pause(screen.cross_ms);
  for (const [index, picture] of pictures.entries()) {
    const placedMs = await nextFrame();
    if (shownNumber !== screen.number) return;
    stage.replaceChildren(picture);
    // What is put in place during one frame reaches the display at the start of the next.
    const onsetMs = await nextFrame();
    const isDecoded = decodings[index].status === "fulfilled";
    const isSeen = isDecoded && onsetMs - placedMs < MAX_FRAME_MS && !document.hidden;
    onsets.push(isSeen ? (onsetMs + offsetMs) / 1000 : null);
    await pause(screen.picture_ms - EARLY_REMOVAL_MS);
    stage.textContent = "+";
    await pause(screen.cross_ms);
  }
  sendAnswer(screen, onsets);
}

function choiceButtons(screen) {
  return screen.choices.map((choice, index) => {
    const isDefault = index === 0 && !screen.is_a_scale;
    const button = element("button", choice, isDefault ? "first" : "");
    button.onclick = () => {
      audio ??= new AudioContext(); // a browser allows sound only after a click or a key
      sendAnswer(screen, choice);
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

  guide.append(element("h2", screen.title), ...screen.lines.map((line) => element("p", line)));
  if (screen.media) guide.append(mediaElement(screen.media));
  if (screen.has_a_report) {
    const anchor = Object.assign(element("a", "Open the full report"), { href: "report", target: "_blank" });
    guide.appendChild(element("p")).append(anchor);
  }
  const buttons = choiceButtons(screen);
  guide.append(...buttons);
  if (!screen.is_a_scale) buttons[0]?.focus();
  if (screen.chimes) chime();
  if (screen.is_timed) {
    guide.appendChild(element("div", "", "bar")).append(element("div"));
    // The block waits for this answer, so a page that is closed or hidden records nothing.
    nextFrame().then(() => sendAnswer(screen, "shown"));
  }
}

export function showScreen(screen) {
  if (screen.number !== shownNumber) {
    shownNumber = screen.number;
    draw(screen);
  }
  guide.querySelector(".bar > div")?.style.setProperty("width", `${100 * screen.progress}%`);
}

// A rating can be typed as its digit.
addEventListener("keydown", ({ key }) => {
  const buttons = [...guide.querySelectorAll("button")];
  buttons.find((button) => button.textContent === key)?.click();
});
