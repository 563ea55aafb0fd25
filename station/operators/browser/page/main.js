// Shows each scene that the command sends, and sends back keys and clicks with the number of the prompt on screen.

import { byId } from "./elements.js";
import * as panel from "./panel.js";
import { showReading } from "./reading.js";
import { Sheet } from "./sheet.js";
import * as sound from "./sound.js";

const LOST = byId("station-nav")
  ? "Every reading is saved. Start the station again, and measuring goes on from here."
  : "Every reading is saved. Run the same command again, and it goes on from here in a new tab.";
const DISPLACED = "The session goes on. Reload this page to use it here.";
const [SECOND_TRY_MS, RETRY_MS] = [200, 2000];

let layout, sheet, scene;
let shownPage = null; // another page than the one that lies there, while the operator looks at it
let noticeTimer;
let afterDigit = false;

const status = () => document.body.dataset.status;

function connect() {
  const events = new EventSource("events");
  let wasOpen = false;
  const end = (outcome, line) => {
    events.close();
    finish({ outcome, lines: [line] });
  };
  events.addEventListener("layout", ({ data }) => {
    [layout, scene] = [JSON.parse(data), null];
    sheet = new Sheet(layout, (row) => send({ row }));
    panel.showLayout(layout);
  });
  events.addEventListener("scene", ({ data }) => {
    show(JSON.parse(data));
    if (scene.ending) events.close();
  });
  events.addEventListener("displaced", () => end("displaced", DISPLACED));
  events.onopen = () => (wasOpen = true);
  events.onerror = () => {
    if (wasOpen) {
      events.close();
      return setTimeout(connect, SECOND_TRY_MS); // leaving the page also ends the stream, and is no alarm
    }
    if (status() !== "lost" && scene?.rings) sound.play("bad");
    end("lost", LOST);
    byId("progress").textContent = scene?.standing ?? "";
    setTimeout(connect, RETRY_MS); // the computer may only have slept
  };
}

function show(next) {
  const before = scene;
  scene = next;
  if (scene.prompt !== before?.prompt) {
    if (scene.status === "waiting") shownPage = null;
    if (scene.status === "waiting") byId("notice").replaceChildren();
    showJumpHint(); // the dialog stays open, or the rest of a label would be taken for commands
  }
  document.body.dataset.status = scene.status;
  document.body.dataset.prompt = scene.prompt;
  byId("ending").hidden = true;
  byId("silent").hidden = !scene.rings || sound.isEnabled() || Boolean(scene.ending);
  sound.ring(scene.rings);
  sheet.update(scene.patches);
  const changed = (...names) => names.some((name) => JSON.stringify(scene[name]) !== JSON.stringify(before?.[name]));
  if (changed("prompt")) showPage(shownPage);
  if (changed("prompt", "messages")) panel.showPrompt(scene);
  if (changed("last")) showReading(scene.last);
  panel.showChoices(scene.choices, press);
  if (scene.ending) finish(scene.ending);
}

function showPage(page) {
  shownPage = page;
  sheet.show(scene, page ?? scene.page);
  panel.showPages(layout.pages, scene.page, page ?? scene.page, showPage);
}

function finish(ending) {
  document.body.dataset.status = ending.outcome === "lost" ? "lost" : "ended";
  byId("jump").close();
  for (const id of ["pointer", "notice"]) byId(id).replaceChildren();
  panel.showEnding(ending);
}

async function send(answer) {
  if (["ended", "lost"].includes(status())) return;
  const body = JSON.stringify({ prompt: scene.prompt, ...answer });
  const response = await fetch("answer", { method: "POST", body }).catch(() => null); // the stream reports a loss
  if ([409, 422].includes(response?.status)) notify(await response.text());
  else if (response?.ok && answer.key === "q" && status() !== "ended") notify("Stopping");
}

function notify(text) {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId("notice").replaceChildren(), 4000);
}

function press(key) {
  if (key === "?") return byId("help").showModal();
  if (key === "q") return send({ key });
  if (key === "j") {
    byId("label").value = "";
    showJumpHint();
    return byId("jump").showModal(); // even where no jump can be made, to take in the label
  }
  const refusal = refusalOf(key);
  return refusal ? notify(refusal) : send({ key });
}

function refusalOf(key) {
  if (status() === "working") return "Wait for the next prompt.";
  return scene.choices.some(({ keys }) => keys.includes(key)) ? null : (scene.refusals[key] ?? scene.refusals[""]);
}

function showJumpHint() {
  const refusal = scene.choices.some(({ keys }) => keys === "j") ? null : (scene.refusals.j ?? scene.refusals[""]);
  byId("jump-question").textContent = refusal ?? layout.jump[0];
  byId("jump-hint").textContent = refusal ? "Enter or Esc goes back." : `Type its label, such as ${layout.jump[1]}.`;
  byId("jump-go").hidden = Boolean(refusal);
}

function jump() {
  const [label, refusal] = [byId("label").value.trim(), refusalOf("j")];
  byId("jump").close();
  if (refusal) notify(refusal);
  else if (label) send({ label });
}

function enableSound() {
  if (scene?.rings) sound.enable();
  byId("silent").hidden = true;
}

addEventListener("keydown", (event) => {
  const isAltGraph = event.ctrlKey && event.altKey;
  if (!scene || ((event.ctrlKey || event.metaKey || event.altKey) && !isAltGraph)) return;
  enableSound();
  const isEnter = event.key === "Enter";
  const key = isEnter ? " " : event.key.toLowerCase();
  if (key.length > 1) return; // the browser's own keys
  // A label typed without `j` may already have asked for a calibration, which its Enter must not confirm.
  const endsLabel = isEnter && afterDigit;
  afterDigit = /\d/.test(key) && !byId("jump").open;
  const isForControl = key === " " && event.target.closest(isEnter ? "button, a[href]" : "button");
  // One that Tab has reached. That of a closed dialog may keep the focus until the next frame.
  if (isForControl && !event.repeat && !event.target.closest("dialog:not([open])")) return;
  if (byId("jump").open) {
    if (!isEnter) return;
    jump();
  } else if (event.repeat || endsLabel) {
    // A key that is held down would read patch after patch in one place.
  } else if (byId("help").open) byId("help").close();
  else if (key === "?" || !["ended", "lost"].includes(status())) press(key);
  else if (key === " " && status() === "ended" && !byId("onward").hidden) byId("onward").click();
  else return;
  event.preventDefault();
});

addEventListener("click", enableSound);
// A clicked button must not take the focus, or the next Space would press it again.
addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
byId("help-button").onclick = () => press("?");
byId("jump-go").onclick = jump;
byId("jump-cancel").onclick = () => byId("jump").close();
byId("help").onclick = () => byId("help").close();
connect();
