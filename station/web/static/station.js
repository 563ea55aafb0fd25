// The pages work as plain forms. This adds progress, dropping, and fields that show only when they apply.

const all = (selector) => [...document.querySelectorAll(selector)];
function valueOf(name) {
  const field = document.querySelector(`[name="${name}"]`);
  return field && (field.type !== "checkbox" || field.checked) ? field.value : "";
}

// Such as `printer=folder`, `instrument=cr30|drop`, `printer!=sim`, or `like=*` for any.
function holds(condition) {
  const [, name, not, wanted] = condition.match(/^(.*?)(!?)=(.*)$/s);
  return Boolean(not) !== (wanted === "*" ? Boolean(valueOf(name)) : wanted.split("|").includes(valueOf(name)));
}

function showWhatApplies() {
  for (const part of all("[data-when]")) part.hidden = !part.dataset.when.split(/&(?=\w+!?=)/).every(holds);
  for (const part of all("[data-unless-rgb]")) {
    const inks = valueOf("inks").replaceAll(",", "").toUpperCase();
    const isRgb = inks ? inks === "RGB" : JSON.parse(part.dataset.unlessRgb).includes(valueOf("printer"));
    part.hidden = part.querySelector("input").disabled = isRgb || Boolean(valueOf("like"));
  }
  for (const level of all("[data-estimates]")) {
    const estimates = JSON.parse(level.dataset.estimates);
    level.querySelector("[data-estimate]").textContent = estimates[valueOf("instrument")] ?? estimates["eye-one"];
  }
}

function chooseFile(input) {
  const file = input.files[0];
  const most = Number(document.body.dataset.maxUpload);
  const words = input.parentElement.querySelector("[data-chosen]");
  const isTooLarge = file?.size > most;
  words.className = isTooLarge ? "error" : "chosen";
  words.textContent = isTooLarge ? `${file.name} is past the limit of ${most >> 20} MB. Choose a smaller file.` : file?.name;
  if (isTooLarge) input.value = "";
  else if (file && "atOnce" in input.dataset) {
    words.textContent = `Reading ${file.name}…`;
    input.form.requestSubmit();
  }
}

addEventListener("change", ({ target }) => {
  if (target.type === "file") chooseFile(target);
  if (target.name === "like") {
    all('[name="patches"]')[target.value ? 0 : 2].checked = true;
    for (const first of all("#printer option:first-child, #instrument option:first-child")) {
      first.textContent = target.value ? "The same" : "Choose…";
    }
  }
  document.getElementById(target.closest("[data-presses]")?.dataset.presses)?.click();
  showWhatApplies();
});

let latest;
addEventListener("input", async ({ target }) => {
  if (target.ariaInvalid) target.closest(".field").querySelector(".error[role]")?.remove();
  target.ariaInvalid = null;
  const id = target.form?.dataset.shows; // a part of the page that depends on what is typed
  if (!id) return;
  const asked = (latest = fetch(`?${new URLSearchParams(new FormData(target.form))}`).then((answer) => answer.text()));
  const part = new DOMParser().parseFromString(await asked.catch(() => ""), "text/html").getElementById(id);
  if (part && asked === latest) document.getElementById(id).replaceChildren(...part.childNodes);
});
addEventListener("submit", ({ submitter }) => submitter?.setAttribute("aria-busy", "true"));
addEventListener("pageshow", () => {
  all("[aria-busy]").forEach((button) => button.removeAttribute("aria-busy"));
  showWhatApplies();
});

// A file may be dropped anywhere on a page that takes just one. Otherwise the browser would leave the page to show it.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const inputs = all('[type="file"]').filter((input) => input.offsetParent);
  const input = inputs.includes(event.target) ? event.target : inputs.length === 1 && inputs[0];
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  if (!input) return;
  input.files = event.dataTransfer.files;
  chooseFile(input);
});

for (const frame of all("iframe.page")) {
  const fit = () => {
    const page = frame.contentDocument?.documentElement;
    if (!page?.querySelector("h1")) return;
    page.classList.add("framed");
    frame.style.height = `${page.offsetHeight + 4}px`;
  };
  frame.addEventListener("load", fit);
  addEventListener("resize", fit);
  fit();
}

async function follow(work) {
  const state = await fetch(work.dataset.follow).then((answer) => answer.json()).catch(() => null);
  const [step, left, bar] = ["#step", "#left", "progress"].map((selector) => work.querySelector(selector));
  if (state && state.address !== location.pathname) return location.replace(state.address);
  if (state && state.drying !== "drying" in work.dataset) return location.reload();
  step.hidden = Boolean(state?.drying);
  const words = state ? state.step || "Working" : "The station does not answer. Start it again: nothing is lost.";
  if (step.textContent !== words) step.textContent = words;
  left.textContent = state?.left ?? "";
  if (typeof state?.share === "number") bar.value = state.share;
  else bar.removeAttribute("value");
  setTimeout(follow, state?.drying || !state ? 500 : 150, work);
}

showWhatApplies();
all("[data-follow]").forEach(follow);
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") all("[data-start]").forEach((link) => link.click());
