// The optional sound of a notice. A browser lets a page play only after a click or a key press on it.

import { byId } from "./dom.js";

const STORED = "scrupture.sound";
const TONES_HZ = [660, 880, 660, 880];
const TONE_S = 0.22;
let audio = null;

const wanted = () => localStorage.getItem(STORED) === "on";

function label() {
  const blocked = wanted() && audio?.state !== "running";
  byId("sound").textContent = blocked ? "Click to allow sound" : `Sound ${wanted() ? "on" : "off"}`;
  byId("sound").classList.toggle("blocked", blocked);
}

function wake() {
  if (wanted()) {
    audio ??= Object.assign(new AudioContext(), { onstatechange: label });
    audio.resume();
  }
  label();
}

export function chime() {
  if (!wanted() || !audio) return;
  TONES_HZ.forEach((frequency, index) => {
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    const start = audio.currentTime + index * TONE_S;
    volume.gain.setValueAtTime(0.4, start).exponentialRampToValueAtTime(0.01, start + TONE_S);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + TONE_S);
  });
}

export function startSound() {
  byId("sound").addEventListener("click", () => {
    const blocked = byId("sound").classList.contains("blocked");
    localStorage.setItem(STORED, wanted() && !blocked ? "off" : "on");
    wake();
    chime();
  });
  for (const type of ["click", "keydown"]) addEventListener(type, wake);
  wake();
}
