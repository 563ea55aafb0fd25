// The words on the page: the prompt, its messages and answers, the progress, and the ending.

import { byId, html, svg } from "./elements.js";
import { dial, halves, mark, sheetDial, slideDial } from "./symbols.js";

const ENDINGS = {
  done: ["Done", "Every patch is read, and no check is open."],
  flagged: ["Done, with flags", "Some readings are in doubt."],
  open: ["Not finished", "Every reading is saved, but something is still open."],
  rejected: ["Check failed", "Do not use these readings as they are."],
  stopped: ["Stopped", "Every reading is saved."],
  failed: ["Failed", "The session has ended with an error."],
  lost: ["Not running", `The ${byId("station-nav") ? "station" : "command"} has died, or was ended.`],
  displaced: ["Paused", "The session is open in too many other tabs."],
};

export function showLayout({ title, inks, help }) {
  byId("chart").replaceChildren(html("b", {}, title), " ", inks);
  const entry = (term, meaning) => [html("dt", {}, term), html("dd", {}, meaning)];
  byId("keys").replaceChildren(...help.flatMap(([key, meaning]) => entry(html("kbd", {}, key), meaning)));
  const sample = (name) => {
    const patch = halves({ x: 0, y: 0, width: 10, height: 10 }, "#2f8fd0", name === "flagged" ? "#c9568c" : "#3d9bd0");
    return svg("svg", { viewBox: "-6 -6 12 12" }, ...patch, mark(name, 0, 0, 9));
  };
  byId("legend").replaceChildren(
    ...entry(sample("read"), "Read: the expected colour is on the left, and the measured one on the right"),
    ...entry(sample("flagged"), "Flagged. Point at it, or go to it, to see why"),
    ...entry(sample("skipped"), "Skipped"),
  );
}

export function showPrompt(scene) {
  showHeadline(scene.headline, scene.sentence);
  byId("details").replaceChildren(...scene.details.map((detail) => html("span", {}, detail)));
  byId("prompt").dataset.kind = scene.target?.suspect ? "suspect" : scene.target ? "read" : "other";
  const [words, drawing] = turn(scene);
  byId("dial").setAttribute("aria-label", words);
  byId("dial").replaceChildren(...drawing);
  byId("busy").textContent = scene.target ? "Reading…" : "Working…";
  byId("messages").replaceChildren(...scene.messages.slice(-3).map(message));
  byId("messages").scrollTop = scene.messages.length > 1 ? byId("messages").scrollHeight : 0;
  byId("progress").textContent = scene.progress;
  byId("bar").value = scene.share;
  byId("simulated").hidden = !scene.simulated;
}

// What turns, or which way a strip is slid.
function turn({ degrees, target }) {
  if (degrees) return [`Sheet at ${degrees}°`, sheetDial(degrees)];
  if (target?.slide) return [`Slide ${target.slide}`, slideDial(target.slide)];
  if (Number.isInteger(target?.instrument)) return [`Instrument at ${target.instrument}°`, dial(target.instrument)];
  return ["", []];
}

function showHeadline(headline, sentence) {
  byId("headline").textContent = headline;
  byId("headline").style.setProperty("--letters", Math.max(headline.length, 4));
  byId("sentence").textContent = sentence;
  document.title = `${headline} · inkstation`;
}

// A warning's first clause is large enough to read from the bench.
function message([text, warning]) {
  if (!warning) return html("li", {}, text);
  const [, gist, rest] = text.match(/^(.{12,}?[:.])( .*)$/s) ?? [text, text, ""];
  const sign = svg("svg", { viewBox: "-.65 -.65 1.3 1.3" }, mark("flagged"));
  return html("li", { class: "warning" }, sign, html("span", {}, html("strong", {}, gist), rest));
}

// Buttons are kept while they stay the same, so that a click is not lost when a table moves on.
function showButtons(place, contents, make) {
  const signature = JSON.stringify(contents);
  if (place.dataset.signature === signature) return;
  place.dataset.signature = signature;
  place.replaceChildren(...contents.map(make));
}

export function showChoices(choices, onKey) {
  showButtons(byId("choices"), choices, ({ keys, name, label, offered }) => {
    const words = offered ? [html("kbd", {}, name), " ", label] : [`${label} with the instrument's button`];
    const button = html("button", { type: "button", "data-key": name, "data-offered": offered }, ...words);
    button.onclick = () => onKey(keys[0]);
    return button;
  });
}

export function showPages(count, laid, shown, onPage) {
  const near = Array.from({ length: count }, (_, index) => index + 1).filter((page) => Math.abs(page - shown) < 5);
  const pages = count > 1 ? near.map((page) => [page, page === laid, page === shown]) : [];
  showButtons(byId("pages"), pages, ([page, isLaid, isShown]) => {
    const attributes = { type: "button", "aria-label": `Page ${page}`, "aria-pressed": isShown, "data-laid": isLaid };
    const button = html("button", attributes, isShown ? `page ${page} of ${count}` : page);
    button.onclick = () => onPage(page);
    return button;
  });
}

export function showEnding({ outcome, lines, next, onward }) {
  showHeadline(...ENDINGS[outcome]);
  byId("prompt").dataset.kind = outcome;
  for (const id of ["details", "dial"]) byId(id).replaceChildren();
  showChoices([]);
  byId("ending").hidden = false;
  byId("summary").replaceChildren(...lines.map((line) => html("li", { class: /^ /.test(line) ? "minor" : "" }, line)));
  byId("onward").hidden = !onward;
  if (onward) {
    Object.assign(byId("onward"), { textContent: onward.label, href: onward.href });
    byId("onward").focus();
  }
  byId("following").hidden = !next || Boolean(onward);
  byId("next").textContent = next ?? "";
  byId("copy").onclick = () => navigator.clipboard.writeText(next).then(() => (byId("copy").textContent = "Copied"));
}
